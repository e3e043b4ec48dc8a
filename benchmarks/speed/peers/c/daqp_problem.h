/* The constant part of a QP for DAQP, and its settings. */
#ifndef DAQP_PROBLEM_H
#define DAQP_PROBLEM_H

typedef struct {
    int variables, rows;
    int simple_bounds;   /* the first rows, which bound the first variables */
    int factored, warm;
    const float *hessian; /* if factored: upper triangular, packed by rows */
    const float *matrix; /* the other rows */
    float primal_tolerance;
} daqp_problem;

extern const daqp_problem peer_problem;

#endif
