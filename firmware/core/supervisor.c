#include "supervisor.h"

#define DEFAULT_LATCH_AFTER 10
#define DEFAULT_STALE_PERIODS 5
#define SHORTEST_DEFAULT_STALE_NS 100000000u

/* Times are only ever subtracted, so the clock may wrap. */
static bool has_come(uint64_t time_ns, uint64_t now_ns) { return (now_ns - time_ns) >> 63 == 0; }

void yl_supervisor_init(yl_supervisor *supervisor, uint64_t period_ns)
{
    *supervisor = (yl_supervisor){.period_ns = period_ns};
    yl_supervisor_use_defaults(supervisor);
}

void yl_supervisor_use_defaults(yl_supervisor *supervisor)
{
    const uint64_t periods_ns = DEFAULT_STALE_PERIODS * supervisor->period_ns;

    supervisor->latch_after = DEFAULT_LATCH_AFTER;
    supervisor->stale_after_ns =
        periods_ns > SHORTEST_DEFAULT_STALE_NS ? periods_ns : SHORTEST_DEFAULT_STALE_NS;
}

void yl_supervisor_reset(yl_supervisor *supervisor)
{
    supervisor->streak = 0;
    supervisor->causes = 0;
}

void yl_supervisor_judge(yl_supervisor *supervisor, yl_outcome outcome, uint64_t elapsed_ns)
{
    if (elapsed_ns > supervisor->period_ns) {
        supervisor->counters[YL_OVERRUNS]++;
    }
    if (outcome == YL_GOOD_STEP) {
        supervisor->streak = 0;
    } else if (outcome == YL_BAD_INPUT) {
        /* This says nothing about the solver, so the streak neither grows nor ends. */
        supervisor->counters[YL_BAD_INPUTS]++;
    } else {
        supervisor->counters[YL_FAILURES]++;
        if (supervisor->latch_after != 0 && ++supervisor->streak >= supervisor->latch_after) {
            supervisor->counters[YL_LATCHES]++;
            supervisor->causes |= YL_LATCHED;
        }
    }
}

static void take_inputs(yl_supervisor *supervisor, uint64_t now_ns, bool paced)
{
    supervisor->input_ns = now_ns;
    supervisor->causes &= ~(uint32_t)YL_STALE;
    supervisor->paced = paced;
}

void yl_supervisor_watch_inputs(yl_supervisor *supervisor, uint64_t now_ns, bool paced)
{
    supervisor->due_ns = now_ns + supervisor->stale_after_ns;
    take_inputs(supervisor, now_ns, paced);
}

void yl_supervisor_keep_ticking(yl_supervisor *supervisor, uint64_t now_ns)
{
    if (!supervisor->paced) {
        supervisor->due_ns = now_ns;
    }
    take_inputs(supervisor, now_ns, true);
}

uint64_t yl_supervisor_wait_ns(const yl_supervisor *supervisor, uint64_t now_ns)
{
    return has_come(supervisor->due_ns, now_ns) ? 0 : supervisor->due_ns - now_ns;
}

bool yl_supervisor_advance(yl_supervisor *supervisor, uint64_t now_ns)
{
    supervisor->due_ns += supervisor->period_ns;
    if (!has_come(supervisor->due_ns, now_ns)) {
        return false;
    }
    supervisor->due_ns = now_ns + supervisor->period_ns;
    return true;
}

bool yl_supervisor_check_inputs(yl_supervisor *supervisor, uint64_t now_ns)
{
    if (supervisor->causes & YL_STALE ||
        now_ns - supervisor->input_ns < supervisor->stale_after_ns) {
        return false;
    }
    supervisor->counters[YL_STALE_SPELLS]++;
    supervisor->causes |= YL_STALE;
    return true;
}
