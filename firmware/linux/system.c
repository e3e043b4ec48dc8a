/* What the port asks of the processor and the kernel, so that steps are exact and on time. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "port.h"

#define FPSCR_FLUSH_TO_ZERO (1u << 24)
#define FPSCR_DEFAULT_NAN (1u << 25)
#define STACK_TO_LOCK_BYTES (512 * 1024)
#define PAGE_BYTES 4096

uint64_t yl_monotonic_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * YL_NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

/* As on bare metal: the scalar unit must treat subnormals and NaNs as NEON does. */
void yl_flush_subnormals(void)
{
    __asm__ volatile("vmsr fpscr, %0" : : "r"(FPSCR_FLUSH_TO_ZERO | FPSCR_DEFAULT_NAN) : "memory");
}

/* Locking covers only the part of the stack that has been used. */
static __attribute__((noinline)) void grow_stack(void)
{
    volatile char block[STACK_TO_LOCK_BYTES];

    for (size_t at = sizeof block; at != 0; at -= PAGE_BYTES) {
        block[at - 1] = 0;
    }
}

uint32_t yl_lock_memory(void)
{
    grow_stack();
    if (mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        yl_say("locking memory was refused (%s): a page fault may delay a step", strerror(errno));
        return 0;
    }
    return YL_MEMORY_LOCKED;
}

uint32_t yl_ask_for_priority(int priority)
{
    const struct sched_param request = {.sched_priority = priority};

    if (priority == 0) {
        return 0;
    }
    /* musl's sched_setscheduler always fails. */
    const int error = pthread_setschedparam(pthread_self(), SCHED_FIFO, &request);
    if (error != 0) {
        yl_say("real-time priority was refused (%s): other programs may delay a step",
               strerror(error));
        return 0;
    }
    return YL_REAL_TIME_PRIORITY;
}

uint32_t yl_ask_for_full_speed(const char *root)
{
    static const char governor[] = "performance\n";
    char path[YL_PATH_BYTES];

    snprintf(path, sizeof path, "%s/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", root);
    const int file = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
    const bool chosen = file >= 0 && write(file, governor, strlen(governor)) > 0;
    if (!chosen) {
        yl_say("the performance governor was refused (%s): %s", strerror(errno),
               errno == ENOENT ? "this kernel leaves the clock rate as it was at boot"
                               : "the clock rate may drop");
    }
    if (file >= 0) {
        close(file);
    }
    return chosen ? YL_FULL_SPEED : 0;
}
