/* The Allwinner A10's timers: a clock, a tick that interrupts five times a second, and an alarm. */
#ifndef YL_TIMER_H
#define YL_TIMER_H

#include <stdbool.h>
#include <stdint.h>

void yl_timer_start(void);
uint64_t yl_timer_now_ns(void);

/* Clears the tick's interrupt, and says whether it was pending. */
bool yl_timer_take_tick(void);

/* Interrupts once, after this long or sooner. */
void yl_timer_wake_within(uint64_t wait_ns);

/* Clears the alarm's interrupt. */
void yl_timer_take_alarm(void);

#endif
