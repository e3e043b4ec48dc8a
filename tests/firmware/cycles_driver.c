/* The Linux port's cycle counter, on a made-up kernel whose processor runs at 800 MHz.
 * Prints the features and rate found, and the nanoseconds read for 1 ms after the given cycles. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static unsigned long long cycles, used_ns;

static ssize_t read_counter(void *into)
{
    memcpy(into, &cycles, sizeof cycles);
    return sizeof cycles;
}

static void read_running_time(struct timespec *time)
{
    used_ns += 1000;
    cycles += 800;
    *time = (struct timespec){.tv_nsec = (long)used_ns};
}

#define syscall(number, event, thread, core, group, flags) \
    ((void)(thread), (void)(core), (void)(group), (event)->config == PERF_COUNT_HW_CPU_CYCLES)
#define read(file, into, size) read_counter(into)
#define clock_gettime(clock, time) read_running_time(time)
#include "firmware/linux/cycles.c"

int main(int count, char **words)
{
    yl_platform platform;
    const uint32_t features = yl_start_cycle_counter(&platform);

    printf("%u %llu", features, (unsigned long long)platform.cycles_per_second);
    for (int i = 1; i < count; i++) {
        cycles = strtoull(words[i], NULL, 10);
        const uint64_t before_ns = platform.cycles_ns();
        cycles += 800000;
        printf(" %llu", (unsigned long long)(platform.cycles_ns() - before_ns));
    }
    return 0;
}
