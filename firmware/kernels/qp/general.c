/* The general method: the dual active set of Goldfarb and Idnani (1983), with refinement.
 *
 * It starts from the unconstrained minimum and enforces one violated bound at a time, releasing
 * those whose multiplier reaches zero. Only an answer that passes check.c counts as solved. */
#include "qp.h"

/* How the entering bound's normal relates to the active ones. */
typedef struct {
    float free_square; /* the squared length of its part outside their span */
    float negligible;  /* a length or share that rounding explains */
} yl_qp_split;

/* Fill s->coordinates = J'normal, and s->shares with the active normals' part in it. */
YL_QP_FUNCTION yl_qp_split yl_qp_split_normal(yl_qp_solver *s)
{
    const int width = s->basis.width;
    float free_square = 0.0f, weight = 1.0f;

    yl_matrix_times(s->coordinates, s->basis.vectors, s->normal, width, width);
    yl_vector_copy(s->shares, s->coordinates, width);
    yl_qp_back_substitute(&s->basis, s->shares);
    for (int k = 0; k < s->basis.count; k++) {
        weight += yl_magnitude(s->shares[k]);
    }
    for (int k = s->basis.count; k < s->basis.variables; k++) {
        free_square += s->coordinates[k] * s->coordinates[k];
    }
    return (yl_qp_split){free_square, YL_QP_DEPENDENT * weight};
}

/* The place of the active bound whose multiplier reaches zero before the entering one's has grown
 * by *step, which it then shortens; -1 if there is none. */
YL_QP_FUNCTION int yl_qp_first_to_leave(const yl_qp_solver *s, float least_share, float *step)
{
    int first = -1;

    for (int k = 0; k < s->basis.count; k++) {
        if (s->shares[k] > least_share && s->forces[k] < *step * s->shares[k] &&
            yl_qp_can_leave(s, k)) {
            *step = s->forces[k] > 0.0f ? s->forces[k] / s->shares[k] : 0.0f;
            first = k;
        }
    }
    return first;
}

/* For a bound that depends on the active ones: how far it stays violated once they hold exactly,
 * beyond its own rounding error and, if `inherited`, theirs too. */
YL_QP_FUNCTION float yl_qp_conflict(const yl_qp_solver *s, int bound, int inherited)
{
    float gap = yl_qp_violation(s, bound), noise = yl_qp_noise(s, bound);

    for (int k = 0; k < s->basis.count; k++) {
        gap -= s->shares[k] * yl_qp_violation(s, s->active[k]);
        noise += inherited ? yl_magnitude(s->shares[k]) * yl_qp_noise(s, s->active[k]) : 0.0f;
    }
    return gap - noise;
}

/* Move until a violated bound holds. The rows are measured before and after. */
YL_QP_FUNCTION yl_qp_result yl_qp_enforce(yl_qp_solver *s, int bound)
{
    const int width = s->basis.width;
    float force = 0.0f;

    yl_vector_scale(s->normal, yl_qp_bound_scale(s->qp, bound),
                    s->qp->matrix + (bound >> 1) * width, width);
    while (s->iterations < s->qp->max_iterations) {
        s->iterations++;
        const yl_qp_split split = yl_qp_split_normal(s);
        const int dependent = !(split.free_square > split.negligible * split.negligible);
        float step = dependent ? YL_INFINITY : yl_qp_violation(s, bound) / split.free_square;
        const int leaving = yl_qp_first_to_leave(s, dependent ? split.negligible : 0.0f, &step);

        if (dependent && (leaving < 0 || force == 0.0f)) {
            const float conflict = yl_qp_conflict(s, bound, leaving < 0);
            if (!(conflict > 0.0f)) {
                yl_qp_stop_watching(s, bound);
                return YL_QP_SOLVED;
            }
            if (leaving < 0) {
                /* It proves nothing if a move of about x's size in the free part could end it. */
                s->point.size = 0.0f;
                yl_qp_measure_rows(s->qp, &s->point);
                const float doubt = 16.0f * yl_root(split.free_square) * s->point.size;
                return conflict > doubt ? YL_QP_INFEASIBLE : YL_QP_INACCURATE;
            }
        }
        force += step;
        for (int k = 0; k < s->basis.count; k++) {
            s->forces[k] -= step * s->shares[k];
        }
        if (!dependent) {
            yl_matrix_combine(s->direction, s->basis.vectors, s->coordinates, s->basis.count,
                              s->basis.variables, width);
            yl_vector_add(s->point.x, -step, s->direction, width);
            yl_qp_measure_rows(s->qp, &s->point);
        }
        if (leaving < 0) {
            s->active[s->basis.count] = bound;
            s->forces[s->basis.count] = force;
            yl_qp_basis_append(&s->basis, s->coordinates, yl_root(split.free_square), s->direction);
            yl_qp_stop_watching(s, bound);
            return YL_QP_SOLVED;
        }
        yl_qp_release(s, leaving);
    }
    return YL_QP_ITERATION_LIMIT;
}

