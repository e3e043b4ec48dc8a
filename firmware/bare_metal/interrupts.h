/* The Allwinner A10's interrupt controller. A source stays pending until its device is served. */
#ifndef YL_INTERRUPTS_H
#define YL_INTERRUPTS_H

#include "cpu.h"

#define YL_INTERRUPT_ENABLE 0x01c20440u
#define YL_INTERRUPT_MASK 0x01c20450u

typedef enum { YL_SOURCE_TIMER_0 = 22, YL_SOURCE_TIMER_2 = 24, YL_SOURCE_EMAC = 55 } yl_source;

static inline void yl_interrupt_enable(yl_source source)
{
    const uint32_t bank = 4 * (source / 32), bit = 1u << source % 32;

    yl_write(YL_INTERRUPT_ENABLE + bank, yl_read(YL_INTERRUPT_ENABLE + bank) | bit);
    yl_write(YL_INTERRUPT_MASK + bank, yl_read(YL_INTERRUPT_MASK + bank) & ~bit);
}

/* After this, nothing wakes the processor. */
static inline void yl_interrupts_silence(void)
{
    for (uint32_t bank = 0; bank < 3; bank++) {
        yl_write(YL_INTERRUPT_MASK + 4 * bank, UINT32_MAX);
    }
}

#endif
