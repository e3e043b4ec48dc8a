/* The minimum of a QP in at most four variables while some bounds hold, and the moves between such
 * faces. A vector is one register, and so is a number for each held bound.
 *
 * A bound is named 2 row + (1 if it is the lower one), and written as normal'x <= limit. */
#include "qp.h"

#define YL_UNROLLED _Pragma("GCC unroll 4")
#define YL_EACH_VARIABLE(j, qp) YL_UNROLLED for (int j = 0; j < (qp)->variables; j++)
#define YL_QP_LABEL_BITS 0x3fu

/* A lane of `shares`, `forces` or `limits` is a held bound's. */
typedef struct {
    yl_quad x;
    yl_quad freedom[4]; /* the columns of J, where J'J is inv(H) along the held bounds */
    yl_quad shares[4];  /* the columns of a left inverse of the held normals */
    yl_quad forces, limits;
    int count;
} yl_qp_face;

/* What it takes to hold one more bound. */
typedef struct {
    yl_quad normal, free, direction, shares;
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

/* Lane j is columns[j]'vector. */
YL_INLINE yl_quad yl_qp_products(const yl_qp *qp, const yl_quad *columns, yl_quad vector)
{
    yl_quad terms[4] = {{0.0f}, {0.0f}, {0.0f}, {0.0f}};
    YL_EACH_VARIABLE(j, qp) {
        terms[j] = columns[j] * vector;
    }
    return yl_quad_sums(terms[0], terms[1], terms[2], terms[3]);
}

YL_INLINE yl_real yl_qp_dot(const yl_qp *qp, yl_quad a, yl_quad b)
{
    return qp->variables <= 2 ? yl_quad_pair_total(a * b) : yl_quad_total(a * b);
}

/* Sorts about as |a| / b does, with `label` in its low bits. It is zero outside the mask. */
YL_INLINE yl_quad_word yl_qp_rank(yl_quad_word mask, yl_quad a, yl_quad b, yl_quad_word label)
{
    const yl_quad_word ratio = (yl_quad_word)yl_quad_abs(a) + (YL_SIGN_BIT - (yl_quad_word)b);
    return mask & ((ratio & ~YL_QP_LABEL_BITS) | label);
}

YL_INLINE void yl_qp_face_start(const yl_qp *qp, const float *root_columns, yl_qp_face *face)
{
    const yl_quad zero = yl_quad_of(0.0f);
    YL_EACH_VARIABLE(j, qp) {
        face->freedom[j] = yl_quad_load(root_columns + 4 * j);
        face->shares[j] = zero;
    }
    face->x = yl_qp_products(qp, face->freedom,
                             yl_qp_combine(qp, face->freedom, -yl_quad_load(qp->gradient)));
    face->forces = face->limits = zero;
    face->count = 0;
}

YL_INLINE yl_qp_move yl_qp_face_plan(const yl_qp *qp, const yl_qp_face *face, int bound)
{
    const uint32_t sign = (uint32_t)bound << 31;
    yl_qp_move move;

    move.normal = (yl_quad)((yl_quad_word)yl_quad_load(qp->matrix + 4 * (bound >> 1)) ^ sign);
    move.limit = yl_flip(yl_of((bound & 1 ? qp->lower : qp->upper)[bound >> 1]), yl_word_of(sign));
    move.free = yl_qp_combine(qp, face->freedom, move.normal);
    move.shares = yl_qp_combine(qp, face->shares, move.normal);
    move.excess = yl_qp_dot(qp, move.normal, face->x) - move.limit;
    move.curvature = yl_qp_dot(qp, move.free, move.free);
    move.direction = yl_qp_products(qp, face->freedom, move.free);
    return move;
}

#define YL_QP_DEPENDS 4
#define YL_QP_CLEAR (-1)

/* The place of a held bound whose force the move would reverse. Without one, YL_QP_DEPENDS if the
 * held bounds leave no way to move, and otherwise YL_QP_CLEAR. */
YL_INLINE int yl_qp_face_obstacle(const yl_qp *qp, const yl_qp_face *face, const yl_qp_move *move)
{
    const yl_quad reached = move->normal * yl_quad_load(qp->reach);
    const yl_real least = yl_qp_dot(qp, reached, reached) * (YL_QP_DEPENDENT * YL_QP_DEPENDENT);
    const yl_word free =
        yl_lt(least, move->curvature) & yl_word_of(face->count < qp->variables ? ~0u : 0u);
    const yl_quad kept = face->forces * yl_quad_from(yl_keep(free, move->curvature));
    const yl_quad_word reversed = yl_quad_lt(kept, move->shares * yl_quad_from(move->excess));
    const yl_quad_word rank = yl_qp_rank(reversed, move->shares, yl_quad_abs(face->forces),
                                         (yl_quad_word){0, 1, 2, 3});
    const yl_word first = yl_quad_word_largest(rank);
    const uint32_t word = yl_uint(first | (~free & YL_QP_DEPENDS));
    return word > YL_QP_DEPENDS ? (int)(word & 3u) : word ? YL_QP_DEPENDS : YL_QP_CLEAR;
}

YL_INLINE void yl_qp_face_hold(const yl_qp *qp, yl_qp_face *face, const yl_qp_move *move)
{
    static const float places[7] = {0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.0f};
    const yl_quad place = yl_quad_load(places + 3 - face->count++);
    const yl_quad inverse = yl_quad_from(yl_div(yl_of(1.0f), move->curvature));
    const yl_quad excess = yl_quad_from(move->excess), shares = move->shares - place;
    const yl_quad step = move->direction * inverse;

    face->x -= excess * step;
    face->forces -= (excess * shares) * inverse;
    face->limits += place * yl_quad_from(move->limit);
    YL_EACH_VARIABLE(j, qp) {
        face->freedom[j] -= move->free * yl_quad_of(step[j]);
        face->shares[j] -= shares * yl_quad_of(step[j]);
    }
}

/* One Newton step on the optimality conditions of the held bounds. */
YL_INLINE void yl_qp_face_refine(const yl_qp *qp, yl_qp_face *face, const yl_quad *normals,
                                  yl_quad residual)
{
    const yl_quad gaps = yl_qp_products(qp, normals, face->x) - face->limits;
    const yl_quad across = yl_qp_products(qp, face->shares, gaps);
    yl_quad hessian[4];

    YL_EACH_VARIABLE(j, qp) {
        hessian[j] = yl_quad_load(qp->hessian + 4 * j);
    }
    residual -= yl_qp_combine(qp, hessian, across);
    face->x -= across + yl_qp_products(qp, face->freedom, yl_qp_combine(qp, face->freedom, residual));
    face->forces -= yl_qp_combine(qp, face->shares, residual);
}
