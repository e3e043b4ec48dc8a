/* What the step needs of a peer. There is one problem in a program. */
#ifndef PEER_H
#define PEER_H

#include <stdint.h>

/* The step's codes for failures. */
enum { PEER_SOLVED, PEER_INFEASIBLE, PEER_ITERATION_LIMIT, PEER_INACCURATE };

/* It holds the constant bounds already, and stays where it is. */
typedef struct {
    float *gradient, *lower, *upper, *answer;
    float *matrix; /* by rows; null if it is constant */
    uint32_t *iterations;
} peer_vectors;

/* 0 is success. */
int peer_set_up(peer_vectors vectors);
void peer_forget(void);
/* The only function that is priced. */
int peer_solve(void);

#endif
