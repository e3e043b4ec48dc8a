/* One float32 value, and the operations on it that give the same bits on every machine.
 *
 * On the Cortex-A8 the value fills both lanes of a NEON register. The scalar unit is not pipelined
 * and each of its comparisons stalls the core for 20 cycles, so a comparison here gives a mask,
 * and a choice is a select, not a branch. The operators + - * work on yl_real, also with a float
 * constant on one side; & | ^ ~ + - * << >> work on yl_word. */
#ifndef YL_REAL_H
#define YL_REAL_H

#include <stdint.h>

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#define YL_INLINE static inline __attribute__((always_inline, unused))
#define YL_FUNCTION static __attribute__((unused))
#define YL_RARE static __attribute__((cold, noinline, unused))
#define YL_INFINITY __builtin_inff()
#define YL_NAN __builtin_nanf("")
#define YL_FLOAT_MAX 3.4028235e38f
#define YL_SMALLEST_NORMAL 0x1p-126f
#define YL_SIGN_BIT 0x80000000u
#define YL_EXPONENT_BITS 0x7f800000u
#define YL_FRACTION_BITS 0x007fffffu

#if defined(__arm__) && defined(__ARM_NEON)
#define YL_NEON 1
#include <arm_neon.h>

typedef float32x2_t yl_real;
typedef uint32x2_t yl_word;

/* A compiler that sees that the lanes are equal, or that only one is read, moves the work to the
 * scalar unit. An empty asm statement on the way in and on the way out keeps it from seeing. */
#define YL_HIDE_LANES(vector) __asm__("" : "+w"(vector))

YL_INLINE yl_real yl_of(float value)
{
    yl_real x = vdup_n_f32(value);
    if (!__builtin_constant_p(value)) YL_HIDE_LANES(x);
    return x;
}

YL_INLINE yl_word yl_word_of(uint32_t value)
{
    yl_word w = vdup_n_u32(value);
    if (!__builtin_constant_p(value)) YL_HIDE_LANES(w);
    return w;
}

YL_INLINE float yl_float(yl_real x)
{
    YL_HIDE_LANES(x);
    return vget_lane_f32(x, 0);
}

YL_INLINE void yl_store(float *to, yl_real x) { vst1_lane_f32(to, x, 0); }

/* Costs 20 cycles: the core waits for NEON. */
YL_INLINE uint32_t yl_uint(yl_word w)
{
    YL_HIDE_LANES(w);
    return vget_lane_u32(w, 0);
}

YL_INLINE yl_word yl_bits(yl_real x) { return vreinterpret_u32_f32(x); }
YL_INLINE yl_real yl_from_bits(yl_word w) { return vreinterpret_f32_u32(w); }
/* The value of a word that holds a two's complement integer. */
YL_INLINE yl_real yl_from_int(yl_word w) { return vcvt_f32_s32(vreinterpret_s32_u32(w)); }

YL_INLINE yl_word yl_has_bits(yl_word w, uint32_t bits) { return vtst_u32(w, yl_word_of(bits)); }
YL_INLINE yl_word yl_word_min(yl_word a, yl_word b) { return vmin_u32(a, b); }

YL_INLINE yl_word yl_lt(yl_real a, yl_real b) { return vclt_f32(a, b); }
YL_INLINE yl_word yl_le(yl_real a, yl_real b) { return vcle_f32(a, b); }
YL_INLINE yl_word yl_is_finite(yl_real x) { return vcale_f32(x, yl_of(YL_FLOAT_MAX)); }
YL_INLINE yl_word yl_eq(yl_real a, yl_real b) { return vceq_f32(a, b); }
YL_INLINE yl_real yl_select(yl_word mask, yl_real a, yl_real b) { return vbsl_f32(mask, a, b); }
YL_INLINE yl_real yl_abs(yl_real x) { return vabs_f32(x); }
YL_INLINE yl_real yl_min(yl_real a, yl_real b) { return vmin_f32(a, b); }
YL_INLINE yl_real yl_max(yl_real a, yl_real b) { return vmax_f32(a, b); }

/* A subnormal becomes a zero of the same sign. */
YL_INLINE yl_real yl_flushed(yl_real x)
{
    yl_real flushed;
    __asm__("vmax.f32 %P0, %P1, %P1" : "=w"(flushed) : "w"(x));
    return flushed;
}

