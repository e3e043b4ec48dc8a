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
    double *floors;      /* the magnitude below which each variable counts as small */
    double floor;        /* the least of them */
} yl_scaled_qp;

/* Returns the failure that the data shows by itself, or else YL_SOLVED, with the minimum of the
 * cost alone as the candidate. */
int yl_dense_qp_scale(yl_scaled_qp *qp, const double *data);

/* The sum of the magnitudes of a row's terms at x, against which its error counts. */
double yl_dense_qp_magnitude(const yl_scaled_qp *qp, int row);

/* `tolerance` is on the rows; stationarity is always judged by `accept`. */
int yl_dense_qp_is_optimal(yl_scaled_qp *qp, double tolerance);
int yl_dense_qp_is_infeasible(const yl_scaled_qp *qp);

#endif
