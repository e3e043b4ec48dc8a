#include "dense_qp.h"

#include <math.h>

#include "hpipm_d_dense_qp_ipm.h"

/* A bound this far off, in natural sizes, slows the method, and is next to never reached. */
#define FAR 1e3
#define MOST_ITERATIONS_OF_A_TRY 50

typedef struct {
    yl_scaled_qp scaled;
    struct d_dense_qp_dim dimensions;
    struct d_dense_qp qp;
    struct d_dense_qp_sol solution;
    struct d_dense_qp_ipm_arg options;
    struct d_dense_qp_ipm_ws workspace;
    double *bounds, *masks; /* of one side of the rows */
} yl_hpipm;

/* How one try poses the problem. */
typedef struct {
    double far;    /* bounds beyond this are left out */
    double margin; /* by which bounds are widened, relative to their magnitude plus the floor */
    double detail; /* the smallest magnitude that is resolved */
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
        .spread = doubles(n),
    };
    self->bounds = doubles(m);
    self->masks = doubles(m);
    d_dense_qp_dim_create(dimensions, malloc(d_dense_qp_dim_memsize()));
    d_dense_qp_dim_set_all(n, 0, 0, m, 0, 0, dimensions);
    d_dense_qp_create(dimensions, &self->qp, malloc(d_dense_qp_memsize(dimensions)));
    d_dense_qp_sol_create(dimensions, &self->solution, malloc(d_dense_qp_sol_memsize(dimensions)));
    d_dense_qp_ipm_arg_create(dimensions, options, malloc(d_dense_qp_ipm_arg_memsize(dimensions)));
    d_dense_qp_ipm_arg_set_default(BALANCE, options);
    options->stat_max = options->iter_max = MOST_ITERATIONS_OF_A_TRY;
    options->mu0 = 1.0;
    options->lam_min = options->t_min = options->tau_min = 1e-30;
    d_dense_qp_ipm_ws_create(dimensions, options, &self->workspace,
                             malloc(d_dense_qp_ipm_ws_memsize(dimensions, options)));
    return self;
}

/* `outward` is 1 for the upper bounds and -1 for the lower. */
static void pose_side(yl_hpipm *self, const double *bounds, double outward, const yl_try *try)
{
    for (int i = 0; i < self->scaled.shape->rows; i++) {
        const int kept = fabs(bounds[i]) < try->far;
        const double margin = try->margin * (fabs(bounds[i]) + self->scaled.floor);
        self->masks[i] = kept;
        self->bounds[i] = kept ? bounds[i] + outward * margin : outward;
    }
}

/* Leaves x and the multipliers in self->scaled, and returns the iterations. */
static int run(yl_hpipm *self, const yl_try *try, int max_iterations)
{
    yl_scaled_qp *scaled = &self->scaled;
    struct d_dense_qp_ipm_arg *options = &self->options;
    const double resolution = scaled->shape->accept * try->detail;

    pose_side(self, scaled->lower, -1.0, try);
    d_dense_qp_set_lg(self->bounds, &self->qp);
    d_dense_qp_set_lg_mask(self->masks, &self->qp);
    pose_side(self, scaled->upper, 1.0, try);
    d_dense_qp_set_ug(self->bounds, &self->qp);
    d_dense_qp_set_ug_mask(self->masks, &self->qp);

    options->iter_max = max_iterations;
    options->res_g_max = options->res_d_max = fmax(1e-4 * resolution, 1e-13);
    /* A row that rests on its bound without a force is off by the root of this. */
    options->res_m_max = 1e-3 * resolution * resolution;
    d_dense_qp_ipm_solve(&self->qp, &self->solution, options, &self->workspace);

    d_dense_qp_sol_get_v(&self->solution, scaled->x);
    d_dense_qp_sol_get_lam_ug(&self->solution, scaled->multipliers);
    d_dense_qp_sol_get_lam_lg(&self->solution, self->bounds);
    for (int i = 0; i < scaled->shape->rows; i++) {
        scaled->multipliers[i] -= self->bounds[i];
    }
    return self->workspace.iter;
}

static int search(yl_hpipm *self, uint32_t *iterations)
{
    yl_scaled_qp *scaled = &self->scaled;
    const yl_dense_qp *shape = scaled->shape;
    int left = shape->max_iterations;
    const double floor = scaled->floor;

    for (int i = 0; i < shape->rows; i++) {
        const double overlap = scaled->lower[i] - scaled->upper[i];
        if (overlap > shape->rounding * (fabs(scaled->lower[i]) + floor)) {
            return YL_INFEASIBLE;
        }
    }
    d_dense_qp_set_H(scaled->hessian, &self->qp);
    d_dense_qp_set_g(scaled->gradient, &self->qp);
    d_dense_qp_set_C(scaled->matrix, &self->qp);

    /* The margin gives rows that touch only up to rounding an interior. */
    const yl_try tries[] = {{FAR, shape->rounding / 4, 1.0}, {INFINITY, shape->rounding, floor}};
    for (int k = 0; k < 2 && left > 0; k++) {
        const int allowed = left < MOST_ITERATIONS_OF_A_TRY ? left : MOST_ITERATIONS_OF_A_TRY;
        const int spent = run(self, &tries[k], allowed);
        *iterations += (uint32_t)spent;
        left -= spent;
        if (yl_dense_qp_is_infeasible(scaled)) {
            return YL_INFEASIBLE;
        }
        if (yl_dense_qp_is_optimal(scaled)) {
            return YL_SOLVED;
        }
    }
    return left > 0 ? YL_INACCURATE : YL_ITERATION_LIMIT;
}

static int solve(void *state, const yl_call *call)
{
    yl_hpipm *self = state;
    const yl_scaled_qp *scaled = &self->scaled;
    int result = yl_dense_qp_scale(&self->scaled, call->data);

    if (result == YL_SOLVED && !scaled->at_origin) {
        result = search(self, call->iterations);
    }
    for (int j = 0; result == YL_SOLVED && j < scaled->shape->variables; j++) {
        call->answer[j] = (float)(scaled->x[j] * scaled->scale[j]);
        result = isfinite(call->answer[j]) ? YL_SOLVED : YL_NOT_FINITE;
    }
    return result;
}

const yl_method yl_dense_qp_method = {create, solve, YL_INACCURATE};
