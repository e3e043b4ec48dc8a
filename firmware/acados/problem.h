/* What a generated problem tells the solvers: its shape, and its data as one array of doubles. */
#ifndef YL_PROBLEM_H
#define YL_PROBLEM_H

#include "solver.h"

/* In the order of the causes. A QP has no cause "aborted", and an OCP has no "not_convex". */
enum {
    YL_SOLVED,
    YL_INFEASIBLE,
    YL_ITERATION_LIMIT,
    YL_INACCURATE,
    YL_NOT_CONVEX,
    YL_ABORTED = YL_NOT_CONVEX,
    YL_NOT_FINITE,
    YL_NEEDS_COLD_START, /* a request, which a cold solver never makes */
    YL_UNFINISHED        /* the iteration limit, at an iterate that is worth going on from */
};

typedef struct {
    const double *data;
    int cold; /* whether the solver is as it was built */
    float *answer;
    uint32_t *iterations;
} yl_call;

typedef struct {
    /* Only this may allocate. Returns the solver's state, or null. */
    void *(*create)(const void *shape);
    int (*solve)(void *state, const yl_call *call);
    int if_aborted; /* the result if acados exits, or asks for memory in a solve */
} yl_method;

struct yl_problem {
    const yl_method *method;
    const void *shape;
    int size;
    const double *fixed;
    int varying;
    const int *places; /* where in the data each varying entry goes */
};

#endif
