/* A flat map in sections of 1 MiB. The data cache works only with the MMU on. */
#include "cpu.h"

#define SECTION_SHIFT 20
#define SECTION_COUNT 4096
#define DEVICES_BASE 0x01c00000u
#define RAM_BASE 0x40000000u
#define RAM_END 0x60000000u

/* Fields of a section descriptor. */
#define SECTION (1u << 1)
#define BUFFERABLE (1u << 2)
#define CACHEABLE (1u << 3)
#define NEVER_EXECUTE (1u << 4)
#define READ_WRITE (3u << 10)
#define WRITE_ALLOCATE (1u << 12)

#define DACR_CHECK_DOMAIN_0 1u
#define ACTLR_L2_CACHE (1u << 1)
#define SCTLR_MMU (1u << 0)
#define SCTLR_ALIGNMENT_CHECK (1u << 1)
#define SCTLR_DATA_CACHE (1u << 2)
#define SCTLR_BRANCH_PREDICTION (1u << 11)
#define SCTLR_INSTRUCTION_CACHE (1u << 12)

#define SCTLR "c1, c0, 0"
#define ACTLR "c1, c0, 1"
#define TTBR0 "c2, c0, 0"
#define TTBCR "c2, c0, 2"
#define DACR "c3, c0, 0"
#define INVALIDATE_INSTRUCTION_CACHE "c7, c5, 0"
#define INVALIDATE_BRANCH_PREDICTOR "c7, c5, 6"
#define INVALIDATE_TLB "c8, c7, 0"

#define READ_CP15(name, variable) __asm__ volatile("mrc p15, 0, %0, " name : "=r"(variable))
#define WRITE_CP15(name, value) \
    __asm__ volatile("dsb\n\tmcr p15, 0, %0, " name "\n\tisb" : : "r"(value) : "memory")

/* What is not mapped aborts, the null pointer included. */
static uint32_t sections[SECTION_COUNT] __attribute__((aligned(16384)));

static void map(uint32_t address, uint32_t attributes)
{
    sections[address >> SECTION_SHIFT] = address | SECTION | READ_WRITE | attributes;
}

void yl_mmu_enable(void)
{
    uint32_t control;

    map(DEVICES_BASE, BUFFERABLE | NEVER_EXECUTE);
    for (uint32_t address = RAM_BASE; address < RAM_END; address += 1u << SECTION_SHIFT) {
        map(address, BUFFERABLE | CACHEABLE | WRITE_ALLOCATE);
    }
    WRITE_CP15(TTBCR, 0);
    WRITE_CP15(TTBR0, sections);
    WRITE_CP15(DACR, DACR_CHECK_DOMAIN_0);
    WRITE_CP15(INVALIDATE_TLB, 0);
    WRITE_CP15(INVALIDATE_INSTRUCTION_CACHE, 0);
    WRITE_CP15(INVALIDATE_BRANCH_PREDICTOR, 0);

    READ_CP15(ACTLR, control);
    WRITE_CP15(ACTLR, control | ACTLR_L2_CACHE);
    READ_CP15(SCTLR, control);
    control |= SCTLR_MMU | SCTLR_DATA_CACHE | SCTLR_BRANCH_PREDICTION | SCTLR_INSTRUCTION_CACHE;
    WRITE_CP15(SCTLR, control & ~SCTLR_ALIGNMENT_CHECK);
}
