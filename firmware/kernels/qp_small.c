/* A dual active-set method for at most four variables, whose H and A may change at every step.
 *
 * Everything is inlined, so that the sizes are constants. It gives up on what is ill-conditioned or
 * degenerate, and qp_solve.c takes over. */
#include "qp.h"

#define YL_QP_SMALL_ROWS 16
#define YL_QP_EMPTY_ROW 0x20u /* in a label, beside the bound's name */
#define YL_EACH_BAND(b, qp) YL_UNROLLED for (int b = 0; b < YL_PADDED((qp)->rows) / 4; b++)

/* Four rows, each in a lane. */
typedef struct {
    yl_quad columns[4];
    yl_quad lengths;      /* |A| reach */
    yl_quad lower, upper; /* widened by what rounding explains */
    yl_quad values;
    yl_quad_word empty, labels;
} yl_qp_band;

/* The held bounds. A place that is not in use has the name -1 and a normal of zeros. */
typedef struct {
    yl_quad normals[4];
    int names[4];
} yl_qp_held_bounds;

YL_INLINE void yl_qp_small_load(const yl_qp *qp, yl_qp_band *band, int first)
{
    const yl_quad lower = yl_quad_load(qp->lower + first), upper = yl_quad_load(qp->upper + first);
    yl_quad sizes[4];

    yl_quad_load_columns(band->columns, qp->matrix + 4 * first);
    YL_EACH_VARIABLE(j, qp) {
        sizes[j] = yl_quad_abs(band->columns[j]);
    }
    band->lengths = yl_qp_combine(qp, sizes, yl_quad_load(qp->reach));
    band->lower = lower - yl_quad_abs(lower) * yl_quad_of(YL_QP_AIM / 2.0f);
    band->upper = upper + yl_quad_abs(upper) * yl_quad_of(YL_QP_AIM / 2.0f);
    band->empty = yl_quad_le(band->lengths, yl_quad_of(1e-30f));
    band->labels = ((yl_quad_word){0, 2, 4, 6} + 2u * (uint32_t)first) | (band->empty & YL_QP_EMPTY_ROW);
}

/* The label of the bound that is violated most, of those not held; -1 if there is none. */
YL_INLINE int yl_qp_small_scan(const yl_qp *qp, yl_qp_band *bands, const yl_qp_held_bounds *held,
                               yl_quad x)
{
    yl_quad_word worst = {0, 0, 0, 0};
    YL_EACH_BAND(b, qp) {
        yl_qp_band *band = bands + b;
        band->values = yl_qp_combine(qp, band->columns, x);
        const yl_quad_word under = yl_quad_lt(band->values, band->lower);
        const yl_quad_word label = band->labels - under;
        const yl_quad excess = band->values - yl_quad_select(under, band->lower, band->upper);
        yl_quad_word outside = under | yl_quad_lt(band->upper, band->values);
        YL_EACH_VARIABLE(k, qp) {
            outside &= ~(yl_quad_word)(label == (uint32_t)held->names[k]);
        }
        const yl_quad_word rank = yl_qp_rank(outside, excess, band->lengths, label);
        worst = b ? yl_quad_word_max(worst, rank) : rank;
    }
    const uint32_t word = yl_uint(yl_quad_word_largest(worst));
    return word ? (int)(word & YL_QP_LABEL_BITS) : -1;
}

/* Hold a violated bound, and let go of those in its way. Fails if it depends on those that stay. */
YL_INLINE int yl_qp_small_enforce(const yl_qp *qp, const float *root_columns, yl_qp_face *face,
                                  yl_qp_held_bounds *held, int bound, uint32_t *moves)
{
    /* Letting go starts afresh, with the bounds that are kept: that is short, and exact. */
    for (int kept = face->count;;) {
        const int entering = face->count == kept;
        const int name = entering ? bound : held->names[face->count];
        const yl_qp_move move = yl_qp_face_plan(qp, face, name);
        const int obstacle = entering && kept ? yl_qp_face_obstacle(qp, face, &move) : YL_QP_CLEAR;

        *moves += (uint32_t)entering;
        if (obstacle == YL_QP_DEPENDS) {
            return 0;
        }
        if (obstacle != YL_QP_CLEAR) {
            held->names[obstacle] = held->names[--kept];
            held->names[kept] = -1;
            held->normals[kept] = yl_quad_of(0.0f);
            yl_qp_face_start(qp, root_columns, face);
            continue;
        }
        held->names[face->count] = name;
        held->normals[face->count] = move.normal;
        yl_qp_face_hold(qp, face, &move);
        if (entering) {
            return 1;
        }
    }
}

