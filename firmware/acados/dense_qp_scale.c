/* HPIPM's tolerances are absolute, so it is given a problem in which everything is near 1. */
#include <float.h>
#include <math.h>

#include "dense_qp.h"

/* A Cholesky pivot this small, against a diagonal of 1, means that H is singular. */
#define LEAST_PIVOT 1e-13

static int is_finite(const yl_dense_qp *shape, const double *data)
{
    const int n = shape->variables, m = shape->rows, coefficients = (n + 1 + m) * n;

    for (int i = 0; i < coefficients + 2 * m; i++) {
        if (i < coefficients ? !(fabs(data[i]) <= FLT_MAX) : isnan(data[i])) {
            return 0;
        }
    }
    return 1;
}

/* Returns whether H is positive definite. */
static int scale_cost(yl_scaled_qp *qp, const double *hessian, const double *gradient)
{
    const int n = qp->shape->variables;

    for (int j = 0; j < n; j++) {
        if (hessian[j + n * j] <= 0.0) {
            return 0;
        }
        qp->scale[j] = 1.0 / sqrt(hessian[j + n * j]);
        qp->gradient[j] = gradient[j] * qp->scale[j];
    }
    for (int j = 0; j < n; j++) {
        for (int i = j; i < n; i++) {
            double rest = hessian[i + n * j] * qp->scale[i] * qp->scale[j];
            qp->hessian[i + n * j] = qp->hessian[j + n * i] = rest;
            for (int k = 0; k < j; k++) {
                rest -= qp->factor[i + n * k] * qp->factor[j + n * k];
            }
            if (i == j && rest <= LEAST_PIVOT) {
                return 0;
            }
            qp->factor[i + n * j] = i == j ? sqrt(rest) : rest / qp->factor[j + n * j];
        }
    }
    return 1;
}

/* Returns whether each row, taken alone, can be met. A row of zeros loses its bounds. */
static int scale_rows(yl_scaled_qp *qp, const double *matrix, const double *bounds)
{
    const int n = qp->shape->variables, m = qp->shape->rows;

    for (int i = 0; i < m; i++) {
        const double lower = bounds[i], upper = bounds[m + i];
        double squares = 0.0;
        for (int j = 0; j < n; j++) {
            const double entry = qp->matrix[i + m * j] = matrix[i + m * j] * qp->scale[j];
            squares += entry * entry;
        }
        const int empty = squares == 0.0;
        const double reach = empty ? qp->shape->rounding : FLT_MAX;
        if (lower > reach || upper < -reach) {
            return 0;
        }
        const double shrink = empty ? 0.0 : 1.0 / sqrt(squares);
        for (int j = 0; j < n; j++) {
            qp->matrix[i + m * j] *= shrink;
        }
        qp->lower[i] = empty ? -INFINITY : lower * shrink;
        qp->upper[i] = empty ? INFINITY : upper * shrink;
    }
    return 1;
}

/* Put x at the cost's own minimum. Returns how far that is from the origin, or a row if farther. */
static double natural_size(yl_scaled_qp *qp)
{
    const int n = qp->shape->variables;
    double *const x = qp->x, size = 0.0;

    for (int i = 0; i < n; i++) {
        x[i] = -qp->gradient[i];
        for (int k = 0; k < i; k++) {
            x[i] -= qp->factor[i + n * k] * x[k];
        }
        x[i] /= qp->factor[i + n * i];
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int k = i + 1; k < n; k++) {
            x[i] -= qp->factor[k + n * i] * x[k];
        }
        x[i] /= qp->factor[i + n * i];
        size = fmax(size, fabs(x[i]));
    }
    for (int i = 0; i < qp->shape->rows; i++) {
        size = fmax(size, fmax(qp->lower[i], -qp->upper[i]));
    }
    return size;
}

int yl_dense_qp_scale(yl_scaled_qp *qp, const double *data)
{
    const int n = qp->shape->variables, m = qp->shape->rows;
    const double *gradient = data + n * n, *matrix = gradient + n;

    if (!is_finite(qp->shape, data)) {
        return YL_NOT_FINITE;
    }
    if (!scale_cost(qp, data, gradient)) {
        return YL_NOT_CONVEX;
    }
    if (!scale_rows(qp, matrix, matrix + m * n)) {
        return YL_INFEASIBLE;
    }
    const double found = natural_size(qp), size = found > 0.0 ? found : 1.0;
    qp->floor = 1.0;
    for (int j = 0; j < n; j++) {
        qp->x[j] /= size;
        qp->gradient[j] /= size;
        qp->scale[j] *= size;
        qp->floors[j] = fmin(1.0, 1.0 / qp->scale[j]);
        qp->floor = fmin(qp->floor, qp->floors[j]);
    }
    for (int i = 0; i < m; i++) {
        qp->lower[i] /= size;
        qp->upper[i] /= size;
        qp->multipliers[i] = 0.0;
    }
    return YL_SOLVED;
}
