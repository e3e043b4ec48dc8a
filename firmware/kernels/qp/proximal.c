/* The proximal method, for an H that is only semidefinite, as in an LP (Rockafellar 1976).
 *
 * Each round pulls the variables in H's null space toward a center, which makes the problem
 * strictly convex, and solves that by the general method. The center then moves along the step.
 * Only an answer that passes check.c with the H as posed counts, so the pull leaves no bias. */
#include "qp.h"

#define YL_QP_PULL 1e-3f    /* beside a variable's curvature, or else its forces over its size */
#define YL_QP_SETTLED 4e-6f /* the relative residual at which the rounds end early */
#define YL_QP_NO_PULL 2e-7f /* the share of the pull in that residual that the first rounds aim at */
#define YL_QP_RAY_ROUND 2   /* unboundedness is tested after this one, before x outgrows g */

/* Whether the point solves the problem as posed. On a variable that is not in the cost, rows may
 * push only against the pull. Any multipliers that pass the check prove the answer, so theirs go. */
YL_FUNCTION int yl_qp_is_settled(const yl_qp *qp, yl_qp_point *point, float tolerance)
{
    for (int pass = 0, dropped = 1; dropped && pass < qp->variables; pass++) {
        dropped = 0;
        for (int j = 0; j < qp->variables; j++) {
            if (yl_qp_own_price(qp, j) > 0.0f ||
                yl_magnitude(point->residual[j]) <= tolerance * point->terms[j]) {
                continue;
            }
            dropped = 1;
            for (int i = 0; i < qp->rows; i++) {
                if (yl_magnitude(qp->matrix[i * YL_PADDED(qp->variables) + j]) > 0.0f) {
                    point->multipliers[i] = 0.0f;
                }
            }
        }
        if (dropped) {
            yl_qp_measure_gradient(qp, point);
        }
    }
    return yl_qp_is_optimal(qp, point, YL_QP_ACCEPT, tolerance);
}

/* Far out in H's null space the check is blind, since its tolerance has outgrown g. */
YL_FUNCTION int yl_qp_is_adrift(const yl_qp *qp, const yl_qp_point *point)
{
    const int width = YL_PADDED(qp->variables);
    float linear = 0.0f, quadratic = 0.0f, unexplained = 0.0f;

    for (int j = 0; j < qp->variables; j++) {
        linear += yl_magnitude(qp->gradient[j]) * point->spread[j];
        quadratic += point->x[j] * yl_vector_dot(qp->hessian + j * width, point->x, width);
        unexplained += yl_magnitude(point->residual[j]) * point->spread[j];
    }
    return linear > 0.0f && unexplained > YL_QP_PULL * (linear + yl_magnitude(quadratic));
}

/* How many more times the step can be taken before a row stops it. */
YL_FUNCTION float yl_qp_room(yl_qp_rounds *r)
{
    const yl_qp *qp = r->posed;
    const yl_qp_point *point = &r->solver.point;
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);
    float room = YL_INFINITY, *const rates = r->lower;

    yl_matrix_times(rates, qp->matrix, r->step, height, width);
    for (int i = 0; i < qp->rows; i++) {
        const float rate = rates[i], bound = rate > 0.0f ? qp->upper[i] : qp->lower[i];
        if (yl_magnitude(rate) > 2.0f * YL_QP_AIM * point->magnitudes[i]) {
            const float steps = yl_qp_larger((bound - point->values[i]) / rate, 0.0f);
            room = steps < room ? steps : room;
        }
    }
    return room;
}

/* How many more times to take the step, as long as the cost falls. */
YL_FUNCTION float yl_qp_line_search(yl_qp_rounds *r)
{
    const yl_qp *qp = r->posed;
    const yl_qp_point *point = &r->solver.point;
    const int width = YL_PADDED(qp->variables);
    float fall = 0.0f, curvature = 0.0f, curvature_terms = 0.0f, motion = 0.0f;

    for (int j = 0; j < qp->variables; j++) {
        /* At the pulled minimum, the cost's slope along the active rows is that of the pull. */
        fall += r->weights[j] * r->step[j] * r->step[j];
        motion = yl_qp_larger(motion, yl_magnitude(r->step[j]) / point->spread[j]);
        curvature += r->step[j] * yl_vector_dot(qp->hessian + j * width, r->step, width);
        curvature_terms += yl_qp_diagonal(qp, j) * r->step[j] * r->step[j];
    }
    if (!(motion > YL_QP_ACCEPT && fall > 0.0f)) {
        return 0.0f;
    }
    const float room = yl_qp_room(r);
    const float best = fall / yl_qp_larger(curvature, YL_QP_SLIGHT_PULL * curvature_terms);
    const float steps = best < room ? best : room, most = 1e2f / motion;
    return steps < most ? steps : most;
}

