#include "runner.h"

#include "bytes.h"
#include "fallbacks.h"

#define YL_FALLBACK_STATUS 2u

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

static void yl_store_signals(uint8_t *to, const uint32_t *causes, const float *outputs)
{
    for (size_t word = 0; word < YL_CAUSE_WORDS; word++, to += 4) {
        yl_store32(to, causes[word]);
    }
    for (size_t i = 0; i < YL_OUTPUT_COUNT; i++, to += 4) {
        yl_store32(to, (yl_float_bits){.value = outputs[i]}.bits);
    }
}

static void yl_approach_fallback(float *outputs)
{
    for (size_t i = 0; i < YL_OUTPUT_COUNT; i++) {
        const float goal = yl_fallbacks[i].value;
        const float lowest = outputs[i] - yl_fallbacks[i].stride;
        const float highest = outputs[i] + yl_fallbacks[i].stride;

        outputs[i] = goal < lowest ? lowest : goal > highest ? highest : goal;
    }
}

static yl_outcome yl_outcome_of(const yl_verdict *verdict)
{
    uint32_t blames_input = 0;

    if (verdict->status != YL_FALLBACK_STATUS) {
        return YL_GOOD_STEP;
    }
    for (int bit = 0; bit < YL_INPUT_CAUSES; bit++) {
        blames_input |= verdict->causes[bit / 32] >> bit % 32 & 1u;
    }
    return blames_input ? YL_BAD_INPUT : YL_FAILED_STEP;
}

static void yl_note_fault(yl_runner *runner, const yl_verdict *verdict)
{
    runner->last_fault.step = runner->supervisor.counters[YL_STEPS];
    runner->last_fault.supervisor_causes = runner->supervisor.causes;
    for (size_t word = 0; word < YL_CAUSE_WORDS; word++) {
        runner->last_fault.causes[word] = verdict->causes[word];
    }
}

/* Returns the duration of the controller's step. */
static uint64_t yl_run_controller(yl_runner *runner, yl_verdict *verdict)
{
    const yl_platform *platform = runner->platform;
    const bool counts_cycles = (platform->features & YL_CYCLE_COUNTER) != 0;

    const uint64_t started_ns = platform->now_ns();
    if (platform->features & YL_ANALOG) {
        platform->sample(runner->inputs);
    }
    const yl_clock stopwatch = counts_cycles ? platform->cycles_ns : platform->now_ns;
    /* Reading a clock is slow on an emulator, so the same one is not read twice in a row. */
    const bool shares_clock = (platform->features & (YL_CYCLE_COUNTER | YL_ANALOG)) == 0;
    const uint64_t mark_ns = shares_clock ? started_ns : stopwatch();
    yl_controller_step(runner->instance, runner->inputs, runner->computed, verdict);
    const uint64_t duration_ns = stopwatch() - mark_ns;
    /* The deadline is in wall time, which includes sampling and being preempted. */
    const uint64_t elapsed_ns = shares_clock ? duration_ns : platform->now_ns() - started_ns;

    const yl_outcome outcome = yl_outcome_of(verdict);
    yl_supervisor_judge(&runner->supervisor, outcome, elapsed_ns);
    if (outcome == YL_GOOD_STEP) {
        runner->overruled = false;
    } else {
        yl_note_fault(runner, verdict);
    }
    return duration_ns;
}

bool yl_runner_init(yl_runner *runner, const yl_platform *platform)
{
    runner->platform = platform;
    runner->last_fault = (yl_fault){.step = 0};
    yl_supervisor_init(&runner->supervisor, YL_PERIOD_US * UINT64_C(1000));
    if (yl_controller_init(runner->instance) != 0) {
        return false;
    }
    yl_runner_reset(runner);
    return true;
}

void yl_runner_reset(yl_runner *runner)
{
    yl_controller_reset(runner->instance);
    yl_supervisor_reset(&runner->supervisor);
    yl_runner_stand_down(runner);
    runner->overruled = false;
}

void yl_runner_stand_down(yl_runner *runner)
{
    for (size_t i = 0; i < YL_OUTPUT_COUNT; i++) {
        runner->outputs[i] = yl_fallbacks[i].value;
    }
    runner->overruled = true;
    runner->supervisor.paced = false;
}

bool yl_runner_set_parameters(yl_runner *runner, const uint8_t *body)
{
    yl_load_floats(runner->parameters, body, YL_PARAMETER_COUNT);
    return yl_controller_set_params(runner->instance, runner->parameters) == 0;
}

void yl_runner_take_inputs(yl_runner *runner, const uint8_t *body)
{
    yl_load_floats(runner->inputs, body, YL_INPUT_COUNT);
}

void yl_runner_check_inputs(yl_runner *runner, uint64_t now_ns)
{
    /* What caused a latch is worth more than what came after it. */
    if (yl_supervisor_check_inputs(&runner->supervisor, now_ns) &&
        !(runner->supervisor.causes & YL_LATCHED)) {
        yl_note_fault(runner, &(yl_verdict){.status = YL_FALLBACK_STATUS});
    }
}

void yl_runner_step(yl_runner *runner, uint8_t reply[YL_STEP_REPLY_BYTES])
{
    yl_supervisor *supervisor = &runner->supervisor;
    yl_verdict verdict = {.status = YL_FALLBACK_STATUS};
    uint64_t duration_ns = 0;

    if (!(supervisor->causes & YL_STALE)) {
        supervisor->counters[YL_STEPS]++;
    }
    if (supervisor->causes == 0) {
        duration_ns = yl_run_controller(runner, &verdict);
    } else {
        runner->overruled = true;
    }
    /* The controller would ramp from its own last outputs, and so jump back to them. */
    if (runner->overruled) {
        yl_approach_fallback(runner->outputs);
    } else {
        for (size_t i = 0; i < YL_OUTPUT_COUNT; i++) {
            runner->outputs[i] = runner->computed[i];
        }
    }
    yl_store32(reply, verdict.status | supervisor->causes << 16);
    yl_store32(reply + 4, verdict.iterations);
    yl_store64(reply + 8, duration_ns);
    yl_store_signals(reply + 16, verdict.causes, runner->outputs);
}

void yl_runner_report(const yl_runner *runner, uint8_t health[YL_HEALTH_BYTES])
{
    uint8_t *at = health + 28;

    yl_store32(health, runner->platform->features);
    yl_store32(health + 4, runner->supervisor.causes);
    yl_store64(health + 8, runner->platform->cycles_per_second);
    yl_store64(health + 16, runner->last_fault.step);
    yl_store32(health + 24, runner->last_fault.supervisor_causes);
    for (size_t counter = 0; counter < YL_COUNTERS; counter++, at += 8) {
        yl_store64(at, runner->supervisor.counters[counter]);
    }
    yl_store_signals(at, runner->last_fault.causes, runner->outputs);
}
