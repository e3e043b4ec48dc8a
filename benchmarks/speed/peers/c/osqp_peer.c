/* One translation unit, so that the compiler can inline across OSQP's files as it does ours. */
#include "libc.h"

#include "src/algebra_libs.c"
#include "src/auxil.c"
#include "src/csc_math.c"
#include "src/csc_utils.c"
#include "src/error.c"
#include "src/kkt.c"
#include "src/matrix.c"
#include "src/osqp_api.c"
#include "src/qdldl.c"
#include "src/qdldl_interface.c"
#include "src/scaling.c"
#include "src/util.c"
#include "src/vector.c"

#include "peer.h"

/* Both are in workspace.c. */
extern OSQPSolver solver;
extern const int peer_bounds_vary;

static peer_vectors peer;

int peer_set_up(peer_vectors vectors)
{
    peer = vectors;
    return 0;
}

void peer_forget(void) { osqp_cold_start(&solver); }

int peer_solve(void)
{
    if (osqp_update_data_vec(&solver, peer.gradient, peer_bounds_vary ? peer.lower : OSQP_NULL,
                             peer_bounds_vary ? peer.upper : OSQP_NULL) != 0) {
        return PEER_INFEASIBLE;
    }
    osqp_solve(&solver);
    *peer.iterations += (uint32_t)solver.info->iter;
    if (solver.info->status_val != OSQP_SOLVED) {
        return PEER_INACCURATE;
    }
    for (int j = 0; j < solver.work->data->n; j++) {
        peer.answer[j] = solver.solution->x[j];
    }
    return PEER_SOLVED;
}

/* OSQP takes remainders of iteration counts, and the Cortex-A8 cannot divide integers. The
 * quotient goes in the low word. Neither argument is ever negative. */
uint64_t __aeabi_idivmod(uint32_t rest, uint32_t divisor)
{
    uint32_t quotient = 0;

    if (rest >= divisor) {
        for (int shift = __builtin_clz(divisor) - __builtin_clz(rest); shift >= 0; shift--) {
            const uint32_t fits = rest >= divisor << shift;
            rest -= fits ? divisor << shift : 0;
            quotient = 2 * quotient + fits;
        }
    }
    return (uint64_t)rest << 32 | quotient;
}
