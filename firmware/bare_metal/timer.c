#include "timer.h"

#include "interrupts.h"

#define BASE 0x01c20c00u
#define INTERRUPT_ENABLE (BASE + 0x00)
#define INTERRUPT_STATUS (BASE + 0x04)
#define CONTROL(timer) (BASE + 0x10 + 0x10 * (timer))
#define INTERVAL(timer) (CONTROL(timer) + 4)
#define COUNT(timer) (CONTROL(timer) + 8)

#define CONTROL_RUN (1u << 0)
#define CONTROL_RELOAD (1u << 1)
#define CONTROL_24_MHZ (1u << 2)
#define CONTROL_ONCE (1u << 7)

#define COUNTS_PER_TICK (24000000u / 5)
#define NS_PER_TICK 200000000u
/* At 24 MHz, three counts are a whole number of nanoseconds. */
#define COUNTS_PER_GRAIN 3u
#define NS_PER_GRAIN 125u

enum { TICK = 0, CLOCK = 1, ALARM = 2 };

static uint32_t counted_to = UINT32_MAX;
static uint64_t elapsed_ns;
static bool alarm_is_set;
static uint64_t alarm_ns;

static void count_down_repeatedly(unsigned timer, uint32_t interval)
{
    yl_write(INTERVAL(timer), interval);
    yl_write(CONTROL(timer), CONTROL_RUN | CONTROL_RELOAD | CONTROL_24_MHZ);
}

void yl_timer_start(void)
{
    count_down_repeatedly(CLOCK, UINT32_MAX);
    count_down_repeatedly(TICK, COUNTS_PER_TICK);
    yl_write(INTERRUPT_ENABLE, 1u << TICK | 1u << ALARM);
    yl_interrupt_enable(YL_SOURCE_TIMER_0);
    yl_interrupt_enable(YL_SOURCE_TIMER_2);
}

uint64_t yl_timer_now_ns(void)
{
    const uint32_t status = yl_cpu_mask();
    const uint32_t grains = (counted_to - yl_read(COUNT(CLOCK))) / COUNTS_PER_GRAIN;
    const uint64_t now_ns = elapsed_ns + (uint64_t)grains * NS_PER_GRAIN;

    counted_to -= grains * COUNTS_PER_GRAIN;
    elapsed_ns = now_ns;
    yl_cpu_restore(status);
    return now_ns;
}

bool yl_timer_take_tick(void)
{
    if ((yl_read(INTERRUPT_STATUS) & 1u << TICK) == 0) {
        return false;
    }
    yl_write(INTERRUPT_STATUS, 1u << TICK);
    /* The counter wraps in 179 s, and must be read more often than that. */
    (void)yl_timer_now_ns();
    return true;
}

void yl_timer_wake_within(uint64_t wait_ns)
{
    /* Setting the alarm is slow on the emulator, so one that is early is left as it is. */
    if (wait_ns >= NS_PER_TICK || (alarm_is_set && alarm_ns <= elapsed_ns + wait_ns)) {
        return;
    }
    alarm_is_set = true;
    alarm_ns = elapsed_ns + wait_ns;
    yl_write(INTERVAL(ALARM), ((uint32_t)wait_ns / NS_PER_GRAIN + 1) * COUNTS_PER_GRAIN);
    yl_write(CONTROL(ALARM), CONTROL_RUN | CONTROL_RELOAD | CONTROL_24_MHZ | CONTROL_ONCE);
}

void yl_timer_take_alarm(void)
{
    if ((yl_read(INTERRUPT_STATUS) & 1u << ALARM) != 0) {
        yl_write(INTERRUPT_STATUS, 1u << ALARM);
        alarm_is_set = false;
    }
}
