/* Applies one of the math functions to a stream: math_driver NAME flush|gradual < PAIRS > RESULTS.
 * Both streams are raw float32; a function of one argument ignores the second of each pair. */
#include <stdio.h>
#include <string.h>

#include "erf.h"
#include "exponential.h"
#include "hyperbolic.h"
#include "inverse_trig.h"
#include "power.h"
#include "rounding.h"
#include "trig.h"

#define UNARY(name) {#name, yl_##name, NULL}
#define BINARY(name) {#name, NULL, yl_##name}

typedef struct {
    const char *name;
    yl_real (*unary)(yl_real);
    yl_real (*binary)(yl_real, yl_real);
} function;

static const function functions[] = {
    UNARY(floor), UNARY(ceil),  UNARY(sign),   BINARY(fmod), BINARY(remainder), BINARY(copysign),
    UNARY(sin),   UNARY(cos),   UNARY(tan),    UNARY(asin),  UNARY(acos),       UNARY(atan),
    UNARY(exp),   UNARY(expm1), UNARY(log),    UNARY(log1p), BINARY(pow),       BINARY(hypot),
    UNARY(sinh),  UNARY(cosh),  UNARY(tanh),   UNARY(asinh), UNARY(acosh),      UNARY(atanh),
    UNARY(erf),   UNARY(sqrt),  BINARY(atan2),
};

static void flush_subnormals(void)
{
#if defined(__SSE__)
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040u);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(1ul << 24));
#else
    __asm__ volatile("vmsr fpscr, %0" : : "r"(1u << 24));
#endif
}

static void apply(const function *f)
{
    float pair[2];
    while (fread(pair, sizeof pair, 1, stdin) == 1) {
        const yl_real x = yl_of(pair[0]);
        const float result = yl_float(f->unary ? f->unary(x) : f->binary(x, yl_of(pair[1])));
        fwrite(&result, sizeof result, 1, stdout);
    }
}

int main(int count, char **arguments)
{
    if (count != 3) return 2;
    if (strcmp(arguments[2], "flush") == 0) flush_subnormals();
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        if (strcmp(arguments[1], functions[i].name) == 0) {
            apply(&functions[i]);
            return 0;
        }
    }
    return 2;
}
