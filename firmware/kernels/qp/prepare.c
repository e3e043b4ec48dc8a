/* What the solver needs to know about an H or an A that changes from step to step. */
#include "qp.h"

/* Fill qp->root, reach and inverse_reach, given again as writable. `scratch` holds N by N. */
YL_FUNCTION yl_qp_result yl_qp_factor(const yl_qp *qp, float *root, float *reach,
                                      float *inverse_reach, float *scratch)
{
    const int count = qp->variables, width = YL_PADDED(count);

    if (!yl_vector_within(qp->hessian, YL_FLOAT_MAX, count * width)) {
        return YL_QP_NOT_FINITE;
    }
    yl_vector_copy(scratch, qp->hessian, count * width);
    yl_vector_clear(root, count * width);
    yl_vector_clear(reach, width);

    /* The row operations that turn H into L' turn the identity into inv(L). */
    for (int k = 0; k < count; k++) {
        float *factor_row = scratch + k * width, *root_row = root + k * width;
        if (!(factor_row[k] > YL_QP_PIVOT * yl_magnitude(qp->hessian[k * width + k]))) {
            return YL_QP_NOT_CONVEX;
        }
        const float scale = 1.0f / yl_root(factor_row[k]);
        root_row[k] = 1.0f;
        yl_vector_scale(factor_row, scale, factor_row, width);
        yl_vector_scale(root_row, scale, root_row, width);
        for (int i = k + 1; i < count; i++) {
            yl_vector_add(scratch + i * width, -factor_row[i], factor_row, width);
            yl_vector_add(root + i * width, -factor_row[i], root_row, width);
        }
        for (int j = 0; j <= k; j++) {
            reach[j] += root_row[j] * root_row[j];
        }
    }
    for (int j = 0; j < count; j++) {
        reach[j] = yl_root(reach[j]);
        inverse_reach[j] = 1.0f / reach[j];
    }
    return YL_QP_SOLVED;
}

/* Fill qp->row_scale, given again as writable. */
YL_FUNCTION yl_qp_result yl_qp_scale_rows(const yl_qp *qp, float *row_scale)
{
    const int height = YL_PADDED(qp->rows);

    yl_magnitudes_times(row_scale, qp->matrix, qp->reach, height, YL_PADDED(qp->variables));
    if (!yl_vector_within(row_scale, YL_FLOAT_MAX, height)) {
        return YL_QP_NOT_FINITE;
    }
    for (int i = 0; i < qp->rows; i++) {
        /* The reciprocal of anything smaller would overflow in what follows. */
        row_scale[i] = row_scale[i] > 1e-30f ? 1.0f / row_scale[i] : 0.0f;
    }
    return YL_QP_SOLVED;
}
