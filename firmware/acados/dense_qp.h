/* minimize x'Hx/2 + g'x subject to lower <= Ax <= upper, by HPIPM's interior-point method.
 *
 * The data is H, g, A, lower and upper, with matrices column by column. The answer is x. */
#ifndef YL_DENSE_QP_H
#define YL_DENSE_QP_H

#include "problem.h"

typedef struct {
    int variables, rows;
    int max_iterations;
    /* Relative errors, as in the native solver: what an answer may have, and by how much rows may
     * contradict each other through rounding. */
    double accept, rounding;
} yl_dense_qp;

extern const yl_method yl_dense_qp_method;

/* The problem with unit curvature, unit rows and an x near 1; and a candidate answer to it. */
typedef struct {
    const yl_dense_qp *shape;
    double *hessian, *gradient, *matrix, *lower, *upper;
    double *scale;       /* the posed x over the scaled one */
    double *factor;      /* of the Hessian */
    double *x;
    double *multipliers; /* positive at an upper bound, negative at a lower one */
    double *spread;      /* the magnitude against which each variable's error counts */
    double floor;        /* the least spread of any variable */
    int at_origin;       /* whether x = 0 is the answer, so that the problem has no scale */
} yl_scaled_qp;

/* Returns YL_SOLVED, or the failure that the data shows by itself. */
int yl_dense_qp_scale(yl_scaled_qp *qp, const double *data);

int yl_dense_qp_is_optimal(yl_scaled_qp *qp);
int yl_dense_qp_is_infeasible(const yl_scaled_qp *qp);

#endif
