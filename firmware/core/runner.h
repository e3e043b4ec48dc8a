/* The controller's instance, driven by the bodies of requests. */
#ifndef YL_RUNNER_H
#define YL_RUNNER_H

#include <stdbool.h>

#include "binding.h"

#define YL_LARGER(a, b) ((a) > (b) ? (a) : (b))
#define YL_STEP_REPLY_BYTES (16 + 4 * YL_CAUSE_WORDS + 4 * YL_OUTPUT_COUNT)

/* Nanoseconds from any origin; never runs backward. */
typedef uint64_t (*yl_clock)(void);

typedef struct {
    uint8_t instance[YL_INSTANCE_BYTES] __attribute__((aligned(16)));
    /* Inputs or parameters. One to spare, as there may be neither. */
    float arguments[YL_LARGER(YL_INPUT_COUNT, YL_PARAMETER_COUNT) + 1] __attribute__((aligned(16)));
    float outputs[YL_OUTPUT_COUNT] __attribute__((aligned(16)));
} yl_runner;

bool yl_runner_init(yl_runner *runner);
void yl_runner_reset(yl_runner *runner);
bool yl_runner_set_parameters(yl_runner *runner, const uint8_t *body);
void yl_runner_step(yl_runner *runner, yl_clock now_ns, const uint8_t *body,
                    uint8_t reply[YL_STEP_REPLY_BYTES]);

#endif
