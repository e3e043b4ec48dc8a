/* The processor's cycle counter, through the kernel: reading it directly is privileged. */
#include <errno.h>
#include <linux/perf_event.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "port.h"

#define CALIBRATION_NS 50000000u
/* An emulator may offer a counter that stands still. */
#define SLOWEST_CREDIBLE_HZ 1000000u

static int counter;
static uint64_t cycles_per_second;

/* The kernel widens the 32 bits of the hardware to 64. */
static uint64_t read_cycles(void)
{
    uint64_t cycles;

    return read(counter, &cycles, sizeof cycles) == sizeof cycles ? cycles : 0;
}

static uint64_t read_cycles_ns(void)
{
    const uint64_t cycles = read_cycles();

    /* In two parts, as the plain product would overflow after 18 s. */
    return cycles / cycles_per_second * YL_NS_PER_SECOND +
           cycles % cycles_per_second * YL_NS_PER_SECOND / cycles_per_second;
}

/* Like the counter, this clock stands still while other programs run. */
static uint64_t running_ns(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * YL_NS_PER_SECOND + (uint64_t)used.tv_nsec;
}

static uint64_t measure_rate(void)
{
    const uint64_t first_ns = running_ns(), first_cycle = read_cycles();
    uint64_t spent_ns;

    do {
        spent_ns = running_ns() - first_ns;
    } while (spent_ns < CALIBRATION_NS);
    return (read_cycles() - first_cycle) * YL_NS_PER_SECOND / spent_ns;
}

uint32_t yl_start_cycle_counter(yl_platform *platform)
{
    /* The Cortex-A8 cannot leave the kernel's cycles out, and asking for that would fail. */
    struct perf_event_attr event = {
        .type = PERF_TYPE_HARDWARE,
        .size = sizeof event,
        .config = PERF_COUNT_HW_CPU_CYCLES,
        .pinned = 1,
    };
    const int this_thread = 0, any_core = -1, no_group = -1;

    counter = (int)syscall(SYS_perf_event_open, &event, this_thread, any_core, no_group, 0);
    if (counter < 0 || (cycles_per_second = measure_rate()) < SLOWEST_CREDIBLE_HZ) {
        yl_say("no cycle counter (%s): steps are timed by the monotonic clock",
               counter < 0 ? strerror(errno) : "it stands still");
        close(counter);
        return 0;
    }
    platform->cycles_ns = read_cycles_ns;
    platform->cycles_per_second = cycles_per_second;
    return YL_CYCLE_COUNTER;
}
