#include "ocp.h"

#include <math.h>

#include "blasfeo_d_aux.h"
#include "blasfeo_d_blasfeo_api.h"
#include "versions.h"

#define DIVERGED 1e3
/* SQP iterations over failed steps in a row, after which a cold start is the better hope. */
#define PATIENCE 100

enum { STATIONARITY, DYNAMICS, INEQUALITIES, COMPLEMENTARITY, RESIDUALS };

typedef struct {
    const yl_ocp *shape;
    yl_nlp nlp;
    ocp_qp_in *qp;
    ocp_qp_out *qp_answer;
    ocp_qp_res *qp_residuals;
    ocp_qp_res_ws *qp_workspace;
    double *buffer;
    char *absent; /* for each entry of the data, whether it was an infinite bound */
    int bounds_vanished;
    int iterations_in_vain;
} yl_acados;

static void *create(const void *shape)
{
    const yl_ocp *ocp = shape;
    yl_acados *self = malloc(sizeof *self);

    self->shape = ocp;
    self->iterations_in_vain = 0;
    if (ocp->create(&self->nlp) != 0) {
        return NULL;
    }
    ocp_nlp_get(self->nlp.solver, "qp_in", &self->qp);
    ocp_nlp_get(self->nlp.solver, "qp_out", &self->qp_answer);
    ocp_qp_dims *dims = self->qp->dim;
    self->qp_residuals = ocp_qp_res_assign(dims, malloc(ocp_qp_res_calculate_size(dims)));
    self->qp_workspace =
        ocp_qp_res_workspace_assign(dims, malloc(ocp_qp_res_workspace_calculate_size(dims)));
    const int longest = ocp->longest_feed + ocp->states + ocp->inputs + ocp->algebraic + 2 * ocp->input_bounds;
    self->buffer = calloc((size_t)longest, sizeof(double));
    const yl_feed *last = &ocp->feeds[ocp->feed_count - 1];
    self->absent = malloc((size_t)(last->offset + last->size));
    return self;
}

/* Returns whether the values are usable: only a bound may be infinite. */
static int feed(yl_acados *self, const yl_feed *what, const double *data)
{
    const yl_nlp *nlp = &self->nlp;
    double *const values = self->buffer;

    for (int i = 0; i < what->size; i++) {
        const double value = data[what->offset + i];
        if (what->kind == YL_BOUND ? isnan(value) : !isfinite(value)) {
            return 0;
        }
        values[i] = isfinite(value) ? value : copysign(ACADOS_INFTY, value);
        const char absent = what->kind == YL_BOUND && fabs(value) >= ACADOS_INFTY;
        self->bounds_vanished |= absent && !self->absent[what->offset + i];
        self->absent[what->offset + i] = absent;
    }
    for (int k = what->first_stage; k <= what->last_stage; k++) {
        if (what->kind == YL_PARAMETER) {
            ocp_nlp_in_set(nlp->config, nlp->dims, nlp->in, k, what->field, values);
        } else if (what->kind == YL_COST) {
            ocp_nlp_cost_model_set(nlp->config, nlp->dims, nlp->in, k, what->field, values);
        } else if (what->kind == YL_BOUND) {
            YL_SET_BOUND(nlp, k, what->field, values);
        } else if (what->kind == YL_OPTION) {
            ocp_nlp_solver_opts_set(nlp->config, nlp->solver->opts, what->field, values);
        } else if (what->kind == YL_GLOBAL) {
            self->shape->set_globals(nlp, values, what->size);
        } else {
            YL_SET_ITERATE(nlp, k, what->field, values);
            if (what->field[0] == 'z') { /* The integrator keeps a guess of its own. */
                ocp_nlp_set(nlp->solver, k, "z_guess", values);
            }
        }
    }
    return 1;
}

static int sides(const yl_acados *self, int stage)
{
    const ocp_qp_dims *dims = self->qp->dim;
    return 2 * (dims->nb[stage] + dims->ng[stage] + dims->ns[stage]);
}

