/* When each instruction of a trace would issue on a Cortex-A8, with every access hitting in L1.
 *
 * The core issues up to two a cycle, in order. NEON and VFP instructions pass through it into a
 * queue, and issue again from there. hil/cycles/instructions.py describes each instruction. */
#include <stddef.h>

#include "predictor.h"

enum { ALU, MEMORY, MULTIPLY, FLOAT, INTEGER, PERMUTE, NEON_MEMORY, VFP, TO_CORE, FROM_CORE };
enum { MISPREDICTION = 13, TRANSFER = 20, QUEUE = 16, ADDER_LAG = 4, BETWEEN_PIPES = 7 };
enum { MAX_CALLS = 64 };

/* A mask has a bit for each core register and the flags, or for each single-precision register. */
typedef struct {
    uint64_t reads, reads_early, reads_late, writes;
    uint32_t core_reads, core_reads_early, core_reads_late, core_writes, core_updates;
    int32_t stack_growth;
    uint8_t unit, issue, latency, branch, conditional, adds, adds_late, unused;
} instruction;

typedef int64_t cycle;

typedef struct {
    cycle now; /* the last cycle of the latest instruction */
    int slots_used, memory_used, multiplier_used, branch_used;
    cycle ready[32];

    cycle neon_now, arithmetic_free, permute_free, vfp_free, neon_done, transfer_done;
    cycle neon_ready[64], neon_issued[64], queue[QUEUE];
    uint8_t neon_source[64];
    uint64_t queued, adder_taken; /* the second has a bit for each cycle from neon_now on */
} pipeline;

static cycle later(cycle a, cycle b) { return a > b ? a : b; }

#define EACH_BIT(bit, mask)                                                                        \
    for (uint64_t rest = (mask), bit; rest && (bit = (uint64_t)__builtin_ctzll(rest), 1);          \
         rest &= rest - 1)

static cycle issue_on_core(pipeline *p, const instruction *i)
{
    const int neon = i->unit >= FLOAT;
    const int memory = i->unit == MEMORY || i->unit == NEON_MEMORY || i->unit >= TO_CORE;
    const int length = neon ? 1 : i->issue;
    const int pairs = p->slots_used < 2 && length == 1 && !(memory && p->memory_used) &&
                      !(i->unit == MULTIPLY && p->multiplier_used) &&
                      !(i->branch && p->branch_used);
    cycle start = p->now + !pairs;

    EACH_BIT(r, i->core_reads) start = later(start, p->ready[r]);
    EACH_BIT(r, i->core_reads_early) start = later(start, p->ready[r] + 1);
    EACH_BIT(r, i->core_reads_late) start = later(start, p->ready[r] - 1);
    start = later(start, neon ? p->queue[p->queued % QUEUE] : p->transfer_done);

    if (start > p->now) {
        p->slots_used = p->memory_used = p->multiplier_used = p->branch_used = 0;
    }
    p->now = start + length - 1;
    p->slots_used++;
    p->memory_used |= memory;
    p->multiplier_used |= i->unit == MULTIPLY;
    p->branch_used |= i->branch;
    EACH_BIT(r, i->core_writes) p->ready[r] = start + i->latency;
    EACH_BIT(r, i->core_updates) p->ready[r] = p->now + 1;
    return start;
}

static cycle operand_ready(const pipeline *p, const instruction *i, uint64_t r, int lead)
{
    const int from = p->neon_source[r];
    const int crosses =
        (from == FLOAT && i->unit == INTEGER) || (from == INTEGER && i->unit == FLOAT);
    const cycle written = p->neon_issued[r] + BETWEEN_PIPES;
    return (crosses ? later(written, p->neon_ready[r]) : p->neon_ready[r]) + lead;
}

