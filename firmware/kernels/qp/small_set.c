/* The small method's working set: the minimum while some rows hold, and the move that holds one
 * more. A vector is one register, and so is a number for each held row. */
#include "qp.h"

#define YL_UNROLLED _Pragma("GCC unroll 8")
#define YL_EACH_VARIABLE(j, qp) YL_UNROLLED for (int j = 0; j < (qp)->variables; j++)
#define YL_QP_LABEL_BITS 0x1fu

/* A lane of `shares`, `forces` or `limits` is a held row's. Places that are not in use are zero. */
typedef struct {
    yl_quad x;
    yl_quad normals[4]; /* the held rows */
    yl_quad freedom[4]; /* the columns of J, where J'J is inv(H) along the held rows */
    yl_quad shares[4];  /* the columns of a left inverse of the normals */
    yl_quad forces, limits;
} yl_qp_set;

/* What it takes to hold one more row, normal'x <= limit. */
typedef struct {
    yl_quad normal, free, shares;
    yl_real limit, excess, curvature;
} yl_qp_move;

YL_INLINE yl_quad yl_qp_combine(const yl_qp *qp, const yl_quad *columns, yl_quad weights)
{
    yl_quad sum = columns[0] * yl_quad_of(weights[0]);
    YL_EACH_VARIABLE(j, qp) {
        if (j > 0) sum += columns[j] * yl_quad_of(weights[j]);
    }
    return sum;
}

YL_INLINE yl_quad yl_qp_combine_sizes(const yl_qp *qp, const yl_quad *columns, yl_quad weights)
{
    yl_quad sizes[4];
    YL_EACH_VARIABLE(j, qp) {
        sizes[j] = yl_quad_abs(columns[j]);
    }
    return yl_qp_combine(qp, sizes, weights);
}

/* Lane j is columns[j]'vector. */
YL_INLINE yl_quad yl_qp_products(const yl_qp *qp, const yl_quad *columns, yl_quad vector)
{
    yl_quad terms[4] = {{0.0f}, {0.0f}, {0.0f}, {0.0f}};
    YL_EACH_VARIABLE(j, qp) {
        terms[j] = columns[j] * vector;
    }
    return qp->variables == 1   ? terms[0]
           : qp->variables == 2 ? yl_quad_pair_sums(terms[0], terms[1])
                                : yl_quad_sums(terms[0], terms[1], terms[2], terms[3]);
}

YL_INLINE yl_real yl_qp_dot(const yl_qp *qp, yl_quad a, yl_quad b)
{
    return qp->variables <= 2 ? yl_quad_pair_total(a * b) : yl_quad_total(a * b);
}

YL_INLINE void yl_qp_load_columns(const yl_qp *qp, yl_quad *columns, const float *from, int stride)
{
    YL_EACH_VARIABLE(j, qp) {
        columns[j] = yl_quad_load(from + j * stride);
    }
}

/* Sorts about as a / b does, with `label` in its low bits. It is zero outside the mask. */
YL_INLINE yl_quad_word yl_qp_rank(yl_quad_word mask, yl_quad a, yl_quad b, yl_quad_word label)
{
    const yl_quad_word ratio = (yl_quad_word)a + (YL_SIGN_BIT - (yl_quad_word)b);
    return mask & ((ratio & ~YL_QP_LABEL_BITS) | label);
}

/* inv(H) vector, along the held rows. */
YL_INLINE yl_quad yl_qp_set_yield(const yl_qp *qp, const yl_qp_set *set, yl_quad vector)
{
    return yl_qp_products(qp, set->freedom, yl_qp_combine(qp, set->freedom, vector));
}

YL_INLINE void yl_qp_set_start(const yl_qp *qp, const float *root_columns, yl_qp_set *set)
{
    yl_qp_load_columns(qp, set->freedom, root_columns, 4);
    YL_EACH_VARIABLE(j, qp) {
        set->normals[j] = set->shares[j] = yl_quad_of(0.0f);
    }
    set->forces = set->limits = yl_quad_of(0.0f);
    set->x = yl_qp_set_yield(qp, set, -yl_quad_load(qp->gradient));
}

YL_INLINE yl_qp_move yl_qp_set_plan(const yl_qp *qp, const yl_qp_set *set, yl_quad normal,
                                    yl_real limit)
{
    yl_qp_move move = {.normal = normal, .limit = limit};

    move.free = yl_qp_combine(qp, set->freedom, normal);
    move.shares = yl_qp_combine(qp, set->shares, normal);
    move.excess = yl_qp_dot(qp, normal, set->x) - limit;
    move.curvature = yl_qp_dot(qp, move.free, move.free);
    return move;
}

#define YL_QP_CLEAR (-1)
#define YL_QP_DEPENDS 4
/* YL_QP_DEPENDENT for several held rows, whose shares can cancel and so magnify the rounding. A
 * contradiction would then pass for a narrow wedge, with an answer far out along it. */