static void shift(yl_acados *self, const char *field, int last_stage)
{
    const yl_nlp *nlp = &self->nlp;

    for (int k = 0; k < last_stage; k++) {
        ocp_nlp_out_get(nlp->config, nlp->dims, nlp->out, k + 1, field, self->buffer);
        YL_SET_ITERATE(nlp, k, field, self->buffer);
    }
}

static int prepare(yl_acados *self, const yl_call *call)
{
    const yl_ocp *ocp = self->shape;

    for (int i = 0; i < ocp->feed_count; i++) {
        const yl_feed *what = &ocp->feeds[i];
        if ((call->cold || what->kind != YL_GUESS) && !feed(self, what, call->data)) {
            return 0;
        }
    }
    if (ocp->shift && !call->cold) {
        shift(self, "x", ocp->horizon);
        shift(self, "u", ocp->horizon - 1);
    }
    /* acados 0.4.3 masks a bound that is infinite, but does not unmask it when it no longer is. */
    for (int k = 0; !YL_ACADOS_KEEPS_MASKS && k <= ocp->horizon; k++) {
        blasfeo_dvecse(sides(self, k), 1.0, self->qp->d_mask + k, 0);
    }
    return 1;
}

/* Returns the status of the last QP, and adds up HPIPM's iterations. Row i is about the ith QP. */
static int review_qps(const yl_acados *self, uint32_t *iterations)
{
    const int status_column = self->shape->real_time ? 0 : 4;
    const double *statistics;
    int qps, width, height, status = ACADOS_SUCCESS;

    ocp_nlp_get(self->nlp.solver, "sqp_iter", &qps);
    ocp_nlp_get(self->nlp.solver, "stat", &statistics);
    ocp_nlp_get(self->nlp.solver, "stat_n", &width);
    ocp_nlp_get(self->nlp.solver, "stat_m", &height);
    for (int i = 1; i <= qps && i < height; i++) {
        status = (int)statistics[width * i + status_column];
        *iterations += (uint32_t)statistics[width * i + status_column + 1];
    }
    return status;
}

/* HPIPM does not detect infeasibility. It shows as constraints that are not met although their
 * multipliers dwarf the cost's gradient. */
static int name_qp_failure(yl_acados *self, int qp_status)
{
    const double *tolerances = self->shape->tolerances;
    ocp_qp_res *const found = self->qp_residuals;
    double residuals[RESIDUALS], force = 0.0, slope = 1.0, norm;

    ocp_qp_res_compute(self->qp, self->qp_answer, found, self->qp_workspace);
    for (int k = 0; k <= self->shape->horizon; k++) {
        blasfeo_dvecmul(sides(self, k), self->qp->d_mask + k, 0, found->res_d + k, 0,
                        found->res_d + k, 0);
        blasfeo_dvecnrm_inf(sides(self, k), self->qp_answer->lam + k, 0, &norm);
        force = fmax(force, norm);
        blasfeo_dvecnrm_inf(self->qp->rqz[k].m, self->qp->rqz + k, 0, &norm);
        slope = fmax(slope, norm);
    }
    ocp_qp_res_compute_nrm_inf(found, residuals);
    const int unmet = residuals[DYNAMICS] > tolerances[DYNAMICS] ||
                      residuals[INEQUALITIES] > tolerances[INEQUALITIES];
    if (unmet && force > DIVERGED * slope) {
        return YL_INFEASIBLE;
    }
    return qp_status == ACADOS_MAXITER ? YL_ITERATION_LIMIT : YL_INACCURATE;
}

/* Returns whether the values are finite in single precision. */
static int read_stages(yl_acados *self, const char *field, int stages, int size, float *answer)
{
    const yl_nlp *nlp = &self->nlp;
    int finite = 1;

    for (int k = 0; k < stages; k++) {
        ocp_nlp_out_get(nlp->config, nlp->dims, nlp->out, k, field, self->buffer);
        for (int i = 0; i < size; i++) {
            answer[k * size + i] = (float)self->buffer[i];
            finite &= isfinite(answer[k * size + i]) != 0;
        }
    }
    return finite;
}

