/* The Cortex-A8, and the calls between start.S and C. */
#ifndef YL_CPU_H
#define YL_CPU_H

#include <stdint.h>

void yl_mmu_enable(void);
__attribute__((noreturn)) void yl_main(void);
void yl_on_interrupt(void);
__attribute__((noreturn)) void yl_on_exception(const char *what, uint32_t address);

static inline uint32_t yl_read(uintptr_t address) { return *(volatile uint32_t *)address; }

static inline void yl_write(uintptr_t address, uint32_t value)
{
    *(volatile uint32_t *)address = value;
}

static inline void yl_cpu_unmask(void) { __asm__ volatile("cpsie i" ::: "memory"); }

/* Masks interrupts, and returns what yl_cpu_restore needs to undo that. */
static inline uint32_t yl_cpu_mask(void)
{
    uint32_t status;

    __asm__ volatile("mrs %0, cpsr\n\tcpsid i" : "=r"(status) : : "memory");
    return status;
}

static inline void yl_cpu_restore(uint32_t status)
{
    __asm__ volatile("msr cpsr_c, %0" : : "r"(status) : "memory");
}

/* Returns once an interrupt is pending, even a masked one. */
static inline void yl_cpu_sleep(void) { __asm__ volatile("dsb\n\twfi" ::: "memory"); }

#endif
