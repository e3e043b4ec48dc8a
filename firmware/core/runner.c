#include "runner.h"

#include "bytes.h"

typedef union {
    float value;
    uint32_t bits;
} yl_float_bits;

static void yl_load_floats(float *to, const uint8_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = (yl_float_bits){.bits = yl_load32(from + 4 * i)}.value;
    }
}

static void yl_store_floats(uint8_t *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        yl_store32(to + 4 * i, (yl_float_bits){.value = from[i]}.bits);
    }
}

bool yl_runner_init(yl_runner *runner) { return yl_controller_init(runner->instance) == 0; }

void yl_runner_reset(yl_runner *runner) { yl_controller_reset(runner->instance); }

bool yl_runner_set_parameters(yl_runner *runner, const uint8_t *body)
{
    yl_load_floats(runner->arguments, body, YL_PARAMETER_COUNT);
    return yl_controller_set_params(runner->instance, runner->arguments) == 0;
}

void yl_runner_step(yl_runner *runner, yl_clock now_ns, const uint8_t *body,
                    uint8_t reply[YL_STEP_REPLY_BYTES])
{
    yl_verdict verdict;

    yl_load_floats(runner->arguments, body, YL_INPUT_COUNT);
    const uint64_t started_ns = now_ns();
    yl_controller_step(runner->instance, runner->arguments, runner->outputs, &verdict);
    const uint64_t duration_ns = now_ns() - started_ns;

    yl_store32(reply, verdict.status);
    yl_store32(reply + 4, verdict.iterations);
    yl_store64(reply + 8, duration_ns);
    for (size_t word = 0; word < YL_CAUSE_WORDS; word++) {
        yl_store32(reply + 16 + 4 * word, verdict.causes[word]);
    }
    yl_store_floats(reply + 16 + 4 * YL_CAUSE_WORDS, runner->outputs, YL_OUTPUT_COUNT);
}
