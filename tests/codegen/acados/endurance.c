/* Two acados controllers in one program, with every allocator counted by the linker's --wrap. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "nearest.h"
#include "parking.h"

static long from_heap, from_arena;

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
void *__real_yl_acados_calloc(size_t, size_t);

void *__wrap_malloc(size_t size) { return from_heap++, __real_malloc(size); }
void *__wrap_calloc(size_t n, size_t size) { return from_heap++, __real_calloc(n, size); }
void *__wrap_realloc(void *old, size_t size) { return from_heap++, __real_realloc(old, size); }
void *__wrap_yl_acados_calloc(size_t n, size_t size)
{
    return from_arena++, __real_yl_acados_calloc(n, size);
}

static parking_t car, twin;
static nearest_t filter;

int main(void)
{
    const parking_inputs good = {{0.0f, 0.5f}, 1.0f};
    const parking_inputs bad[] = {{{0.9f, 3.0f}, 1.0f}, {{0.0f, 0.5f}, -1.0f}, {{NAN, 0.0f}, 1.0f}};
    parking_outputs first, out;
    nearest_outputs filtered;
    long fallbacks = 0, wrong = 0;

    if (parking_init(&car) || parking_init(&twin) || nearest_init(&filter)) {
        return 1;
    }
    const long at_start = from_arena;
    parking_step(&twin, &good, &first);
    for (int step = 0; step < 10000; step++) {
        const int phase = step % 10, failing = phase == 3;
        if (phase == 7) {
            parking_reset(&car);
            nearest_reset(&filter);
        }
        fallbacks += parking_step(&car, failing ? &bad[step / 10 % 3] : &good, &out) != parking_OK;
        /* After a failure or a reset, a step is as the first of another instance. */
        wrong += (phase == 4 || phase == 7) && out.force != first.force;

        const nearest_inputs wish = {3.0f, failing ? 2.0f : 0.0f};
        fallbacks += nearest_step(&filter, &wish, &filtered) != nearest_OK;
        wrong += fabsf(filtered.x - (failing ? 0.0f : 1.0f)) > 1e-5f;
    }
    printf("%ld %ld %ld %ld %ld\n", at_start, from_arena - at_start, from_heap, fallbacks, wrong);
    return 0;
}
