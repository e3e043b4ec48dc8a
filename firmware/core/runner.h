/* The controller's instance under its supervisor, driven by the bodies of requests. */
#ifndef YL_RUNNER_H
#define YL_RUNNER_H

#include <stdbool.h>

#include "binding.h"
#include "platform.h"
#include "supervisor.h"

#define YL_SIGNAL_BYTES (4 * YL_CAUSE_WORDS + 4 * YL_OUTPUT_COUNT)
#define YL_STEP_REPLY_BYTES (16 + YL_SIGNAL_BYTES)
#define YL_HEALTH_BYTES (28 + 8 * YL_COUNTERS + YL_SIGNAL_BYTES)

typedef struct {
    uint64_t step; /* the count of steps then */
    uint32_t supervisor_causes;
    uint32_t causes[YL_CAUSE_WORDS];
} yl_fault;

typedef struct {
    uint8_t instance[YL_INSTANCE_BYTES] __attribute__((aligned(16)));
    /* One to spare in each, as there may be none. */
    float inputs[YL_INPUT_COUNT + 1] __attribute__((aligned(16)));
    float parameters[YL_PARAMETER_COUNT + 1] __attribute__((aligned(16)));
    float computed[YL_OUTPUT_COUNT] __attribute__((aligned(16)));
    float outputs[YL_OUTPUT_COUNT]; /* what is commanded */
    bool overruled;                 /* the outputs have moved on from the controller's last */
    yl_supervisor supervisor;
    yl_fault last_fault;
    const yl_platform *platform;
} yl_runner;

bool yl_runner_init(yl_runner *runner, const yl_platform *platform);

/* Initial states and fallback outputs. Ends a latch. */
void yl_runner_reset(yl_runner *runner);

/* Fallback outputs at once, and no more ticks until inputs come again. */
void yl_runner_stand_down(yl_runner *runner);

bool yl_runner_set_parameters(yl_runner *runner, const uint8_t *body);
void yl_runner_take_inputs(yl_runner *runner, const uint8_t *body);
void yl_runner_check_inputs(yl_runner *runner, uint64_t now_ns);

/* Runs the controller, unless the supervisor has cause to command the fallback outputs. */
void yl_runner_step(yl_runner *runner, uint8_t reply[YL_STEP_REPLY_BYTES]);

void yl_runner_report(const yl_runner *runner, uint8_t health[YL_HEALTH_BYTES]);

#endif
