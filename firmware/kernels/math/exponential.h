/* The exponential and the natural logarithm. */
#ifndef YL_EXPONENTIAL_H
#define YL_EXPONENTIAL_H

#include "polynomial.h"
#include "real.h"
#include "rounding.h"

#define YL_LN2 0.6931472f
/* ln 2 in two parts. The first has 15 bits, so that its product with an exponent is exact. */
#define YL_LN2_LEAD 0x1.62e4p-1f
#define YL_LN2_REST 0x1.7f7d1cp-20f

/* 2^n for -126 <= n <= 127. */
YL_INLINE yl_real yl_power_of_two(yl_word n) { return yl_from_bits((n + 127u) << 23); }

/* x * 2^n for -252 <= n <= 254: two factors reach both overflow and underflow. */
YL_INLINE yl_real yl_scale_binary(yl_real x, yl_word n)
{
    /* The top bit of the half is wrong for a negative n, but the next shift drops it. */
    const yl_word half = n >> 1;
    return (x * yl_power_of_two(half)) * yl_power_of_two(n - half);
}

/* The number 2^doublings * e^r, for |r| <= 0.347, where e^r = 1 + r + even + odd. */
typedef struct {
    yl_word doublings;
    yl_real r;
    yl_real even;
    yl_real odd;
} yl_growth;

/* The polynomials are minimax fits of (cosh r - 1) / r^2 and (sinh r - r) / r^3 in r^2. */
YL_INLINE yl_growth yl_growth_of(yl_word doublings, yl_real r)
{
    const yl_real z = r * r;
    return (yl_growth){
        .doublings = doublings,
        .r = r,
        .even = z * yl_quadratic(z, 0.5f, 0.04166648f, 0.0013933372f),
        .odd = (r * z) * yl_linear(z, 0.16666542f, 0.008366702f),
    };
}

/* e^x, for |x| <= 170. */
YL_INLINE yl_growth yl_natural_growth(yl_real x)
{
    const yl_real sum = x * 1.442695f + YL_ROUNDER;
    const yl_real n = sum - YL_ROUNDER;
    return yl_growth_of(yl_rounded_int(sum), (x - n * YL_LN2_LEAD) - n * YL_LN2_REST);
}

/* e^r - 1. */
YL_INLINE yl_real yl_gain(yl_growth g) { return g.r + (g.even + g.odd); }
YL_INLINE yl_real yl_grown(yl_growth g) { return yl_scale_binary(1.0f + yl_gain(g), g.doublings); }

YL_FUNCTION yl_real yl_exp(yl_real x)
{
    return yl_grown(yl_natural_growth(yl_min(yl_max(x, yl_of(-105.0f)), yl_of(89.0f))));
}

/* For -80 <= x <= 89. */
YL_INLINE yl_real yl_bounded_expm1(yl_real x)
{
    const yl_growth g = yl_natural_growth(x);
    /* Works with half of the result, because 2^128 is not a float. */
    const yl_real scale = yl_power_of_two(g.doublings - 1u);
    const yl_real half = scale * yl_gain(g) + (scale - 0.5f);
    /* Halving would flush the smallest arguments to zero. */
    return yl_select(yl_lt(yl_abs(x), yl_of(0x1p-25f)), x, half + half);
}

YL_FUNCTION yl_real yl_expm1(yl_real x)
{
    return yl_bounded_expm1(yl_min(yl_max(x, yl_of(-20.0f)), yl_of(89.0f)));
}

/* The number 2^exponent * mantissa, with sqrt(1/2) <= mantissa < sqrt(2). */
typedef struct {
    yl_word exponent;
    yl_real mantissa;
} yl_factored;

/* For a positive, normal x. */
YL_INLINE yl_factored yl_factor_binary(yl_real x)
{
    const uint32_t bits_of_one = 0x3f800000u;
    const uint32_t bits_of_root_half = 0x3f3504f3u;
    const yl_word shifted = yl_bits(x) + (bits_of_one - bits_of_root_half);
    return (yl_factored){
        .exponent = (shifted >> 23) - 127u,
        .mantissa = yl_from_bits((shifted & YL_FRACTION_BITS) + bits_of_root_half),
    };
}

/* ln(2^exponent * (1 + f)). The polynomial is a minimax fit of (ln(1 + f) - f) / f^2, for
 * -0.293 <= f <= 0.4143. */
YL_INLINE yl_real yl_factored_log(yl_word exponent, yl_real f)
{
    const yl_real n = yl_from_int(exponent);
    const yl_real square = f * f;
    const yl_real low = yl_cubic(f, -0.4999999f, 0.33333948f, -0.25001782f, 0.19962135f);
    const yl_real high = yl_cubic(f, -0.16570063f, 0.14917144f, -0.1431008f, 0.08739753f);
    const yl_real tail = square * (low + (square * square) * high);
    return n * YL_LN2_LEAD + ((f + n * YL_LN2_REST) + tail);
}

/* `ordinary` where x is positive, normal and finite; elsewhere the logarithm of x to any base. */
YL_INLINE yl_real yl_log_cases(yl_real x, yl_real ordinary)
{
    const yl_word positive = yl_is_positive(x);
    const yl_real special =
        yl_select(positive, x, yl_select(yl_is_zero(x), yl_of(-YL_INFINITY), yl_of(YL_NAN)));
    return yl_select(positive & yl_lt(x, yl_of(YL_INFINITY)), ordinary, special);
}

YL_FUNCTION yl_real yl_log(yl_real x)
{
    const yl_factored parts = yl_factor_binary(x);
    return yl_log_cases(x, yl_factored_log(parts.exponent, parts.mantissa - 1.0f));
}

YL_FUNCTION yl_real yl_log1p(yl_real x)
{
    const yl_real sum = 1.0f + x;
    const yl_factored parts = yl_factor_binary(sum);
    /* The sum has lost the low bits of x, so the mantissa is worked out again from x itself. */
    const yl_real scale = yl_power_of_two(0u - parts.exponent);
    const yl_real f =
        yl_select(yl_lt(x, yl_of(0x1p24f)), x * scale + (scale - 1.0f), parts.mantissa - 1.0f);
    const yl_real result = yl_log_cases(sum, yl_factored_log(parts.exponent, f));
    return yl_select(yl_is_zero(x), x, result);
}

#endif
