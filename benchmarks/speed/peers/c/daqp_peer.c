/* One translation unit, so that the compiler can inline across DAQP's files as it does ours. */
#include "src/api.c"
#include "src/auxiliary.c"
#include "src/avi.c"
#include "src/bnb.c"
#include "src/daqp.c"
#include "src/daqp_prox.c"
#include "src/eq_elim.c"
#include "src/factorization.c"
#include "src/hierarchical.c"
#include "src/presolve.c"
#include "src/utils.c"

#include "daqp_problem.h"
#include "peer.h"

#define FACTORED_HESSIAN 2

static peer_vectors peer;
static DAQPProblem peer_qp;
static DAQPSettings peer_settings;
static DAQPWorkspace peer_work;

int peer_set_up(peer_vectors vectors)
{
    peer = vectors;
    peer_qp = (DAQPProblem){
        .n = peer_problem.variables,
        .m = peer_problem.rows,
        .ms = peer_problem.simple_bounds,
        .H = (float *)peer_problem.hessian,
        .f = peer.gradient,
        .A = peer.matrix ? peer.matrix : (float *)peer_problem.matrix,
        .bupper = peer.upper,
        .blower = peer.lower,
        .problem_type = peer_problem.factored ? FACTORED_HESSIAN : 0,
    };
    daqp_default_settings(&peer_settings);
    peer_settings.primal_tol = peer_problem.primal_tolerance;
    peer_settings.eq_reduction = DAQP_EQ_REDUCTION_OFF;
    release_heap();
    peer_work = (DAQPWorkspace){.settings = &peer_settings};
    return setup_daqp(&peer_qp, &peer_work, NULL) < 0;
}

void peer_forget(void)
{
    daqp_deactivate_constraints(&peer_work);
    reset_daqp_workspace(&peer_work);
}

/* The shortest way through DAQP: daqp_update_ldp and daqp_solve add checks and bookkeeping. */
int peer_solve(void)
{
    if (peer.matrix) {
        if (!peer_problem.warm) {
            daqp_deactivate_constraints(&peer_work);
        }
        daqp_update_M(&peer_work, peer.matrix);
    }
    daqp_update_v(peer.gradient, &peer_work);
    daqp_update_d(&peer_work, peer.upper, peer.lower);
    if (peer.matrix && peer_problem.warm && daqp_activate_constraints(&peer_work) < 0) {
        peer_forget();
    }
    const int flag = daqp_ldp(&peer_work);
    *peer.iterations += (uint32_t)peer_work.iterations;
    if (flag < 0) {
        return flag == DAQP_EXIT_INFEASIBLE ? PEER_INFEASIBLE : PEER_ITERATION_LIMIT;
    }
    ldp2qp_solution(&peer_work);
    for (int j = 0; j < peer_problem.variables; j++) {
        peer.answer[j] = peer_work.x[j];
    }
    return PEER_SOLVED;
}
