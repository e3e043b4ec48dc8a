/* Double precision, for the few values that float32 would spoil.
 *
 * Only + - * / and the square root round here, each correctly, so all machines give the same bits.
 * The Cortex-A8 does these on its scalar unit, at 10 to 60 cycles each. */
#ifndef YL_DOUBLE_H
#define YL_DOUBLE_H

#include "real.h"

typedef union {
    double real;
    uint64_t word;
} yl_double_pun;

/* From here on every double is a whole number. */
#define YL_DOUBLE_WHOLE 0x1p52

YL_INLINE double yl_widen(yl_real x) { return (double)yl_float(x); }
YL_INLINE yl_real yl_narrow(double x) { return yl_read((float)x); }

/* A state's exact value, unless its float was written from outside since the last step. */
YL_INLINE double yl_double_state(double exact, float rounded)
{
    return (float)exact == rounded ? exact : (double)rounded;
}

YL_INLINE yl_word yl_double_mask(int condition) { return yl_word_of(condition ? ~0u : 0u); }
YL_INLINE double yl_double_select(yl_word mask, double a, double b)
{
    return yl_uint(mask) ? a : b;
}

YL_INLINE double yl_double_abs(double x) { return __builtin_fabs(x); }

/* A NaN passes through, as in yl_min and yl_max. */
YL_INLINE double yl_double_min(double a, double b) { return a < b ? a : b <= a ? b : a + b; }
YL_INLINE double yl_double_max(double a, double b) { return a > b ? a : b >= a ? b : a + b; }

/* The instruction is named, because the built-in may call libm to set errno. */
YL_INLINE double yl_double_sqrt(double x)
{
#if defined(__arm__) && defined(__ARM_FP) && __ARM_FP & 8
    __asm__("vsqrt.f64 %P0, %P0" : "+w"(x));
#elif defined(__aarch64__)
    __asm__("fsqrt %d0, %d0" : "+w"(x));
#elif defined(__SSE2__)
    __asm__("sqrtsd %0, %0" : "+x"(x));
#else
    x = __builtin_sqrt(x);
#endif
    return x;
}

/* To the nearest whole number, with ties to even. */
YL_INLINE double yl_double_round(double x)
{
    const double shift = x < 0.0 ? -YL_DOUBLE_WHOLE : YL_DOUBLE_WHOLE;
    return yl_double_abs(x) < YL_DOUBLE_WHOLE ? (x + shift) - shift : x;
}

YL_INLINE double yl_double_floor(double x)
{
    const double nearest = yl_double_round(x);
    return nearest > x ? nearest - 1.0 : nearest;
}

YL_INLINE double yl_double_ceil(double x) { return -yl_double_floor(-x); }

/* The upper 26 bits of x, whose products with each other are exact (Dekker 1971). */
YL_INLINE double yl_double_head(double x)
{
    const double spread = x * 134217729.0;
    return spread - (spread - x);
}

/* x - n y without the rounding of the product, where the two nearly cancel. */
YL_FUNCTION double yl_double_less_multiple(double x, double n, double y)
{
    const double n_head = yl_double_head(n), n_tail = n - n_head;
    const double y_head = yl_double_head(y), y_tail = y - y_head;
    const double product = n * y;
    const double error =
        ((n_head * y_head - product) + n_head * y_tail + n_tail * y_head) + n_tail * y_tail;
    return (x - product) - error;
}

/* Exact, as in C, while x / y is below 2^52. Beyond that it is a NaN. */
YL_FUNCTION double yl_double_fmod(double x, double y)
{
    const double size = yl_double_abs(x), modulus = yl_double_abs(y);
    if (size < modulus) {
        return x;
    }
    const double count = yl_double_floor(size / modulus);
    double rest = yl_double_less_multiple(size, count, modulus);
    if (rest < 0.0) { /* the quotient was rounded up to a whole number */
        rest = yl_double_less_multiple(size, count - 1.0, modulus);
    }
    return count < YL_DOUBLE_WHOLE ? (x < 0.0 ? -rest : rest) : (double)YL_NAN;
}

YL_FUNCTION double yl_double_remainder(double x, double y)
{
    const double count = yl_double_round(x / y);
    if (count == 0.0) {
        return x;
    }
    const double rest = yl_double_less_multiple(x, count, y);
    return yl_double_abs(count) < YL_DOUBLE_WHOLE ? rest : (double)YL_NAN;
}

#endif
