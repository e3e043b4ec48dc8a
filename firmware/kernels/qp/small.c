/* The small method: a dual active set for at most four variables, whose H and A may change.
 *
 * Rows have upper bounds only. Everything is inlined and unrolled, so that the sizes and the number
 * of held rows are constants. It gives up on what is ill-conditioned, and general.c takes over. */
#include "qp.h"

#define YL_QP_SMALL_ROWS 24
#define YL_EACH_BAND(i, qp) YL_UNROLLED YL_EACH_QUAD(i, YL_PADDED((qp)->rows))

/* These stand in for the matrix, root and row_scale of yl_qp, which are not read. */
typedef struct {
    const float *columns;      /* A', M wide */
    const float *root_columns; /* root' */
    uint32_t max_moves;
} yl_qp_small;

/* Give the general method its matrix. */
YL_INLINE void yl_qp_small_transpose(const yl_qp *qp, const float *columns, float *matrix)
{
    for (int i = 0; i < qp->rows; i++) {
        for (int j = 0; j < qp->variables; j++) {
            matrix[4 * i + j] = columns[j * YL_PADDED(qp->rows) + i];
        }
    }
}

YL_INLINE yl_qp_move yl_qp_small_plan(const yl_qp *qp, const yl_qp_small *small,
                                      const yl_qp_set *set, int row)
{
    yl_real normal[4] = {yl_of(0.0f), yl_of(0.0f), yl_of(0.0f), yl_of(0.0f)};
    YL_EACH_VARIABLE(j, qp) {
        normal[j] = yl_of(small->columns[j * YL_PADDED(qp->rows) + row]);
    }
    return yl_qp_set_plan(qp, set, yl_quad_lanes(normal), yl_of(qp->upper[row]));
}

/* The row that is violated most, other than the first `count` of `held`; -1 if there is none. */
YL_INLINE int yl_qp_small_scan(const yl_qp *qp, const yl_qp_small *small, const int *held,
                               int count, yl_quad x)
{
    yl_quad_word worst = {0, 0, 0, 0};

    YL_EACH_BAND(i, qp) {
        const yl_quad_word label = (yl_quad_word){0, 1, 2, 3} + (uint32_t)i;
        const yl_quad limit = yl_quad_load(qp->upper + i);
        yl_quad columns[4];
        yl_qp_load_columns(qp, columns, small->columns + i, YL_PADDED(qp->rows));
        const yl_quad excess = yl_qp_combine(qp, columns, x) - limit;
        /* All bits set is a NaN, which nothing exceeds. */
        yl_quad_word noise = (yl_quad_word)(yl_quad_abs(limit) * yl_quad_of(YL_QP_AIM / 2.0f));
        YL_UNROLLED for (int k = 0; k < count; k++) {
            noise |= (yl_quad_word)(label == (uint32_t)held[k]);
        }
        const yl_quad length = yl_qp_combine_sizes(qp, columns, yl_quad_load(qp->reach));
        const yl_quad_word rank =
            yl_qp_rank(yl_quad_lt((yl_quad)noise, excess), excess, length, label);
        worst = i ? yl_quad_word_max(worst, rank) : rank;
    }
    const uint32_t word = yl_uint(yl_quad_word_largest(worst));
    return word ? (int)(word & YL_QP_LABEL_BITS) : -1;
}

YL_INLINE yl_quad yl_qp_small_spread(const yl_qp *qp, yl_quad x)
{
    float point_x[4], spread[4];
    yl_qp_point point = {.x = point_x, .spread = spread};

    yl_quad_store(point_x, x);
    yl_qp_measure_spread(qp, &point);
    return yl_quad_load(spread);
}

YL_INLINE yl_quad_word yl_qp_at_most(yl_quad a, yl_quad b)
{
    return yl_quad_opaque(yl_quad_le(a, b));
}

