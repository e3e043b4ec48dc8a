/* A convex quadratic program, which only proximal.c takes without strict convexity:
 *
 *     minimize x'Hx/2 + g'x   subject to   lower <= Ax <= upper
 *
 * With n variables and m rows, every array is padded with zeros to N = YL_PADDED(n) and
 * M = YL_PADDED(m). The reference target takes its tolerances from this file too. */
#ifndef YL_QP_H
#define YL_QP_H

#include "../math/vector.h"

#ifndef YL_QP_FUNCTION
#define YL_QP_FUNCTION YL_FUNCTION
#endif

/* Relative errors; check.c says relative to what. */
#define YL_QP_AIM 2e-6f         /* the solver works until its answer is this good */
#define YL_QP_ACCEPT 2e-5f      /* what must hold after the last refinement */
#define YL_QP_DEPENDENT 1e-6f   /* a row this near the span of the active rows lies in it */
#define YL_QP_PIVOT 1e-6f       /* a Cholesky pivot this small means that H is singular */
#define YL_QP_LEAST_PIVOT 1e-4f /* of the tableau; below it, rounding would swamp a row */
#define YL_QP_REFINEMENTS 3
#define YL_QP_ROUNDS 20      /* of proximal.c */
#define YL_QP_SHORT_PATH 4   /* iterations */
#define YL_QP_MAX_PIVOTED 64 /* variables, and rows, for tableau.c */

typedef enum {
    YL_QP_SOLVED,
    YL_QP_INFEASIBLE,
    YL_QP_ITERATION_LIMIT,
    YL_QP_INACCURATE,
    YL_QP_NOT_CONVEX,
    YL_QP_NOT_FINITE,
    YL_QP_UNBOUNDED
} yl_qp_result;

typedef struct {
    int variables, rows;
    int max_iterations;
    const float *hessian;  /* N by N */
    const float *gradient; /* N */
    const float *matrix;   /* M by N */
    const float *lower, *upper;

    /* Derived from H and A: at build time, or by prepare.c. */
    const float *root;  /* N by N: the inverse of H's lower Cholesky factor */
    const float *reach; /* N: how far a variable moves for a unit of cost, sqrt(inv(H)_jj) */
    const float *inverse_reach; /* N */
    const float *row_scale;     /* M: 1 / (|A| reach), or 0 for a row of zeros */
} yl_qp;

/* A candidate answer, with what is needed to judge it. */
typedef struct {
    float *x;           /* N */
    float *multipliers; /* M: positive at an upper bound, negative at a lower one */
    float *spread;      /* N: the magnitude against which each variable's error counts */
    float *values;      /* M: Ax */
    float *magnitudes;  /* M: |A| spread */
    float *residual;    /* N: Hx + g + A' multipliers */
    float *terms;       /* N: the same sum over magnitudes */
    float size;         /* the largest |x_j| / reach_j so far */
} yl_qp_point;

#endif
