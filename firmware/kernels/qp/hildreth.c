/* The method of Hildreth (1957): coordinate ascent on the multipliers, one row at a time.
 *
 * It converges linearly, and slowly where held rows are near parallel. It cannot tell an infeasible
 * problem from a slow one: both end at the iteration limit. An iteration is a sweep of all rows. */
#include "qp.h"

#define YL_QP_HILDRETH_FLOATS(variables, rows) \
    ((YL_PADDED(rows) + YL_PADDED(variables) + 4) * YL_PADDED(variables) + 4 * YL_PADDED(rows))
#define YL_QP_SWEEPS_PER_CHECK 8

/* to = inv(H) from; returns from' inv(H) from. */
YL_QP_FUNCTION float yl_qp_hildreth_pull(const yl_qp *qp, float *to, const float *from,
                                         float *scratch)
{
    const int width = YL_PADDED(qp->variables);

    yl_matrix_times(scratch, qp->root, from, width, width);
    yl_matrix_combine(to, qp->root, scratch, 0, qp->variables, width);
    return yl_vector_dot(scratch, scratch, width);
}

YL_QP_FUNCTION void yl_qp_hildreth_sweep(const yl_qp *qp, yl_qp_point *point,
                                         const float *directions, const float *stiffness)
{
    const int width = YL_PADDED(qp->variables);

    for (int i = 0; i < qp->rows; i++) {
        const yl_real value = yl_of(yl_vector_dot(qp->matrix + i * width, point->x, width));
        const yl_real force = yl_of(point->multipliers[i]), gain = yl_of(stiffness[i]);
        const yl_real to_upper = (value - yl_of(qp->upper[i])) * gain;
        const yl_real to_lower = (value - yl_of(qp->lower[i])) * gain;
        /* Release the force, but only as far as the row stays within its bounds. */
        const yl_real change =
            yl_keep(yl_is_positive(gain), yl_min(yl_max(-force, to_upper), to_lower));
        yl_store(point->multipliers + i, force + change);
        yl_vector_add(point->x, yl_float(-change), directions + i * width, width);
    }
}

/* Solve from a cold start, into the first floats of `memory`. */
YL_QP_FUNCTION yl_qp_result yl_qp_solve_hildreth(const yl_qp *qp, float *memory, uint32_t *sweeps)
{
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);
    float *const by_row = memory + 4 * width, *const stiffness = by_row + 3 * height;
    float *const directions = stiffness + height;
    yl_qp_point point = {.x = memory, .spread = memory + width, .residual = memory + 2 * width,
                         .terms = memory + 3 * width, .multipliers = by_row,
                         .values = by_row + height, .magnitudes = by_row + 2 * height};
    const yl_qp_result result = yl_qp_check_data(qp);

    if (result != YL_QP_SOLVED) {
        return result;
    }
    for (int i = 0; i < qp->rows; i++) {
        const float curvature =
            yl_qp_hildreth_pull(qp, directions + i * width, qp->matrix + i * width, point.terms);
        stiffness[i] = curvature > 1e-37f ? 1.0f / curvature : 0.0f;
    }
    yl_qp_hildreth_pull(qp, point.x, qp->gradient, point.terms);
    yl_vector_scale(point.x, -1.0f, point.x, width);
    yl_vector_clear(point.multipliers, height);

    for (;;) {
        yl_qp_hildreth_sweep(qp, &point, directions, stiffness);
        const int last = ++*sweeps >= (uint32_t)qp->max_iterations;
        if (last || *sweeps <= 2 || *sweeps % YL_QP_SWEEPS_PER_CHECK == 0) {
            yl_qp_measure_rows(qp, &point);
            yl_qp_measure_gradient(qp, &point);
            /* It creeps up on its rows, so it would otherwise use up all of their tolerance. */
            if (yl_qp_is_optimal(qp, &point, last ? YL_QP_AIM : YL_QP_AIM / 4.0f, YL_QP_ACCEPT)) {
                return YL_QP_SOLVED;
            }
        }
        if (last) {
            return YL_QP_ITERATION_LIMIT;
        }
    }
}
