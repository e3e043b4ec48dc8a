/* The solver's working state: which bounds are active, and their multipliers.
 *
 * A bound is named by 2 * row + side, and stands for normal'x <= limit: its row of A and its
 * entry of `upper`, or the negatives of its row and its entry of `lower`, times the row's scale. */
#include "qp.h"

#define YL_QP_UPPER 0
#define YL_QP_LOWER 1

/* The floats of working memory that a solve needs; it also needs n ints. */
#define YL_QP_WORK_FLOATS(n, m) ((2 * YL_PADDED(n) + 10) * YL_PADDED(n) + 5 * YL_PADDED(m))

typedef struct {
    const yl_qp *qp;
    yl_qp_point point;
    yl_qp_basis basis;
    int *active;       /* the bounds in the basis, in its order */
    float *forces;     /* their multipliers */
    float *watched[2]; /* upper and lower, but infinite for a bound that needs no watching */
    float *normal, *coordinates, *direction, *shares; /* N each, for the bound that is entering */
    int iterations;
} yl_qp_solver;

YL_INLINE float *yl_qp_take(float **memory, int count)
{
    *memory += count;
    return *memory - count;
}

/* The answer goes in the first N floats of `memory`. */
YL_INLINE void yl_qp_lay_out(yl_qp_solver *s, const yl_qp *qp, float *memory, int *active)
{
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);

    s->qp = qp;
    s->point.x = yl_qp_take(&memory, width);
    s->point.spread = yl_qp_take(&memory, width);
    s->point.residual = yl_qp_take(&memory, width);
    s->point.terms = yl_qp_take(&memory, width);
    s->point.multipliers = yl_qp_take(&memory, height);
    s->point.values = yl_qp_take(&memory, height);
    s->point.magnitudes = yl_qp_take(&memory, height);
    s->point.size = 0.0f;
    s->basis.variables = qp->variables;
    s->basis.width = width;
    s->basis.count = 0;
    s->basis.vectors = yl_qp_take(&memory, width * width);
    s->basis.triangle = yl_qp_take(&memory, width * width);
    s->basis.inverse_diagonal = yl_qp_take(&memory, width);
    s->active = active;
    s->forces = yl_qp_take(&memory, width);
    s->watched[YL_QP_UPPER] = yl_qp_take(&memory, height);
    s->watched[YL_QP_LOWER] = yl_qp_take(&memory, height);
    s->normal = yl_qp_take(&memory, width);
    s->coordinates = yl_qp_take(&memory, width);
    s->direction = yl_qp_take(&memory, width);
    s->shares = yl_qp_take(&memory, width);
}

/* The factor from a bound's row to its normal. */
YL_INLINE float yl_qp_bound_scale(const yl_qp *qp, int bound)
{
    const float scale = qp->row_scale[bound >> 1] > 0.0f ? qp->row_scale[bound >> 1] : 1.0f;
    return bound & YL_QP_LOWER ? -scale : scale;
}

/* normal'x - limit, at the point last measured */
YL_INLINE float yl_qp_violation(const yl_qp_solver *s, int bound)
{
    const float limit = (bound & YL_QP_LOWER ? s->qp->lower : s->qp->upper)[bound >> 1];
    return yl_qp_bound_scale(s->qp, bound) * (s->point.values[bound >> 1] - limit);
}

/* How much of a violation rounding explains. */
YL_INLINE float yl_qp_noise(const yl_qp_solver *s, int bound)
{
    const float scale = yl_magnitude(yl_qp_bound_scale(s->qp, bound));
    return YL_QP_AIM * scale * s->point.magnitudes[bound >> 1];
}

/* An equality's multiplier may have either sign, so it never leaves. */
YL_INLINE int yl_qp_can_leave(const yl_qp_solver *s, int place)
{
    const int row = s->active[place] >> 1;
    return s->qp->lower[row] != s->qp->upper[row];
}

YL_INLINE void yl_qp_stop_watching(yl_qp_solver *s, int bound)
{
    s->watched[bound & 1][bound >> 1] = bound & YL_QP_LOWER ? -YL_INFINITY : YL_INFINITY;
}

YL_QP_FUNCTION void yl_qp_watch_inactive(yl_qp_solver *s)
{
    yl_vector_copy(s->watched[YL_QP_UPPER], s->qp->upper, YL_PADDED(s->qp->rows));
    yl_vector_copy(s->watched[YL_QP_LOWER], s->qp->lower, YL_PADDED(s->qp->rows));
    for (int k = 0; k < s->basis.count; k++) {
        yl_qp_stop_watching(s, s->active[k]);
    }
}

YL_QP_FUNCTION void yl_qp_release(yl_qp_solver *s, int place)
{
    yl_qp_basis_remove(&s->basis, place);
    for (int k = place; k < s->basis.count; k++) {
        s->active[k] = s->active[k + 1];
        s->forces[k] = s->forces[k + 1];
    }
    yl_qp_watch_inactive(s);
}

/* The watched bound that is violated most, beyond rounding; -1 if there is none. */
YL_QP_FUNCTION int yl_qp_worst_bound(const yl_qp_solver *s)
{
    /* The bound's name rides in the low bits of its score, so that one maximum finds both. */
    const uint32_t name_bits = 0x1fff;
    const yl_quad zero = yl_quad_of(0.0f);
    yl_quad_word names = {0, 2, 4, 6}, best = {0, 0, 0, 0};

    for (int i = 0; i < YL_PADDED(s->qp->rows); i += 4, names += 8) {
        const yl_quad value = yl_quad_load(s->point.values + i);
        const yl_quad over = value - yl_quad_load(s->watched[YL_QP_UPPER] + i);
        const yl_quad under = yl_quad_load(s->watched[YL_QP_LOWER] + i) - value;
        const yl_quad_word lower = yl_quad_lt(over, under);
        const yl_quad excess = yl_quad_select(lower, under, over);
        const yl_quad noise = yl_quad_of(YL_QP_AIM) * yl_quad_load(s->point.magnitudes + i);
        const yl_quad scale = yl_quad_load(s->qp->row_scale + i);
        const yl_quad score = yl_quad_select(yl_quad_lt(zero, scale), excess * scale, excess);
        const yl_quad_word key = ((yl_quad_word)score & ~name_bits) | names | (lower & YL_QP_LOWER);
        best = yl_quad_word_max(best, key & yl_quad_lt(noise, excess));
    }
    const uint32_t key = yl_uint(yl_quad_word_largest(best));
    return key > name_bits ? (int)(key & name_bits) : -1;
}
