#include "dense_qp.h"

#include <math.h>

#include "hpipm_d_dense_qp_ipm.h"
#include "versions.h"

/* Beyond this, multipliers may be canceling each other, as on rows that nearly coincide. */
#define SUSPECT_MULTIPLIER 5e2
/* How much farther off than x an absent bound is put. A larger factor costs accuracy. */
#define FAR 1e2
#define MOST_TRIES 4
#define MOST_ITERATIONS_OF_A_TRY 50

typedef struct {
    yl_scaled_qp scaled;
    struct d_dense_qp_dim dimensions;
    struct d_dense_qp qp;
    struct d_dense_qp_sol solution;
    struct d_dense_qp_ipm_arg options;
    struct d_dense_qp_ipm_ws workspace;
    double *side; /* a value for each row */
} yl_hpipm;

/* How one try poses the problem. */
typedef struct {
    double far;    /* where a bound is put that is farther off, or infinite */
    double margin; /* by which bounds are widened, relative to their row's magnitude */
    double detail; /* the smallest magnitude that is resolved */
    double barrier; /* at the start */
    int split_step; /* whether x and the multipliers take steps of their own lengths */
} yl_try;

static double *doubles(int count) { return calloc((size_t)count, sizeof(double)); }

static void *create(const void *shape)
{
    const yl_dense_qp *problem = shape;
    const int n = problem->variables, m = problem->rows;
    yl_hpipm *self = malloc(sizeof *self);
    struct d_dense_qp_dim *dimensions = &self->dimensions;
    struct d_dense_qp_ipm_arg *options = &self->options;

    self->scaled = (yl_scaled_qp){
        .shape = problem,
        .hessian = doubles(n * n),
        .gradient = doubles(n),
        .matrix = doubles(m * n),
        .lower = doubles(m),
        .upper = doubles(m),
        .scale = doubles(n),
        .factor = doubles(n * n),
        .x = doubles(n),
        .multipliers = doubles(m),
        .floors = doubles(n),
    };
    self->side = doubles(m);
    d_dense_qp_dim_create(dimensions, malloc(d_dense_qp_dim_memsize()));
    YL_SET_DENSE_SIZES(n, m, dimensions);
    d_dense_qp_create(dimensions, &self->qp, malloc(d_dense_qp_memsize(dimensions)));
    d_dense_qp_sol_create(dimensions, &self->solution, malloc(d_dense_qp_sol_memsize(dimensions)));
    d_dense_qp_ipm_arg_create(dimensions, options, malloc(d_dense_qp_ipm_arg_memsize(dimensions)));
    d_dense_qp_ipm_arg_set_default(BALANCE, options);
    options->stat_max = options->iter_max = MOST_ITERATIONS_OF_A_TRY;
    options->lam_min = options->t_min = options->tau_min = 1e-30;
    d_dense_qp_ipm_ws_create(dimensions, options, &self->workspace,
                             malloc(d_dense_qp_ipm_ws_memsize(dimensions, options)));
    return self;
}

/* `outward` is 1 for the upper bounds and -1 for the lower. HPIPM could mask an absent bound, but
 * then it fails to converge on some problems. */
static double *posed_side(yl_hpipm *self, const double *bounds, double outward, const yl_try *try)
{
    for (int i = 0; i < self->scaled.shape->rows; i++) {
        const double margin = try->margin * yl_dense_qp_magnitude(&self->scaled, i);
        self->side[i] = outward * fmin(outward * bounds[i] + margin, try->far);
    }
    return self->side;
}

