/* Run a solver inside its own memory, and stand in for the operating system: see redirect.h. */
#include <setjmp.h>
#include <string.h>

#include "problem.h"

#define ALIGNMENT 64u

typedef struct {
    const yl_problem *problem;
    void *state;
    double *data;
    /* The arena. The copy of it as built follows its used part. */
    char *start;
    size_t used, room;
    int sealed;
    int cold;  /* the arena equals its copy */
    int stale; /* it must be made to before the next solve */
    int rests; /* calls of yl_solver_forget since the last solve, up to 2 */
    int unfinished; /* the last solve can be gone on from */
    const char *message;
} yl_arena;

typedef struct yl_visit {
    yl_arena *arena;
    jmp_buf way_out;
    struct yl_visit *interrupted;
} yl_visit;

/* Global, because malloc and exit take no context. Bare metal has no thread pointer. */
#ifdef __arm__
static yl_visit *current;
#else
static __thread yl_visit *current;
#endif

static size_t aligned(size_t bytes) { return (bytes + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1); }

void yl_acados_exit(void) { longjmp(current->way_out, 1); }

int yl_acados_print(const char *format, ...)
{
    current->arena->message = format;
    return 0;
}

void *yl_acados_calloc(size_t count, size_t size)
{
    yl_arena *const arena = current->arena;
    const size_t left = arena->room - arena->used;

    if (arena->sealed || (size != 0 && count > left / size)) {
        arena->message = "out of memory";
        yl_acados_exit();
    }
    char *const block = arena->start + arena->used;
    arena->used += aligned(count * size);
    return memset(block, 0, count * size);
}

/* Returns what `work` returns, or `if_aborted` if it ends in yl_acados_exit. */
static int visit(yl_arena *arena, int (*work)(yl_arena *, const yl_call *), const yl_call *call,
                 int if_aborted)
{
    yl_visit here;
    volatile int result = if_aborted;

    here.arena = arena;
    here.interrupted = current;
    current = &here;
    if (setjmp(here.way_out) == 0) {
        result = work(arena, call);
    }
    current = here.interrupted;
    return result;
}

static int create(yl_arena *arena, const yl_call *call)
{
    const yl_problem *problem = arena->problem;

    (void)call;
    arena->data = yl_acados_calloc((size_t)problem->size, sizeof(double));
    memcpy(arena->data, problem->fixed, (size_t)problem->size * sizeof(double));
    arena->state = problem->method->create(problem->shape);
    return arena->state == NULL;
}

static int solve(yl_arena *arena, const yl_call *call)
{
    return arena->problem->method->solve(arena->state, call);
}

/* A NaN stays in workspaces that acados's own reset does not reach. */
static void restore_if_stale(yl_arena *arena)
{
    if (arena->stale && !arena->cold) {
        memcpy(arena->start, arena->start + arena->used, arena->used);
        arena->cold = 1;
    }
}

static int attempt(yl_arena *arena, const float *varying, float *answer, uint32_t *iterations)
{
    const yl_problem *problem = arena->problem;

    restore_if_stale(arena);
    arena->rests = 0;
    for (int i = 0; i < problem->varying; i++) {
        arena->data[problem->places[i]] = varying[i];
    }
    const yl_call call = {arena->data, arena->cold, answer, iterations};
    const int result = visit(arena, solve, &call, problem->method->if_aborted);
    arena->cold = 0;
    arena->stale = result != YL_SOLVED;
    arena->unfinished = result == YL_UNFINISHED;
    return arena->unfinished ? YL_ITERATION_LIMIT : result;
}

int yl_solver_set_up(const yl_problem *problem, void *memory, size_t bytes)
{
    yl_arena *const arena = memory;
    const size_t header = sizeof *arena + ALIGNMENT;

    if (bytes < header) {
        return 1;
    }
    *arena = (yl_arena){
        .problem = problem,
        .start = (char *)aligned((size_t)(arena + 1)),
        .room = (bytes - header) / 2 / ALIGNMENT * ALIGNMENT,
        .cold = 1,
        .message = "",
    };
    if (visit(arena, create, NULL, 1) != 0) {
        return 1;
    }
    arena->sealed = 1;
    memcpy(arena->start + arena->used, arena->start, arena->used);
    return 0;
}

int yl_solver_solve(void *memory, const float *varying, float *answer, uint32_t *iterations)
{
    yl_arena *const arena = memory;

    if (!arena->sealed) {
        return arena->problem->method->if_aborted;
    }
    const int result = attempt(arena, varying, answer, iterations);
    return result == YL_NEEDS_COLD_START ? attempt(arena, varying, answer, iterations) : result;
}

void yl_solver_forget(void *memory)
{
    yl_arena *const arena = memory;

    arena->stale = 1;
    /* A step that solved calls this twice at most. A later one has the time for the copy. */
    if (arena->rests < 2) {
        arena->rests++;
    } else {
        restore_if_stale(arena);
    }
}

void yl_solver_resume(void *memory)
{
    yl_arena *const arena = memory;
    arena->stale = !arena->unfinished;
}

size_t yl_solver_bytes(const void *memory)
{
    return sizeof(yl_arena) + ALIGNMENT + 2 * ((const yl_arena *)memory)->used;
}

const char *yl_solver_message(const void *memory) { return ((const yl_arena *)memory)->message; }