/* The conditions of check.c, on the problem's own data. Every comparison fails on a NaN. */
YL_INLINE int yl_qp_small_check(const yl_qp *qp, const yl_qp_small *small, const yl_qp_set *set)
{
    const yl_quad aim = yl_quad_of(YL_QP_AIM), allowance = aim * yl_qp_small_spread(qp, set->x);
    yl_quad columns[4], sizes[4];

    YL_EACH_VARIABLE(k, qp) {
        sizes[k] = yl_quad_abs(set->normals[k]);
    }
    yl_qp_load_columns(qp, columns, qp->hessian, 4);
    const yl_quad pulls =
        yl_quad_abs(yl_quad_load(qp->gradient)) + yl_qp_combine(qp, sizes, set->forces);
    yl_quad allowed = aim * pulls + yl_qp_combine_sizes(qp, columns, allowance);
    const yl_quad gaps = set->limits - yl_qp_products(qp, set->normals, set->x);
    yl_quad_word good = yl_qp_at_most(yl_quad_of(0.0f), set->forces);
    good &= yl_qp_at_most(yl_quad_abs(yl_qp_set_residual(qp, set)), allowed);
    good &= yl_qp_at_most(gaps, yl_qp_products(qp, sizes, allowance));

    YL_EACH_BAND(i, qp) {
        yl_qp_load_columns(qp, columns, small->columns + i, YL_PADDED(qp->rows));
        const yl_quad row_allowed = yl_qp_combine_sizes(qp, columns, allowance);
        const yl_quad excess = yl_qp_combine(qp, columns, set->x) - yl_quad_load(qp->upper + i);
        good &= yl_qp_at_most(excess, row_allowed);
        allowed += row_allowed;
    }
    return !yl_quad_any(~(good & yl_qp_at_most(allowed, yl_quad_of(YL_FLOAT_MAX))));
}

/* A NaN or an infinity elsewhere in the data has a cause of its own, which general.c finds. */
YL_INLINE int yl_qp_small_is_infeasible(const yl_qp *qp, const yl_qp_small *small,
                                        const yl_qp_set *set, const yl_qp_move *move)
{
    const yl_quad spread = yl_qp_small_spread(qp, set->x);
    yl_quad_word sure = yl_quad_word_from(yl_qp_set_conflict(qp, set, move, spread));

    YL_EACH_BAND(i, qp) {
        const yl_quad limit = yl_quad_load(qp->upper + i);
        yl_quad columns[4];
        yl_qp_load_columns(qp, columns, small->columns + i, YL_PADDED(qp->rows));
        sure &= yl_quad_le(yl_qp_combine_sizes(qp, columns, spread), yl_quad_of(YL_FLOAT_MAX));
        sure &= yl_quad_le(limit, limit);
    }
    return !yl_quad_any(~sure);
}

/* Find the working set with which no row is violated. Fails only on a proof that there is none. */
YL_INLINE int yl_qp_small_search(const yl_qp *qp, const yl_qp_small *small, yl_qp_set *set,
                                 uint32_t *moves)
{
    int held[4] = {0, 0, 0, 0}, kept = 0, entering = -1;

    /* Letting go of a row starts afresh, with those that are kept: that is short, and exact. */
start:
    yl_qp_set_start(qp, small->root_columns, set);
    YL_UNROLLED for (int count = 0; count <= qp->variables; count++) {
        const int is_new = count == qp->variables || count >= kept;
        if (is_new && entering < 0) {
            entering = yl_qp_small_scan(qp, small, held, count, set->x);
        }
        if (is_new && (entering < 0 || *moves == small->max_moves)) {
            return 1;
        }
        const yl_qp_move move = yl_qp_small_plan(qp, small, set, is_new ? entering : held[count]);
        if (is_new) {
            const int obstacle = count ? yl_qp_set_obstacle(qp, set, count, &move) : YL_QP_CLEAR;
            ++*moves;
            if (obstacle != YL_QP_CLEAR && obstacle != YL_QP_DEPENDS) {
                kept = count - 1;
                YL_UNROLLED for (int k = 0; k < count - 1; k++) {
                    held[k] = k == obstacle ? held[count - 1] : held[k];
                }
                goto start;
            }
            /* Without a proof, the row may be violated by no more than rounding. */
            if (count == qp->variables || obstacle == YL_QP_DEPENDS) {
                return !yl_qp_small_is_infeasible(qp, small, set, &move);
            }
            held[count] = entering;
            entering = -1;
        }
        yl_qp_set_hold(qp, set, count, &move);
    }
    return 1;
}

/* YL_QP_SOLVED with a checked `x`, YL_QP_INFEASIBLE, or YL_QP_INACCURATE if it gives up. */
YL_INLINE yl_qp_result yl_qp_solve_small(const yl_qp *qp, const yl_qp_small *small, float *x,
                                         uint32_t *moves)
{
    yl_qp_set set;

    if (!yl_qp_small_search(qp, small, &set, moves)) {
        return YL_QP_INFEASIBLE;
    }
    if (__builtin_expect(!yl_qp_small_check(qp, small, &set), 0)) {
        int refinements = 0;
        do {
            if (refinements++ == YL_QP_REFINEMENTS) {
                return YL_QP_INACCURATE;
            }
            yl_qp_set_refine(qp, &set);
        } while (!yl_qp_small_check(qp, small, &set));
    }
    yl_quad_store(x, set.x);
    return YL_QP_SOLVED;
}