/* Leaves x and the multipliers in self->scaled, and returns the iterations. */
static int run(yl_hpipm *self, const yl_try *try, int max_iterations)
{
    yl_scaled_qp *scaled = &self->scaled;
    struct d_dense_qp_ipm_arg *options = &self->options;
    const double resolution = scaled->shape->accept * try->detail;

    d_dense_qp_set_lg(posed_side(self, scaled->lower, -1.0, try), &self->qp);
    d_dense_qp_set_ug(posed_side(self, scaled->upper, 1.0, try), &self->qp);
    options->iter_max = max_iterations;
    options->mu0 = try->barrier;
    options->split_step = try->split_step;
    options->res_g_max = options->res_d_max = fmax(1e-4 * resolution, 1e-13);
    /* A row that rests on its bound without a force is off by the root of this. */
    options->res_m_max = 1e-3 * resolution * resolution;
    d_dense_qp_ipm_solve(&self->qp, &self->solution, options, &self->workspace);

    d_dense_qp_sol_get_v(&self->solution, scaled->x);
    d_dense_qp_sol_get_lam_ug(&self->solution, scaled->multipliers);
    d_dense_qp_sol_get_lam_lg(&self->solution, self->side);
    for (int i = 0; i < scaled->shape->rows; i++) {
        scaled->multipliers[i] -= self->side[i];
    }
    return self->workspace.iter;
}

/* Of the finite magnitudes. */
static double largest(const double *values, int count)
{
    double most = 0.0;

    for (int i = 0; i < count; i++) {
        most = isfinite(values[i]) ? fmax(most, fabs(values[i])) : most;
    }
    return most;
}

static int search(yl_hpipm *self, uint32_t *iterations)
{
    yl_scaled_qp *scaled = &self->scaled;
    const yl_dense_qp *shape = scaled->shape;
    int left = shape->max_iterations;

    for (int i = 0; i < shape->rows; i++) {
        const double overlap = scaled->lower[i] - scaled->upper[i];
        if (overlap > shape->rounding * (fabs(scaled->lower[i]) + scaled->floor)) {
            return YL_INFEASIBLE;
        }
    }
    d_dense_qp_set_H(scaled->hessian, &self->qp);
    d_dense_qp_set_g(scaled->gradient, &self->qp);
    d_dense_qp_set_C(scaled->matrix, &self->qp);

    for (int j = 0; j < shape->variables; j++) {
        scaled->x[j] = 0.0;
    }
    /* The margin gives an interior to rows that touch only up to rounding. That rounding grows with
     * x, so the first try takes it at the origin, and later ones at the x before. They also follow
     * another path, because predictor and corrector can fall into a cycle. */
    yl_try try = {
        .far = FAR, .margin = shape->rounding / 8, .detail = 1.0, .barrier = 1.0, .split_step = 1};
    for (int k = 0; k < MOST_TRIES && left > 0; k++) {
        const int allowed = left < MOST_ITERATIONS_OF_A_TRY ? left : MOST_ITERATIONS_OF_A_TRY;
        const int spent = run(self, &try, allowed);
        *iterations += (uint32_t)spent;
        left -= spent;
        if (yl_dense_qp_is_infeasible(scaled)) {
            return YL_INFEASIBLE;
        }
        const int doubtful = spent == MOST_ITERATIONS_OF_A_TRY ||
                             largest(scaled->multipliers, shape->rows) > SUSPECT_MULTIPLIER;
        if ((k > 0 || !doubtful) && yl_dense_qp_is_optimal(scaled, shape->accept)) {
            return YL_SOLVED;
        }
        const double far = FAR * fmax(1.0, largest(scaled->x, shape->variables));
        try = (yl_try){
            .far = far, .margin = shape->rounding, .detail = scaled->floor, .barrier = 1e2};
    }
    return left > 0 ? YL_INACCURATE : YL_ITERATION_LIMIT;
}

static int solve(void *state, const yl_call *call)
{
    yl_hpipm *self = state;
    const yl_scaled_qp *scaled = &self->scaled;
    int result = yl_dense_qp_scale(&self->scaled, call->data);

    /* Often no row is in the way. */
    if (result == YL_SOLVED && !yl_dense_qp_is_optimal(&self->scaled, 0.0)) {
        result = search(self, call->iterations);
    }
    for (int j = 0; result == YL_SOLVED && j < scaled->shape->variables; j++) {
        call->answer[j] = (float)(scaled->x[j] * scaled->scale[j]);
        result = isfinite(call->answer[j]) ? YL_SOLVED : YL_NOT_FINITE;
    }
    return result;
}

const yl_method yl_dense_qp_method = {create, solve, YL_INACCURATE};