YL_FUNCTION yl_qp_result yl_qp_run_rounds(yl_qp_rounds *r, const yl_qp_semidefinite *parts)
{
    const yl_qp *qp = r->posed;
    const int width = YL_PADDED(qp->variables);
    yl_qp_point *const point = &r->solver.point;
    int feasible = 0; /* the number of rounds that found a point */
    float pull = YL_QP_PULL;

    for (int j = 0; j < qp->variables; j++) {
        r->prices[j] = yl_qp_own_price(qp, j);
    }
    yl_qp_fill_zeros(r, r->prices);
    for (int round = 1; round <= YL_QP_ROUNDS; round++) {
        /* A weak pull gets along a weak curvature sooner, but lets x jitter in the null space. */
        const float easing = feasible < 3 ? 1.0f : feasible < 6 ? 0.1f : 0.03f;
        for (int j = 0; j < qp->variables; j++) {
            const float price = r->prices[j] / (yl_magnitude(r->center[j]) + 1.0f);
            const float curvature = yl_qp_diagonal(qp, j);
            r->weights[j] = parts->flat[j] * pull * (curvature > 0.0f ? easing * curvature : price);
            r->gradient[j] = qp->gradient[j] - r->weights[j] * r->center[j];
        }
        const yl_qp_result result = yl_qp_solve_pulled(r, parts);
        if (result == YL_QP_INACCURATE || (result == YL_QP_INFEASIBLE && (feasible || round == 1))) {
            pull *= 10.0f; /* A weak pull starts the solver far off, which costs it digits. */
            continue;
        }
        if (result != YL_QP_SOLVED) {
            return result;
        }

        yl_qp_measure_gradient(qp, point);
        int pulls = 0;
        for (int j = 0; j < qp->variables; j++) {
            const float force = r->weights[j] * yl_magnitude(point->x[j] - r->center[j]);
            pulls |= force > YL_QP_NO_PULL * point->terms[j] && yl_qp_diagonal(qp, j) > 0.0f;
            if (point->terms[j] > 2.0f * yl_magnitude(point->residual[j])) {
                r->prices[j] = point->terms[j];
            }
        }
        const int late = 2 * round > YL_QP_ROUNDS;
        if ((late || !pulls) && yl_qp_is_settled(qp, point, late ? YL_QP_ACCEPT : YL_QP_SETTLED) &&
            !yl_qp_is_adrift(qp, point)) {
            return YL_QP_SOLVED;
        }
        for (int j = 0; j < qp->variables; j++) {
            const float step = point->x[j] - r->center[j];
            r->step[j] = yl_magnitude(step) > YL_QP_AIM * point->spread[j] ? step : 0.0f;
        }
        /* The first center is the origin, which need not meet the rows. */
        const float steps = feasible ? yl_qp_line_search(r) : 0.0f;
        yl_vector_copy(r->center, point->x, width);
        yl_vector_add(r->center, steps, r->step, width);
        if (++feasible == YL_QP_RAY_ROUND && yl_qp_has_ray(r, parts)) {
            return YL_QP_UNBOUNDED;
        }
        pull = yl_qp_larger(0.5f * pull, YL_QP_PULL);
    }
    return YL_QP_INACCURATE;
}

/* Solve from a cold start, into the first floats of `memory`. *iterations counts on to the limit.
 */
YL_FUNCTION yl_qp_result yl_qp_solve_proximal(const yl_qp *qp, const yl_qp_semidefinite *parts,
                                              float *memory, int *active, uint32_t *iterations)
{
    yl_qp_rounds r;
    yl_qp_result result = yl_qp_check_data(qp);

    if (!yl_vector_within(qp->matrix, YL_FLOAT_MAX, qp->rows * YL_PADDED(qp->variables))) {
        return YL_QP_NOT_FINITE;
    }
    yl_qp_lay_out_rounds(&r, qp, memory, active);
    r.solver.iterations = (int)*iterations;
    if (result == YL_QP_SOLVED && parts->hessian_varies) {
        result = yl_qp_check_convexity(&r, parts);
    }
    if (result == YL_QP_SOLVED) {
        result = yl_qp_run_rounds(&r, parts);
    }
    *iterations = (uint32_t)r.solver.iterations;
    return result;
}