static void issue_on_neon(pipeline *p, const instruction *i, cycle arrival)
{
    const int arithmetic = i->unit == FLOAT || i->unit == INTEGER;
    cycle start = later(later(arrival, p->neon_now), p->vfp_free);

    start = later(start, arithmetic || i->unit == VFP ? p->arithmetic_free : 0);
    start = later(start, arithmetic ? 0 : p->permute_free);
    EACH_BIT(r, i->reads) start = later(start, operand_ready(p, i, r, 0));
    EACH_BIT(r, i->reads_early) start = later(start, operand_ready(p, i, r, 1));
    EACH_BIT(r, i->reads_late) start = later(start, operand_ready(p, i, r, -ADDER_LAG));

    /* A multiply-add claims the adder some cycles after it issues. */
    const uint64_t claim = ((1u << i->issue % 32) - 1) * (i->adds + (i->adds_late << ADDER_LAG));
    p->adder_taken = start - p->neon_now < 64 ? p->adder_taken >> (start - p->neon_now) : 0;
    for (; p->adder_taken & claim; p->adder_taken >>= 1) {
        start++;
    }
    p->adder_taken |= claim;

    const cycle end = start + i->issue;
    p->neon_now = start;
    p->queue[p->queued++ % QUEUE] = start;
    /* The other kind can pair with a longer instruction only in its first or last cycle. */
    cycle *own = arithmetic ? &p->arithmetic_free : &p->permute_free;
    cycle *other = arithmetic ? &p->permute_free : &p->arithmetic_free;
    *own = end;
    *other = i->issue > 2 ? later(*other, end - 1) : *other;
    p->vfp_free = i->unit == VFP ? end : p->vfp_free;
    p->neon_done = later(p->neon_done, end);

    EACH_BIT(r, i->writes) {
        p->neon_ready[r] = start + i->latency;
        p->neon_issued[r] = end - 1;
        p->neon_source[r] = i->unit;
    }
    if (i->unit == TO_CORE) {
        p->transfer_done = start + TRANSFER;
        EACH_BIT(r, i->core_writes) p->ready[r] = p->transfer_done;
    }
}

typedef struct {
    int64_t cycles, instructions, stack_bytes, mispredictions;
} cost;

size_t yl_predictor_bytes(void) { return sizeof(predictor); }

/* Price one call, given as the tracer's blocks. `code` and `spent` have an entry for each word from
 * `base` on; the cycles by which each instruction moved the end are added to `spent`. */
void yl_price(predictor *branches, const instruction *code, uint32_t base, const uint64_t *blocks,
              int64_t count, int64_t *spent, cost *total)
{
    pipeline p = {0};
    int64_t stack = 0, callers[MAX_CALLS] = {0};
    uint32_t calls = 0;

    *total = (cost){0};
    for (int64_t b = 0; b < count; b++) {
        const uint32_t first = (uint32_t)blocks[b], end = first + 4 * (uint32_t)(blocks[b] >> 32);
        for (uint32_t address = first; address < end; address += 4) {
            const instruction *i = code + (address - base) / 4;
            const cycle start = issue_on_core(&p, i);
            if (i->unit >= FLOAT) {
                issue_on_neon(&p, i, start);
            }
            /* The caller's part of the trace is missing, so the last return counts as foreseen. */
            const uint32_t next =
                address + 4 < end || b + 1 == count ? address + 4 : (uint32_t)blocks[b + 1];
            if (i->branch && b + 1 < count &&
                !predict(branches, address, i->branch, i->conditional, next)) {
                p.now += MISPREDICTION;
                p.slots_used = 2;
                total->mispredictions++;
            }

            const int skipped = i->branch && i->conditional && next == address + 4;
            stack += skipped ? 0 : i->stack_growth;
            total->stack_bytes = later(total->stack_bytes, stack);
            if (i->branch == CALL && !skipped) {
                callers[calls++ % MAX_CALLS] = stack;
            } else if (i->branch == RETURN && !skipped) {
                stack = callers[--calls % MAX_CALLS];
            }

            const cycle elapsed = later(p.now + 1, p.neon_done);
            spent[(address - base) / 4] += elapsed - total->cycles;
            total->cycles = elapsed;
            total->instructions++;
        }
    }
}
