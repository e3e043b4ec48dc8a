/* One generated controller, behind names that do not depend on it.
 *
 * Signals are flat float arrays in the manifest's order. The generated binding.c defines these. */
#ifndef YL_BINDING_H
#define YL_BINDING_H

#include <stddef.h>
#include <stdint.h>

#include "binding_sizes.h"

#define YL_HASH_BYTES 32

/* What a step says besides its outputs. */
typedef struct {
    uint32_t status; /* 0 ok, 1 degraded, 2 fallback */
    uint32_t iterations;
    uint32_t causes[YL_CAUSE_WORDS];
} yl_verdict;

extern const char yl_controller_name[];
extern const uint8_t yl_controller_hash[YL_HASH_BYTES];

/* `instance` is YL_INSTANCE_BYTES of memory, aligned to 16. */
int yl_controller_init(void *instance);
void yl_controller_reset(void *instance);
int yl_controller_set_params(void *instance, const float *params);
void yl_controller_step(void *instance, const float *inputs, float *outputs, yl_verdict *verdict);

#endif
