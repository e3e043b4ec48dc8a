/* Judge an answer by the optimality conditions, from the problem's own data.
 *
 * Each residual counts against the sum of the magnitudes of its terms, so the test does not depend
 * on the scale of a row or of the cost. A variable enters with its spread: |x_j|, plus a floor that
 * keeps the test meaningful at zero. The floor is 1, or less in a problem that is small throughout.
 */
#include "qp.h"

YL_QP_FUNCTION yl_qp_result yl_qp_check_data(const yl_qp *qp)
{
    const int height = YL_PADDED(qp->rows);
    const yl_quad huge = yl_quad_of(YL_FLOAT_MAX);
    yl_quad_word unreachable = {0, 0, 0, 0};

    if (!yl_vector_within(qp->gradient, YL_FLOAT_MAX, YL_PADDED(qp->variables)) ||
        !yl_vector_within(qp->lower, YL_INFINITY, height) ||
        !yl_vector_within(qp->upper, YL_INFINITY, height)) {
        return YL_QP_NOT_FINITE;
    }
    YL_EACH_QUAD(i, height) {
        unreachable |= yl_quad_lt(huge, yl_quad_load(qp->lower + i)) |
                       yl_quad_lt(yl_quad_load(qp->upper + i), -huge);
    }
    return yl_quad_any(unreachable) ? YL_QP_INFEASIBLE : YL_QP_SOLVED;
}

/* Work out point->size and spread for point->x. */
YL_INLINE void yl_qp_measure_spread(const yl_qp *qp, yl_qp_point *point)
{
    const int width = YL_PADDED(qp->variables);
    const yl_quad one = yl_quad_of(1.0f);

    /* Floats that are not negative sort as their bits do. */
    yl_quad_word sizes = (yl_quad_word)yl_quad_of(point->size);
    YL_EACH_QUAD(j, width) {
        const yl_quad size = yl_quad_load(point->x + j) * yl_quad_load(qp->inverse_reach + j);
        sizes = yl_quad_word_max(sizes, (yl_quad_word)yl_quad_abs(size));
    }
    point->size = yl_float(yl_from_bits(yl_quad_word_largest(sizes)));

    YL_EACH_QUAD(j, width) {
        const yl_quad natural = yl_quad_of(point->size) * yl_quad_load(qp->reach + j);
        const yl_quad least = (yl_quad)yl_quad_word_min((yl_quad_word)natural, (yl_quad_word)one);
        yl_quad_store(point->spread + j, yl_quad_abs(yl_quad_load(point->x + j)) + least);
    }
}

/* The same, and point->values and magnitudes. */
YL_QP_FUNCTION void yl_qp_measure_rows(const yl_qp *qp, yl_qp_point *point)
{
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);
    const yl_quad zero = yl_quad_of(0.0f), one = yl_quad_of(1.0f);

    yl_qp_measure_spread(qp, point);
    yl_matrix_times(point->values, qp->matrix, point->x, height, width);
    yl_magnitudes_times(point->magnitudes, qp->matrix, point->spread, height, width);

    /* A row of zeros has no scale of its own, so its tolerance is absolute. */
    YL_EACH_QUAD(i, height) {
        const yl_quad_word empty = yl_quad_le(yl_quad_load(qp->row_scale + i), zero);
        yl_quad_store(point->magnitudes + i,
                      yl_quad_select(empty, one, yl_quad_load(point->magnitudes + i)));
    }
}

/* Work out point->residual and terms. The rows must have been measured. */
YL_QP_FUNCTION void yl_qp_measure_gradient(const yl_qp *qp, yl_qp_point *point)
{
    const int width = YL_PADDED(qp->variables);

    yl_matrix_times(point->residual, qp->hessian, point->x, width, width);
    yl_magnitudes_times(point->terms, qp->hessian, point->spread, width, width);
    YL_EACH_QUAD(j, width) {
        const yl_quad gradient = yl_quad_load(qp->gradient + j);
        yl_quad residual = yl_quad_load(point->residual + j) + gradient;
        yl_quad terms = yl_quad_load(point->terms + j) + yl_quad_abs(gradient);
        for (int i = 0; i < qp->rows; i++) {
            const yl_quad force =
                yl_quad_of(point->multipliers[i]) * yl_quad_load(qp->matrix + i * width + j);
            residual += force;
            terms += yl_quad_abs(force);
        }
        yl_quad_store(point->residual + j, residual);
        yl_quad_store(point->terms + j, terms);
    }
}

/* Whether a measured point is feasible and stationary, with each multiplier's sign that of a bound
 * on which its row rests. Every comparison fails on a NaN. */
YL_INLINE int yl_qp_is_optimal(const yl_qp *qp, const yl_qp_point *point, float row_tolerance,
                               float gradient_tolerance)
{
    const yl_quad zero = yl_quad_of(0.0f), huge = yl_quad_of(YL_FLOAT_MAX);
    yl_quad_word good = {~0u, ~0u, ~0u, ~0u};

    YL_EACH_QUAD(i, YL_PADDED(qp->rows)) {
        const yl_quad value = yl_quad_load(point->values + i);
        const yl_quad allowed = yl_quad_of(row_tolerance) * yl_quad_load(point->magnitudes + i);
        const yl_quad over = value - yl_quad_load(qp->upper + i);
        const yl_quad under = yl_quad_load(qp->lower + i) - value;
        const yl_quad multiplier = yl_quad_load(point->multipliers + i);
        good &= yl_quad_le(over, allowed) & yl_quad_le(under, allowed) & yl_quad_le(allowed, huge);
        good &= yl_quad_le(multiplier, zero) | yl_quad_le(-over, allowed);
        good &= yl_quad_le(zero, multiplier) | yl_quad_le(-under, allowed);
    }
    YL_EACH_QUAD(j, YL_PADDED(qp->variables)) {
        const yl_quad allowed = yl_quad_of(gradient_tolerance) * yl_quad_load(point->terms + j);
        good &= yl_quad_le(yl_quad_abs(yl_quad_load(point->residual + j)), allowed);
        good &= yl_quad_le(allowed, huge);
    }
    return !yl_quad_any(~good);
}