YL_QP_FUNCTION void yl_qp_measure_forces(yl_qp_solver *s)
{
    yl_vector_clear(s->point.multipliers, YL_PADDED(s->qp->rows));
    for (int k = 0; k < s->basis.count; k++) {
        const int bound = s->active[k];
        s->point.multipliers[bound >> 1] += s->forces[k] * yl_qp_bound_scale(s->qp, bound);
    }
    yl_qp_measure_gradient(s->qp, &s->point);
}

/* One Newton step on the optimality conditions of the active set, from their measured residuals. */
YL_QP_FUNCTION void yl_qp_correct(yl_qp_solver *s)
{
    const int width = s->basis.width;

    yl_matrix_times(s->coordinates, s->basis.vectors, s->point.residual, width, width);
    yl_vector_copy(s->shares, s->coordinates, width);
    for (int k = 0; k < s->basis.count; k++) {
        s->coordinates[k] = yl_qp_violation(s, s->active[k]);
    }
    yl_qp_forward_substitute(&s->basis, s->coordinates);
    yl_matrix_combine(s->direction, s->basis.vectors, s->coordinates, 0, s->basis.variables, width);
    yl_vector_add(s->point.x, -1.0f, s->direction, width);

    yl_vector_add(s->shares, -1.0f, s->coordinates, width);
    yl_qp_back_substitute(&s->basis, s->shares);
    for (int k = 0; k < s->basis.count; k++) {
        s->forces[k] -= s->shares[k];
    }
    yl_qp_measure_rows(s->qp, &s->point);
}

/* Correct for rounding, and release the bounds that turn out to pull the wrong way. */
YL_QP_FUNCTION void yl_qp_refine(yl_qp_solver *s)
{
    for (int pass = 0; pass <= s->basis.variables; pass++) {
        int worst = -1;
        float least = 0.0f;

        yl_qp_correct(s);
        for (int k = 0; k < s->basis.count; k++) {
            if (s->forces[k] < least && yl_qp_can_leave(s, k)) {
                least = s->forces[k];
                worst = k;
            }
        }
        if (worst < 0) {
            break;
        }
        s->iterations++;
        yl_qp_release(s, worst);
        yl_qp_measure_forces(s);
    }
    yl_qp_watch_inactive(s);
}

YL_QP_FUNCTION yl_qp_result yl_qp_iterate(yl_qp_solver *s)
{
    const yl_qp *qp = s->qp;
    const int width = s->basis.width;

    yl_vector_copy(s->basis.vectors, qp->root, width * width);
    yl_matrix_times(s->coordinates, qp->root, qp->gradient, width, width);
    yl_matrix_combine(s->point.x, qp->root, s->coordinates, 0, qp->variables, width);
    yl_vector_scale(s->point.x, -1.0f, s->point.x, width);
    yl_qp_measure_rows(qp, &s->point);
    yl_qp_watch_inactive(s);

    for (int refinements = 0;; refinements++) {
        /* Each pass counts an iteration, so the limit ends this loop. */
        for (int bound; (bound = yl_qp_worst_bound(s)) >= 0;) {
            const yl_qp_result result = yl_qp_enforce(s, bound);
            if (result != YL_QP_SOLVED) {
                return result;
            }
        }
        yl_qp_measure_forces(s);
        const int last = refinements == YL_QP_REFINEMENTS;
        /* Every move leaves some rounding in x, so a long path always gets one correction. */
        const int drifted = refinements == 0 && s->iterations > YL_QP_SHORT_PATH;
        const float tolerance = last ? YL_QP_ACCEPT : YL_QP_AIM;
        if (!drifted && yl_qp_is_optimal(qp, &s->point, tolerance, tolerance)) {
            return YL_QP_SOLVED;
        }
        if (last) {
            return YL_QP_INACCURATE;
        }
        yl_qp_refine(s);
    }
}

/* Solve from a cold start, into the first floats of `memory`. *iterations counts on to the limit.
 */
YL_QP_FUNCTION yl_qp_result yl_qp_solve(const yl_qp *qp, float *memory, int *active,
                                     uint32_t *iterations)
{
    yl_qp_solver solver;
    yl_qp_result result = yl_qp_check_data(qp);

    if (result == YL_QP_SOLVED) {
        yl_qp_lay_out(&solver, qp, memory, active);
        solver.iterations = (int)*iterations;
        result = yl_qp_iterate(&solver);
        *iterations = (uint32_t)solver.iterations;
    }
    return result;
}
