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

#define COUNTS_PER_TICK (24000000u / 5)
/* At 24 MHz, three counts are a whole number of nanoseconds. */
#define COUNTS_PER_GRAIN 3u
#define NS_PER_GRAIN 125u

enum { TICK = 0, CLOCK = 1 };

static uint32_t counted_to = UINT32_MAX;
static uint64_t elapsed_ns;

static void count_down_repeatedly(unsigned timer, uint32_t interval)
{
    yl_write(INTERVAL(timer), interval);
    yl_write(CONTROL(timer), CONTROL_RUN | CONTROL_RELOAD | CONTROL_24_MHZ);
}

void yl_timer_start(void)
{
    count_down_repeatedly(CLOCK, UINT32_MAX);
    count_down_repeatedly(TICK, COUNTS_PER_TICK);
    yl_write(INTERRUPT_ENABLE, 1u << TICK);
    yl_interrupt_enable(YL_SOURCE_TIMER_0);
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
