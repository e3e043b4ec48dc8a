/* The proximal method's working state, and the strictly convex problems that it poses. */
#include "qp.h"

#define YL_QP_SLIGHT_PULL 1e-4f /* beside H's diagonal; float32 can still factor their sum */

/* The floats of working memory that a solve needs; it also needs n ints. */
#define YL_QP_PROXIMAL_FLOATS(n, m) \
    (YL_QP_WORK_FLOATS(n, m) + (YL_PADDED(n) + 6) * YL_PADDED(n) + 2 * YL_PADDED(m))

typedef struct {
    const float *flat; /* N: 1 for a variable in H's null space, and otherwise 0 */
    float *root, *reach, *inverse_reach, *row_scale; /* those of the problem, as writable */
    int hessian_varies;
} yl_qp_semidefinite;

typedef struct {
    const yl_qp *posed;
    yl_qp pulled;
    yl_qp_solver solver;
    float *hessian, *gradient; /* of `pulled` */
    float *center, *step;
    float *prices;  /* N: the size of the forces on each variable */
    float *weights; /* N: of the pull */
    float *columns; /* N: the largest magnitude in each column of A */
    float *lower, *upper; /* M each: scratch */
} yl_qp_rounds;

YL_INLINE float yl_qp_larger(float a, float b) { return a > b ? a : b; }
YL_INLINE float yl_qp_diagonal(const yl_qp *qp, int j)
{
    return qp->hessian[j * YL_PADDED(qp->variables) + j];
}

/* What the cost alone puts on a variable of size 1. */
YL_INLINE float yl_qp_own_price(const yl_qp *qp, int j)
{
    return yl_magnitude(qp->gradient[j]) + yl_qp_diagonal(qp, j);
}

YL_INLINE void yl_qp_lay_out_rounds(yl_qp_rounds *r, const yl_qp *qp, float *memory, int *active)
{
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);
    float *rest = memory + YL_QP_WORK_FLOATS(qp->variables, qp->rows);

    r->posed = qp;
    r->hessian = yl_qp_take(&rest, width * width);
    r->gradient = yl_qp_take(&rest, width);
    r->center = yl_qp_take(&rest, width);
    r->step = yl_qp_take(&rest, width);
    r->prices = yl_qp_take(&rest, width);
    r->weights = yl_qp_take(&rest, width);
    r->columns = yl_qp_take(&rest, width);
    r->lower = yl_qp_take(&rest, height);
    r->upper = yl_qp_take(&rest, height);
    /* Field by field, because a compiler may copy a struct with memcpy. */
    r->pulled = (yl_qp){qp->variables, qp->rows, qp->max_iterations, r->hessian,
                        r->gradient,   qp->matrix, qp->lower,        qp->upper,
                        qp->root,      qp->reach, qp->inverse_reach, qp->row_scale};
    yl_qp_lay_out(&r->solver, &r->pulled, memory, active);
    yl_vector_copy(r->gradient, qp->gradient, width);
    yl_vector_clear(r->center, width);
    yl_vector_clear(r->step, width);
    for (int j = 0; j < qp->variables; j++) {
        float largest = 0.0f;
        for (int i = 0; i < qp->rows; i++) {
            largest = yl_qp_larger(largest, yl_magnitude(qp->matrix[i * width + j]));
        }
        r->columns[j] = largest > 0.0f ? largest : 1.0f;
    }
}

/* Replace each zero by the least of the other values, in the ratio of their columns in A. */
YL_FUNCTION void yl_qp_fill_zeros(const yl_qp_rounds *r, float *values)
{
    float least = YL_INFINITY;

    for (int j = 0; j < r->posed->variables; j++) {
        if (values[j] > 0.0f && values[j] < least * r->columns[j]) {
            least = values[j] / r->columns[j];
        }
    }
    for (int j = 0; j < r->posed->variables; j++) {
        if (!(values[j] > 0.0f)) {
            values[j] = (least < YL_INFINITY ? least : 1.0f) * r->columns[j];
        }
    }
}

