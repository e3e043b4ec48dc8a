/* The Allwinner A10's timers: a clock, and a tick that interrupts five times a second. */
#ifndef YL_TIMER_H
#define YL_TIMER_H

#include <stdbool.h>
#include <stdint.h>

void yl_timer_start(void);
uint64_t yl_timer_now_ns(void);

/* Clears the tick's interrupt, and says whether it was pending. */
bool yl_timer_take_tick(void);

#endif