/* Judge face->x, whose rows have been scanned. Leaves the residual and spread in `point`. */
YL_INLINE int yl_qp_small_check(const yl_qp *qp, const yl_qp_band *bands, const yl_qp_face *face,
                                const yl_qp_held_bounds *held, yl_qp_point *point)
{
    yl_quad hessian[4], sizes[4], normal_sizes[4];

    yl_quad_store(point->x, face->x);
    point->size = 0.0f;
    yl_qp_measure_spread(qp, point);
    const yl_quad spread = yl_quad_load(point->spread), gradient = yl_quad_load(qp->gradient);
    YL_EACH_BAND(b, qp) {
        yl_quad multipliers = yl_quad_of(0.0f);
        YL_EACH_VARIABLE(k, qp) {
            const yl_quad_word row = (yl_quad_word){0, 1, 2, 3} + 4u * (uint32_t)b;
            const yl_quad_word here = (yl_quad_word)(row == (uint32_t)held->names[k] >> 1);
            const yl_quad_word force = (yl_quad_word)yl_quad_of(face->forces[k]);
            multipliers = yl_quad_select(here, (yl_quad)(force ^ (uint32_t)held->names[k] << 31), multipliers);
            sizes[k] = yl_quad_abs(bands[b].columns[k]);
        }
        yl_quad_store(point->multipliers + 4 * b, multipliers);
        yl_quad_store(point->values + 4 * b, bands[b].values);
        yl_quad_store(point->magnitudes + 4 * b,
                      yl_quad_select(bands[b].empty, yl_quad_of(1.0f), yl_qp_combine(qp, sizes, spread)));
    }
    YL_EACH_VARIABLE(j, qp) {
        hessian[j] = yl_quad_load(qp->hessian + 4 * j);
        sizes[j] = yl_quad_abs(hessian[j]);
        normal_sizes[j] = yl_quad_abs(held->normals[j]);
    }
    yl_quad_store(point->residual, (gradient + yl_qp_combine(qp, hessian, face->x)) +
                                       yl_qp_combine(qp, held->normals, face->forces));
    yl_quad_store(point->terms,
                  (yl_quad_abs(gradient) + yl_qp_combine(qp, normal_sizes, yl_quad_abs(face->forces))) +
                      yl_qp_combine(qp, sizes, spread));
    return yl_qp_is_optimal(qp, point, YL_QP_AIM, YL_QP_AIM);
}

/* Whether the bound and the held ones, with positive weights, add up to a contradiction that
 * neither rounding nor a move many times the size of x could end. */
YL_INLINE int yl_qp_small_conflict(const yl_qp *qp, const yl_qp_face *face, const yl_quad *normals,
                                   const yl_qp_move *move, const yl_qp_point *point)
{
    const int height = YL_PADDED(qp->rows);
    const yl_quad weights = yl_quad_keep(yl_quad_lt(move->shares, yl_quad_of(0.0f)), -move->shares);
    yl_quad sizes[4];

    YL_EACH_VARIABLE(k, qp) {
        sizes[k] = yl_quad_abs(normals[k]);
    }
    const yl_quad rest = yl_quad_abs(move->normal + yl_qp_combine(qp, normals, weights));
    const yl_quad terms = yl_quad_abs(move->normal) + yl_qp_combine(qp, sizes, weights);
    const yl_quad doubts = yl_quad_of(16.0f) * rest + yl_quad_of(YL_QP_ACCEPT) * terms;
    const yl_real doubt = yl_qp_dot(qp, doubts, yl_quad_load(point->spread)) + YL_QP_AIM;
    const yl_real gap = -(move->limit + yl_qp_dot(qp, weights, face->limits));
    yl_quad_word unsure = yl_quad_word_from(~yl_lt(doubt, gap));

    /* A NaN elsewhere in the data has a cause of its own. */
    YL_EACH_QUAD(i, height) {
        const yl_quad lower = yl_quad_load(qp->lower + i), upper = yl_quad_load(qp->upper + i);
        const yl_quad size = yl_quad_abs(yl_quad_load(point->values + i));
        unsure |= ~(yl_quad_le(lower, lower) & yl_quad_le(upper, upper) &
                    yl_quad_le(size, yl_quad_of(YL_FLOAT_MAX)));
    }
    return !yl_quad_any(unsure);
}

/* Returns YL_QP_SOLVED with a checked answer in `x`, YL_QP_INFEASIBLE, or YL_QP_INACCURATE if it
 * gives up. `root_columns` is qp->root transposed; qp->root and row_scale are not read. */
YL_INLINE yl_qp_result yl_qp_solve_small(const yl_qp *qp, const float *root_columns, float *x,
                                         uint32_t max_moves, uint32_t *moves)
{
    yl_qp_band bands[YL_QP_SMALL_ROWS / 4];
    float multipliers[YL_QP_SMALL_ROWS], values[YL_QP_SMALL_ROWS], magnitudes[YL_QP_SMALL_ROWS];
    float spread[4], residual[4], terms[4];
    yl_qp_point point = {x, multipliers, spread, values, magnitudes, residual, terms, 0.0f};
    yl_qp_held_bounds held;
    yl_qp_face face;
    int stuck_at = -1;

    YL_EACH_BAND(b, qp) {
        yl_qp_small_load(qp, bands + b, 4 * b);
    }
    YL_EACH_VARIABLE(k, qp) {
        held.normals[k] = yl_quad_of(0.0f);
        held.names[k] = -1;
    }
    yl_qp_face_start(qp, root_columns, &face);

    for (int refinements = 0;;) {
        const int label = yl_qp_small_scan(qp, bands, &held, face.x);
        if (label >= 0 && stuck_at < 0 && *moves < max_moves) {
            const int bound = label & ~(int)YL_QP_EMPTY_ROW;
            if (bound != label || !yl_qp_small_enforce(qp, root_columns, &face, &held, bound, moves)) {
                stuck_at = bound;
            }
            continue;
        }
        /* What stopped it may have been no more than rounding. */
        if (__builtin_expect(yl_qp_small_check(qp, bands, &face, &held, &point), 1)) {
            return YL_QP_SOLVED;
        }
        if (stuck_at >= 0) {
            const yl_qp_move move = yl_qp_face_plan(qp, &face, stuck_at);
            if (yl_qp_small_conflict(qp, &face, held.normals, &move, &point)) {
                return YL_QP_INFEASIBLE;
            }
        }
        if (refinements++ == YL_QP_REFINEMENTS) {
            return YL_QP_INACCURATE;
        }
        yl_qp_face_refine(qp, &face, held.normals, yl_quad_load(residual));
        stuck_at = -1;
    }
}