#else

typedef float yl_real;
typedef uint32_t yl_word;
typedef union {
    float real;
    uint32_t word;
} yl_pun;

YL_INLINE yl_real yl_of(float value) { return value; }
YL_INLINE float yl_float(yl_real x) { return x; }
YL_INLINE void yl_store(float *to, yl_real x) { *to = x; }
YL_INLINE yl_word yl_word_of(uint32_t value) { return value; }
YL_INLINE uint32_t yl_uint(yl_word w) { return w; }
YL_INLINE yl_word yl_bits(yl_real x) { return (yl_pun){.real = x}.word; }
YL_INLINE yl_real yl_from_bits(yl_word w) { return (yl_pun){.word = w}.real; }
YL_INLINE yl_real yl_from_int(yl_word w) { return (float)(int32_t)w; }

YL_INLINE yl_word yl_has_bits(yl_word w, uint32_t bits) { return w & bits ? ~0u : 0u; }
YL_INLINE yl_word yl_word_min(yl_word a, yl_word b) { return a < b ? a : b; }

YL_INLINE yl_word yl_lt(yl_real a, yl_real b) { return a < b ? ~0u : 0u; }
YL_INLINE yl_word yl_le(yl_real a, yl_real b) { return a <= b ? ~0u : 0u; }
YL_INLINE yl_word yl_eq(yl_real a, yl_real b) { return a == b ? ~0u : 0u; }
YL_INLINE yl_real yl_select(yl_word mask, yl_real a, yl_real b) { return mask ? a : b; }
YL_INLINE yl_real yl_abs(yl_real x) { return yl_from_bits(yl_bits(x) & ~YL_SIGN_BIT); }
YL_INLINE yl_word yl_is_finite(yl_real x) { return yl_le(yl_abs(x), YL_FLOAT_MAX); }

YL_INLINE yl_real yl_flushed(yl_real x)
{
    return yl_bits(x) & YL_EXPONENT_BITS ? x : yl_from_bits(yl_bits(x) & YL_SIGN_BIT);
}

/* As on NEON, a NaN passes through, -0 is below +0, and a subnormal is flushed. */
YL_INLINE yl_real yl_min(yl_real a, yl_real b)
{
    const yl_real tie = yl_from_bits(yl_bits(a) | yl_bits(b));
    return yl_flushed(a < b ? a : b < a ? b : a == b ? tie : YL_NAN);
}

YL_INLINE yl_real yl_max(yl_real a, yl_real b) { return -yl_min(-a, -b); }

#endif

YL_INLINE yl_word yl_ne(yl_real a, yl_real b) { return ~yl_eq(a, b); }
/* As in C, every value but zero is true, NaN included. */
YL_INLINE yl_word yl_truth(yl_real x) { return yl_ne(x, yl_of(0.0f)); }
YL_INLINE yl_real yl_keep(yl_word mask, yl_real x) { return yl_from_bits(mask & yl_bits(x)); }
YL_INLINE yl_real yl_number(yl_word mask) { return yl_keep(mask, yl_of(1.0f)); }
/* Compilers disagree on how a subnormal compares, so none gets in from outside. */
YL_INLINE yl_real yl_read(float value) { return yl_flushed(yl_of(value)); }
YL_INLINE yl_word yl_either(yl_word mask, yl_word a, yl_word b) { return (mask & a) | (~mask & b); }
YL_INLINE yl_real yl_div(yl_real a, yl_real b) { return yl_of(yl_float(a) / yl_float(b)); }

/* A subnormal counts as zero. A comparison with 0 does not promise that, even where the processor
 * flushes: the compiler is free to test the bits instead. */
YL_INLINE yl_word yl_is_zero(yl_real x) { return yl_lt(yl_abs(x), yl_of(YL_SMALLEST_NORMAL)); }
YL_INLINE yl_word yl_is_positive(yl_real x) { return yl_le(yl_of(YL_SMALLEST_NORMAL), x); }
YL_INLINE yl_word yl_is_negative(yl_real x) { return yl_le(x, yl_of(-YL_SMALLEST_NORMAL)); }

/* Negates x if the top bit of `sign` is set. */
YL_INLINE yl_real yl_flip(yl_real x, yl_word sign)
{
    return yl_from_bits(yl_bits(x) ^ (sign & YL_SIGN_BIT));
}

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
