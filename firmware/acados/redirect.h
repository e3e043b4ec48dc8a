/* Included ahead of every file of acados, so that none needs an operating system.
 *
 * Memory comes from an arena, exit returns to the caller of the solver, nothing is printed, and
 * the clock stands still. arena.c defines these. */
#ifndef YL_ACADOS_REDIRECT_H
#define YL_ACADOS_REDIRECT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

/* Some of BLASFEO relies on its build system for this. */
#include <blasfeo_target.h>

void *yl_acados_calloc(size_t count, size_t size);
__attribute__((noreturn)) void yl_acados_exit(void);
int yl_acados_print(const char *format, ...);

static inline int yl_acados_clock(struct timeval *now)
{
    now->tv_sec = 0;
    now->tv_usec = 0;
    return 0;
}

/* The C library's are calls that sort out NaNs and signed zeros, and took a sixth of a solve. */
static inline double yl_acados_max(double a, double b) { return a < b || a != a ? b : a; }
static inline double yl_acados_min(double a, double b) { return a > b || a != a ? b : a; }

#define fmax(a, b) yl_acados_max(a, b)
#define fmin(a, b) yl_acados_min(a, b)
#define malloc(size) yl_acados_calloc(1, size)
#define calloc(count, size) yl_acados_calloc(count, size)
#define free(block) ((void)(block))
#define exit(status) yl_acados_exit()
#define printf yl_acados_print
#define fprintf(stream, ...) yl_acados_print(__VA_ARGS__)
#define gettimeofday(now, zone) yl_acados_clock(now)

#endif
