/* The supervisor's rules: when failures latch, when inputs are stale, and what is counted.
 * hil/supervisor.py follows the same rules for the targets without firmware. */
#ifndef YL_SUPERVISOR_H
#define YL_SUPERVISOR_H

#include <stdbool.h>
#include <stdint.h>

/* Why the supervisor commands the fallback outputs, as bits. */
enum { YL_LATCHED = 1, YL_STALE = 2 };

/* In the order of the health reply. Each wraps at 2^64. */
typedef enum {
    YL_STEPS,
    YL_BAD_INPUTS,
    YL_FAILURES,
    YL_LATCHES,
    YL_STALE_SPELLS,
    YL_OVERRUNS,
    YL_SESSIONS,
    YL_REJECTED,
    YL_REPEATS,
    YL_COUNTERS
} yl_counter;

typedef enum { YL_GOOD_STEP, YL_BAD_INPUT, YL_FAILED_STEP } yl_outcome;

typedef struct {
    uint64_t counters[YL_COUNTERS];
    uint64_t period_ns;
    uint32_t latch_after; /* failures in a row; 0 for never */
    uint64_t stale_after_ns;
    uint32_t streak;
    uint32_t causes;   /* in force */
    bool paced;        /* by the wall clock, so that `due_ns` counts */
    uint64_t input_ns; /* when inputs were last taken */
    uint64_t due_ns;
} yl_supervisor;

void yl_supervisor_init(yl_supervisor *supervisor, uint64_t period_ns);
void yl_supervisor_use_defaults(yl_supervisor *supervisor);
void yl_supervisor_reset(yl_supervisor *supervisor);

/* Takes note of a step that the controller ran. */
void yl_supervisor_judge(yl_supervisor *supervisor, yl_outcome outcome, uint64_t elapsed_ns);

/* These take note of fresh inputs. The first asks for a tick when they would be stale, if `paced`;
 * the second asks for one each period. */
void yl_supervisor_watch_inputs(yl_supervisor *supervisor, uint64_t now_ns, bool paced);
void yl_supervisor_keep_ticking(yl_supervisor *supervisor, uint64_t now_ns);

/* If paced: how long until the next tick, or 0 if it is due. */
uint64_t yl_supervisor_wait_ns(const yl_supervisor *supervisor, uint64_t now_ns);

/* Moves on to the next tick. True if that skips one, because this one was a period late. */
bool yl_supervisor_advance(yl_supervisor *supervisor, uint64_t now_ns);

/* True if the inputs have gone stale just now. */
bool yl_supervisor_check_inputs(yl_supervisor *supervisor, uint64_t now_ns);

#endif
