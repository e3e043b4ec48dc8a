/* An optimal control problem, by a solver that acados_template generated.
 *
 * The answer is the states of stages 0 to N, the inputs of stages 0 to N - 1, the residual, the
 * algebraic states of stages 0 to N - 1, and with `uses_unconverged` whether it is unconverged. */
#ifndef YL_OCP_H
#define YL_OCP_H

#include "acados_c/ocp_nlp_interface.h"
#include "problem.h"

typedef enum { YL_PARAMETER, YL_COST, YL_BOUND, YL_OPTION, YL_GUESS, YL_GLOBAL } yl_feed_kind;

/* A stretch of the data, which sets one of acados's fields in a range of stages. */
typedef struct {
    yl_feed_kind kind;
    const char *field;
    int first_stage, last_stage;
    int offset, size;
} yl_feed;

typedef struct {
    void *capsule;
    ocp_nlp_config *config;
    ocp_nlp_dims *dims;
    ocp_nlp_in *in;
    ocp_nlp_out *out;
    ocp_nlp_solver *solver;
} yl_nlp;

typedef struct {
    int (*create)(yl_nlp *nlp); /* 0 is success */
    void (*set_globals)(const yl_nlp *nlp, double *values, int count);
    int horizon, states, inputs, algebraic;
    int max_iterations;   /* of SQP */
    int uses_unconverged; /* whether an iterate at the cap counts as an answer */
    int real_time; /* one iteration a solve, rather than SQP to convergence */
    int shift;     /* whether a warm start moves on by one stage */
    int feed_count, longest_feed;
    const yl_feed *feeds;
    int input_bounds;
    const int *bounded_inputs; /* the input that each bound is on, or -1 for a soft bound */
    double tolerances[4];      /* stationarity, dynamics, inequalities, complementarity */
} yl_ocp;

extern const yl_method yl_ocp_method;

#endif