#define YL_QP_DEPENDENT_ON_MANY 2e-4f

/* The place of a held row whose force the move would reverse. Without one, YL_QP_DEPENDS if the
 * `count` held rows leave no way to move, and otherwise YL_QP_CLEAR. */
YL_INLINE int yl_qp_set_obstacle(const yl_qp *qp, const yl_qp_set *set, int count,
                                 const yl_qp_move *move)
{
    const yl_quad reached = move->normal * yl_quad_load(qp->reach);
    const float near = count > 1 ? YL_QP_DEPENDENT_ON_MANY : YL_QP_DEPENDENT;
    const yl_real least = yl_qp_dot(qp, reached, reached) * (near * near);
    const yl_word free = count < qp->variables ? yl_lt(least, move->curvature) : yl_word_of(0);
    const yl_quad kept = set->forces * yl_quad_from(yl_keep(free, move->curvature));
    const yl_quad_word reversed = yl_quad_lt(kept, move->shares * yl_quad_from(move->excess));
    const yl_quad_word rank = yl_qp_rank(reversed, yl_quad_abs(move->shares),
                                         yl_quad_abs(set->forces), (yl_quad_word){0, 1, 2, 3});
    const uint32_t word = yl_uint(yl_quad_word_largest(rank) | (~free & YL_QP_DEPENDS));

    return word > YL_QP_DEPENDS ? (int)(word & 3u) : word ? YL_QP_DEPENDS : YL_QP_CLEAR;
}

/* Put x back on the held rows, from which rounding moves it. */
YL_INLINE void yl_qp_set_return(const yl_qp *qp, yl_qp_set *set)
{
    const yl_quad gaps = yl_qp_products(qp, set->normals, set->x) - set->limits;
    set->x -= yl_qp_products(qp, set->shares, gaps);
}

YL_INLINE void yl_qp_set_hold(const yl_qp *qp, yl_qp_set *set, int count, const yl_qp_move *move)
{
    const yl_quad place = {count == 0, count == 1, count == 2, count == 3};
    const yl_quad direction = yl_qp_products(qp, set->freedom, move->free);
    const yl_quad excess = yl_quad_from(move->excess);
    const yl_quad shares = count ? move->shares - place : -place;
    const yl_quad inverse = yl_quad_from(yl_div(yl_of(1.0f), move->curvature));
    const yl_quad step = direction * inverse;

    set->x -= (excess * direction) * inverse;
    set->forces -= (excess * shares) * inverse;
    set->limits += place * yl_quad_from(move->limit);
    set->normals[count] = move->normal;
    YL_EACH_VARIABLE(j, qp) {
        set->freedom[j] -= move->free * yl_quad_of(step[j]);
        set->shares[j] -= shares * yl_quad_of(step[j]);
    }
    /* A later move often undoes most of an earlier one. */
    if (count > 0) {
        yl_qp_set_return(qp, set);
    }
}

/* Hx + g + the held rows' forces. */
YL_INLINE yl_quad yl_qp_set_residual(const yl_qp *qp, const yl_qp_set *set)
{
    yl_quad hessian[4];

    yl_qp_load_columns(qp, hessian, qp->hessian, 4);
    return (yl_quad_load(qp->gradient) + yl_qp_combine(qp, set->normals, set->forces)) +
           yl_qp_combine(qp, hessian, set->x);
}

/* One Newton step on the optimality conditions of the held rows. */
YL_INLINE void yl_qp_set_refine(const yl_qp *qp, yl_qp_set *set)
{
    yl_qp_set_return(qp, set);
    const yl_quad residual = yl_qp_set_residual(qp, set);

    set->x -= yl_qp_set_yield(qp, set, residual);
    set->forces -= yl_qp_combine(qp, set->shares, residual);
}

/* Whether the move's row and the held ones, with positive weights, add up to a contradiction that
 * neither rounding nor a step of many times `spread` could end. */
YL_INLINE yl_word yl_qp_set_conflict(const yl_qp *qp, const yl_qp_set *set,
                                     const yl_qp_move *move, yl_quad spread)
{
    const yl_quad weights = yl_quad_keep(yl_quad_lt(move->shares, yl_quad_of(0.0f)), -move->shares);
    const yl_quad rest = yl_quad_abs(move->normal + yl_qp_combine(qp, set->normals, weights));
    const yl_quad terms =
        yl_quad_abs(move->normal) + yl_qp_combine_sizes(qp, set->normals, weights);
    const yl_quad doubts = yl_quad_of(16.0f) * rest + yl_quad_of(YL_QP_ACCEPT) * terms;
    const yl_real gap = -(move->limit + yl_qp_dot(qp, weights, set->limits));

    return yl_lt(yl_qp_dot(qp, doubts, spread) + YL_QP_AIM, gap);
}
