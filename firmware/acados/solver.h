/* A solver from the acados tree, as NAME.c sees it.
 *
 * A solver lives in memory that its caller owns. yl_solver_set_up builds it there and keeps a copy
 * of it as built; that copy is how it later starts afresh without allocating. */
#ifndef YL_SOLVER_H
#define YL_SOLVER_H

#include <stddef.h>
#include <stdint.h>

typedef struct yl_problem yl_problem;

/* Returns 0 on success. */
int yl_solver_set_up(const yl_problem *problem, void *memory, size_t bytes);

/* `varying` holds the entries of the problem's data that are not constant. Returns 0 and writes
 * the answer, or returns the failure's code. Adds to `iterations` either way. */
int yl_solver_solve(void *memory, const float *varying, float *answer, uint32_t *iterations);

/* Drop the warm start. The work is done by the next solve. */
void yl_solver_forget(void *memory);

/* Right after a failed solve: go on from its iterate after all, if it only ran out of iterations. */
void yl_solver_resume(void *memory);

/* After yl_solver_set_up: how many bytes it needs, or the last message if it failed. */
size_t yl_solver_bytes(const void *memory);
const char *yl_solver_message(const void *memory);

#endif