YL_FUNCTION yl_qp_result yl_qp_factor_pulled(yl_qp_rounds *r, const yl_qp_semidefinite *parts)
{
    const int count = r->posed->variables, width = YL_PADDED(count);

    yl_vector_copy(r->hessian, r->posed->hessian, width * width);
    for (int j = 0; j < count; j++) {
        r->hessian[j * width + j] += r->weights[j];
    }
    return yl_qp_factor(&r->pulled, parts->root, parts->reach, parts->inverse_reach,
                        r->solver.basis.vectors);
}

/* With the weights and the gradient that `r` holds. */
YL_FUNCTION yl_qp_result yl_qp_solve_pulled(yl_qp_rounds *r, const yl_qp_semidefinite *parts)
{
    yl_qp_result result = yl_qp_factor_pulled(r, parts);

    if (result == YL_QP_SOLVED) {
        result = yl_qp_scale_rows(&r->pulled, parts->row_scale);
    }
    r->solver.basis.count = 0;
    r->solver.point.size = 0.0f;
    return result == YL_QP_SOLVED ? yl_qp_iterate(&r->solver) : result;
}

/* The pull can be strong enough to hide a negative curvature, so this looks with a slight one. */
YL_FUNCTION yl_qp_result yl_qp_check_convexity(yl_qp_rounds *r, const yl_qp_semidefinite *parts)
{
    const yl_qp *qp = r->posed;
    const int width = YL_PADDED(qp->variables);

    for (int j = 0; j < qp->variables; j++) {
        const int absent = yl_vector_within(qp->hessian + j * width, 0.0f, width);
        r->weights[j] = parts->flat[j] * (absent ? 1.0f : YL_QP_ACCEPT * yl_qp_diagonal(qp, j));
    }
    return yl_qp_factor_pulled(r, parts);
}

/* Whether the cost falls for ever in some direction that no row stops. With every finite bound
 * moved to zero and only a slight pull, such a direction is held by the pull and not by H. */
YL_FUNCTION int yl_qp_has_ray(yl_qp_rounds *r, const yl_qp_semidefinite *parts)
{
    const yl_qp *qp = r->posed;
    const int width = YL_PADDED(qp->variables);
    const float *ray = r->solver.point.x;
    float fall = 0.0f, terms = 0.0f, held = 0.0f;

    for (int i = 0; i < YL_PADDED(qp->rows); i++) {
        r->lower[i] = qp->lower[i] < -YL_FLOAT_MAX ? -YL_INFINITY : 0.0f;
        r->upper[i] = qp->upper[i] > YL_FLOAT_MAX ? YL_INFINITY : 0.0f;
    }
    for (int j = 0; j < qp->variables; j++) {
        r->weights[j] = yl_root(yl_qp_diagonal(qp, j));
    }
    yl_qp_fill_zeros(r, r->weights);
    for (int j = 0; j < qp->variables; j++) {
        r->weights[j] *= parts->flat[j] * YL_QP_SLIGHT_PULL * r->weights[j];
    }
    /* The slope at the last point differs from g only where H is not zero, and hides less. */
    yl_matrix_times(r->gradient, qp->hessian, r->solver.point.x, width, width);
    yl_vector_add(r->gradient, 1.0f, qp->gradient, width);
    yl_vector_copy(r->step, r->solver.point.terms, width);
    r->pulled.lower = r->lower;
    r->pulled.upper = r->upper;
    const yl_qp_result result = yl_qp_solve_pulled(r, parts);
    r->pulled.lower = qp->lower;
    r->pulled.upper = qp->upper;

    for (int j = 0; result == YL_QP_SOLVED && j < qp->variables; j++) {
        fall -= r->gradient[j] * ray[j];
        terms += r->step[j] * yl_magnitude(ray[j]);
        held += r->weights[j] * ray[j] * ray[j];
    }
    /* At that minimum, the fall is shared between the pull and H. */
    return fall > YL_QP_ACCEPT * terms && held > 0.9f * fall && held < 1.1f * fall;
}
