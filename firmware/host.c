/* The port for the machine that Python runs on: a library that it loads. */
#include "core/binding.h"

/* The Cortex-A8 flushes subnormals to zero, so the host must too, for the length of a step. */
#if defined(__x86_64__)
#define FLUSH_TO_ZERO 0x8040u
static uint64_t read_mode(void) { return __builtin_ia32_stmxcsr(); }
static void write_mode(uint64_t mode) { __builtin_ia32_ldmxcsr((uint32_t)mode); }
#elif defined(__aarch64__)
#define FLUSH_TO_ZERO (1u << 24)
static uint64_t read_mode(void)
{
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static void write_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
#else
#error "the host target needs an x86-64 or ARM64 machine"
#endif

#define STATUS_FALLBACK 2u

/* One argument, because each costs Python time. */
typedef struct {
    void *instance;
    const double *inputs;
    float *outputs;
    yl_verdict *verdict;
} yl_host_call;

size_t yl_host_instance_bytes(void) { return YL_INSTANCE_BYTES; }

void yl_host_step(const yl_host_call *call)
{
    float inputs[YL_INPUT_COUNT + 1] = {0.0f};
    const uint64_t mode = read_mode();

    for (int i = 0; i < YL_INPUT_COUNT; i++) {
        inputs[i] = (float)call->inputs[i];
    }
    write_mode(mode | FLUSH_TO_ZERO);
    yl_controller_step(call->instance, inputs, call->outputs, call->verdict);
    write_mode(mode);
}

/* The pointers are to `rows` of each. Stops after a fallback, and returns how many steps ran. */
int yl_host_steps(const yl_host_call *first, int rows)
{
    yl_host_call call = *first;

    for (int row = 0; row < rows; row++) {
        yl_host_step(&call);
        if (call.verdict->status == STATUS_FALLBACK) {
            return row + 1;
        }
        call.inputs += YL_INPUT_COUNT;
        call.outputs += YL_OUTPUT_COUNT;
        call.verdict++;
    }
    return rows;
}
