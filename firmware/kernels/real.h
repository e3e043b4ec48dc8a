/* One float32 value, and the operations on it that give the same bits on every machine.
 *
 * On the Cortex-A8 the value fills both lanes of a NEON register. The scalar unit is not pipelined
 * and each of its comparisons stalls the core for 20 cycles, so a comparison here gives a mask,
 * and a choice is a select, not a branch. The operators + - * work on yl_real, also with a float
 * constant on one side; & | ^ ~ + - << >> work on yl_word. */
#ifndef YL_REAL_H
#define YL_REAL_H

#include <stdint.h>

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#define YL_INLINE static inline __attribute__((always_inline, unused))
#define YL_FUNCTION static __attribute__((unused))
#define YL_INFINITY __builtin_inff()
#define YL_NAN __builtin_nanf("")
#define YL_FLOAT_MAX 3.4028235e38f

#if defined(__arm__) && defined(__ARM_NEON)
#define YL_NEON 1
#include <arm_neon.h>

typedef float32x2_t yl_real;
typedef uint32x2_t yl_word;

YL_INLINE yl_real yl_of(float value) { return vdup_n_f32(value); }
YL_INLINE float yl_float(yl_real x) { return vget_lane_f32(x, 0); }
YL_INLINE yl_word yl_word_of(uint32_t value) { return vdup_n_u32(value); }
/* Costs 20 cycles: the core waits for NEON. */
YL_INLINE uint32_t yl_uint(yl_word w) { return vget_lane_u32(w, 0); }
YL_INLINE yl_word yl_bits(yl_real x) { return vreinterpret_u32_f32(x); }
YL_INLINE yl_real yl_from_bits(yl_word w) { return vreinterpret_f32_u32(w); }

YL_INLINE yl_word yl_lt(yl_real a, yl_real b) { return vclt_f32(a, b); }
YL_INLINE yl_word yl_le(yl_real a, yl_real b) { return vcle_f32(a, b); }
YL_INLINE yl_word yl_eq(yl_real a, yl_real b) { return vceq_f32(a, b); }
YL_INLINE yl_real yl_select(yl_word mask, yl_real a, yl_real b) { return vbsl_f32(mask, a, b); }
YL_INLINE yl_real yl_abs(yl_real x) { return vabs_f32(x); }
YL_INLINE yl_real yl_min(yl_real a, yl_real b) { return vmin_f32(a, b); }
YL_INLINE yl_real yl_max(yl_real a, yl_real b) { return vmax_f32(a, b); }

#else

typedef float yl_real;
typedef uint32_t yl_word;
typedef union {
    float real;
    uint32_t word;
} yl_pun;

YL_INLINE yl_real yl_of(float value) { return value; }
YL_INLINE float yl_float(yl_real x) { return x; }
YL_INLINE yl_word yl_word_of(uint32_t value) { return value; }
YL_INLINE uint32_t yl_uint(yl_word w) { return w; }
YL_INLINE yl_word yl_bits(yl_real x) { return (yl_pun){.real = x}.word; }
YL_INLINE yl_real yl_from_bits(yl_word w) { return (yl_pun){.word = w}.real; }

YL_INLINE yl_word yl_lt(yl_real a, yl_real b) { return a < b ? ~0u : 0u; }
YL_INLINE yl_word yl_le(yl_real a, yl_real b) { return a <= b ? ~0u : 0u; }
YL_INLINE yl_word yl_eq(yl_real a, yl_real b) { return a == b ? ~0u : 0u; }
YL_INLINE yl_real yl_select(yl_word mask, yl_real a, yl_real b) { return mask ? a : b; }

/* NEON's abs is bitwise, but its min and max flush a subnormal, as this product does. */
YL_INLINE yl_real yl_abs(yl_real x) { return yl_from_bits(yl_bits(x) & 0x7fffffffu); }
YL_INLINE yl_real yl_flushed(yl_real x)
{
    return yl_bits(x) & 0x7f800000u ? x : yl_from_bits(yl_bits(x) & 0x80000000u);
}

/* As on NEON, a NaN passes through, and -0 is below +0. */
YL_INLINE yl_real yl_min(yl_real a, yl_real b)
{
    return yl_flushed(a < b ? a : b < a ? b : a == b ? yl_from_bits(yl_bits(a) | yl_bits(b)) : YL_NAN);
}

YL_INLINE yl_real yl_max(yl_real a, yl_real b) { return -yl_min(-a, -b); }

#endif

YL_INLINE yl_word yl_ne(yl_real a, yl_real b) { return ~yl_eq(a, b); }
/* As in C, every value but zero is true, NaN included. */
YL_INLINE yl_word yl_truth(yl_real x) { return yl_ne(x, yl_of(0.0f)); }
YL_INLINE yl_real yl_keep(yl_word mask, yl_real x) { return yl_from_bits(mask & yl_bits(x)); }
YL_INLINE yl_real yl_number(yl_word mask) { return yl_keep(mask, yl_of(1.0f)); }
YL_INLINE yl_real yl_div(yl_real a, yl_real b) { return yl_of(yl_float(a) / yl_float(b)); }

/* Correctly rounded. The instruction is named, because the built-in may call libm to set errno. */
YL_INLINE yl_real yl_sqrt(yl_real x)
{
    float root = yl_float(x);
#if defined(__arm__) && defined(__ARM_FP)
    __asm__("vsqrt.f32 %0, %0" : "+t"(root));
#elif defined(__aarch64__)
    __asm__("fsqrt %s0, %s0" : "+w"(root));
#elif defined(__SSE__)
    __asm__("sqrtss %0, %0" : "+x"(root));
#else
    root = __builtin_sqrtf(root);
#endif
    return yl_of(root);
}

#endif
