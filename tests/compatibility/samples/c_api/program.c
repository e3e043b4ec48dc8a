/* Uses every name that a generated header offers. */
#include <assert.h>
#include <stdint.h>

#include "sampler.h"

static int (*const init)(sampler_t *) = sampler_init;
static void (*const reset)(sampler_t *) = sampler_reset;
static int (*const set_params)(sampler_t *, const sampler_params *) = sampler_set_params;
static int (*const step)(sampler_t *, const sampler_inputs *, sampler_outputs *) = sampler_step;
static int (*const has_cause)(const sampler_t *, sampler_cause) = sampler_has_cause;

int main(void)
{
    static sampler_t controller;
    const sampler_states *states = &controller.states;
    const uint32_t *causes = controller.causes, *iterations = &controller.iterations;
    const sampler_status ok = sampler_OK;
    sampler_inputs in = {1.0f, {2.0f, 4.0f}}; /* in the order of declaration */
    sampler_outputs out;
    sampler_params params;

    assert(ok == 0 && sampler_DEGRADED == 1 && sampler_FALLBACK == 2);
    assert(sampler_PERIOD == 0.01 && sampler_CAUSE_large < sampler_CAUSES);
    assert(sizeof in == 3 * sizeof(float) && sizeof out == 3 * sizeof(float));

    assert(init(&controller) == 0 && states->total == 0.5f && controller.params.gain == 2.0f);
    assert(step(&controller, &in, &out) == sampler_OK && causes[0] == 0 && *iterations == 0);
    assert(out.sum == 2.5f && out.scaled[0] == 2.0f && out.scaled[1] == 12.0f);

    params = controller.params;
    params.gain = 11.0f;
    params.weights[1] = 5.0f;
    assert(set_params(&controller, &params) == 1 && controller.params.weights[1] == 3.0f);
    params.gain = 1.0f;
    assert(set_params(&controller, &params) == 0);

    in.x = 200.0f;
    in.pair[1] = 1.0f;
    assert(step(&controller, &in, &out) == sampler_DEGRADED);
    assert(out.sum == 202.5f && out.scaled[1] == 5.0f);
    assert(has_cause(&controller, sampler_CAUSE_large) && causes[0] == 1u << sampler_CAUSE_large);

    in.x = 2000.0f;
    assert(step(&controller, &in, &out) == sampler_FALLBACK && out.sum == -1.0f);
    assert(has_cause(&controller, sampler_CAUSE_x_out_of_range) && states->total == 202.5f);

    reset(&controller);
    assert(states->total == 0.5f && controller.params.gain == 1.0f);
    return 0;
}
