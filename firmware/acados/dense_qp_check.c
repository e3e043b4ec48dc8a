/* Judge HPIPM's answer from the problem's own data, by the conditions of the native solver.
 *
 * Every comparison fails on a NaN. */
#include <math.h>

#include "dense_qp.h"

#define FORCE_SHARE 1e-6

/* The magnitude against which a variable's error counts. Its floor is 1 as posed, or less in a
 * problem that is small throughout. */
static double spread(const yl_scaled_qp *qp, int j)
{
    return (isfinite(qp->x[j]) ? fabs(qp->x[j]) : 0.0) + qp->floors[j];
}

double yl_dense_qp_magnitude(const yl_scaled_qp *qp, int row)
{
    double magnitude = 0.0;

    for (int j = 0; j < qp->shape->variables; j++) {
        magnitude += fabs(qp->matrix[row + qp->shape->rows * j]) * spread(qp, j);
    }
    return magnitude;
}

/* Whether a row holds. An interior point leaves a trace of a multiplier on every row, so one counts
 * only where its sign is that of a bound on which the row rests. */
static int settle_row(yl_scaled_qp *qp, int row, double tolerance)
{
    const int m = qp->shape->rows;
    double value = 0.0;

    for (int j = 0; j < qp->shape->variables; j++) {
        value += qp->matrix[row + m * j] * qp->x[j];
    }
    const double allowed = tolerance * yl_dense_qp_magnitude(qp, row);
    const double over = value - qp->upper[row], under = qp->lower[row] - value;
    if (-(qp->multipliers[row] > 0.0 ? over : under) > allowed) {
        qp->multipliers[row] = 0.0;
    }
    return over <= allowed && under <= allowed;
}

static int is_stationary(const yl_scaled_qp *qp, int j)
{
    const int n = qp->shape->variables, m = qp->shape->rows;
    double residual = qp->gradient[j], terms = fabs(residual);

    for (int k = 0; k < n; k++) {
        residual += qp->hessian[k + n * j] * qp->x[k];
        terms += fabs(qp->hessian[k + n * j]) * spread(qp, k);
    }
    for (int i = 0; i < m; i++) {
        const double force = qp->multipliers[i] * qp->matrix[i + m * j];
        residual += force;
        /* Forces can be huge and cancel, so they excuse no more than their own rounding. */
        terms += FORCE_SHARE * fabs(force);
    }
    return fabs(residual) <= qp->shape->accept * terms && isfinite(terms);
}

int yl_dense_qp_is_optimal(yl_scaled_qp *qp, double tolerance)
{
    int good = 1;

    for (int i = 0; good && i < qp->shape->rows; i++) {
        good = settle_row(qp, i, tolerance);
    }
    for (int j = 0; good && j < qp->shape->variables; j++) {
        good = is_stationary(qp, j);
    }
    return good;
}

/* The bound on which a row's multiplier pushes. */
static double pushed_bound(const yl_scaled_qp *qp, int row)
{
    return qp->multipliers[row] > 0.0 ? qp->upper[row] : qp->lower[row];
}

/* Multipliers y that diverge become a certificate: their rows add up to 0'x <= a negative number.
 * Rounding makes such rows meet somewhere far off, and that is no answer. */
int yl_dense_qp_is_infeasible(const yl_scaled_qp *qp)
{
    const int m = qp->shape->rows;
    double weight = 0.0, limit = 0.0, magnitude = 0.0;

    for (int i = 0; i < m; i++) {
        if (isfinite(pushed_bound(qp, i))) {
            weight += fabs(qp->multipliers[i]);
            limit += qp->multipliers[i] * pushed_bound(qp, i);
            magnitude += fabs(qp->multipliers[i] * pushed_bound(qp, i));
        }
    }
    int contradict = limit < -qp->shape->rounding * (magnitude + weight * qp->floor);
    for (int j = 0; contradict && j < qp->shape->variables; j++) {
        double sum = 0.0;
        for (int i = 0; i < m; i++) {
            sum += isfinite(pushed_bound(qp, i)) ? qp->multipliers[i] * qp->matrix[i + m * j] : 0.0;
        }
        contradict = fabs(sum) <= qp->shape->rounding * weight;
    }
    return contradict;
}