static int inputs_are_within_bounds(yl_acados *self)
{
    const yl_ocp *ocp = self->shape;
    const yl_nlp *nlp = &self->nlp;
    double *const u = self->buffer, *const lower = u + ocp->inputs;
    double *const upper = lower + ocp->input_bounds;
    const double allowed = ocp->tolerances[INEQUALITIES];
    int within = 1;

    for (int k = 0; k < ocp->horizon && ocp->input_bounds > 0; k++) {
        ocp_nlp_out_get(nlp->config, nlp->dims, nlp->out, k, "u", u);
        ocp_nlp_constraints_model_get(nlp->config, nlp->dims, nlp->in, k, "lbu", lower);
        ocp_nlp_constraints_model_get(nlp->config, nlp->dims, nlp->in, k, "ubu", upper);
        for (int i = 0; i < ocp->input_bounds; i++) {
            const int j = ocp->bounded_inputs[i];
            within &= j < 0 || (lower[i] - u[j] <= allowed && u[j] - upper[i] <= allowed);
        }
    }
    return within;
}

static int solve(void *state, const yl_call *call)
{
    static const char *const names[RESIDUALS] = {"res_stat", "res_eq", "res_ineq", "res_comp"};
    yl_acados *self = state;
    const yl_ocp *ocp = self->shape;
    float *const inputs = call->answer + (ocp->horizon + 1) * ocp->states;
    float *const rest = inputs + ocp->horizon * ocp->inputs;
    int converged = 1, finite = 1;
    double largest = 0.0;

    self->bounds_vanished = 0;
    if (!prepare(self, call)) {
        return YL_NOT_FINITE;
    }
    /* acados keeps the multiplier of a masked bound, and would take the old answer for optimal. */
    if (self->bounds_vanished && !call->cold) {
        return YL_NEEDS_COLD_START;
    }
    const int status = ocp_nlp_solve(self->nlp.solver, self->nlp.in, self->nlp.out);
    const int qp_status = review_qps(self, call->iterations);
    for (int i = 0; i < RESIDUALS; i++) {
        double residual;
        ocp_nlp_get(self->nlp.solver, names[i], &residual);
        finite &= isfinite((float)residual) != 0;
        converged &= residual <= ocp->tolerances[i];
        largest = fmax(largest, residual);
    }
    rest[0] = (float)largest;
    finite &= read_stages(self, "x", ocp->horizon + 1, ocp->states, call->answer);
    finite &= read_stages(self, "u", ocp->horizon, ocp->inputs, inputs);
    if (ocp->algebraic > 0) {
        finite &= read_stages(self, "z", ocp->horizon, ocp->algebraic, rest + 1);
    }

    /* acados calls a real-time iteration a success even if its QP ran out of iterations. */
    const int good = ocp->real_time ? qp_status == ACADOS_SUCCESS : converged;
    int result = status == ACADOS_MAXITER ? YL_ITERATION_LIMIT : YL_INACCURATE;
    if (!finite) {
        result = YL_NOT_FINITE;
    } else if (good && status == ACADOS_SUCCESS) {
        result = inputs_are_within_bounds(self) ? YL_SOLVED : YL_INACCURATE;
    } else if (qp_status != ACADOS_SUCCESS) {
        result = name_qp_failure(self, qp_status);
    }
    if (ocp->uses_unconverged) {
        rest[1 + ocp->horizon * ocp->algebraic] = result != YL_SOLVED;
        if (result == YL_ITERATION_LIMIT && inputs_are_within_bounds(self)) {
            result = YL_SOLVED;
        }
    }
    self->iterations_in_vain = result == YL_SOLVED ? 0 : self->iterations_in_vain + ocp->max_iterations;
    const int may_go_on = !ocp->real_time && self->iterations_in_vain < PATIENCE;
    return result == YL_ITERATION_LIMIT && may_go_on ? YL_UNFINISHED : result;
}

const yl_method yl_ocp_method = {create, solve, YL_ABORTED};
