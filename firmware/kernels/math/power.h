/* Powers, and the length of a plane vector. */
#ifndef YL_POWER_H
#define YL_POWER_H

#include "exponential.h"
#include "polynomial.h"
#include "real.h"
#include "rounding.h"

/* The leading 12 bits of x. The product of two such values is exact. */
YL_INLINE yl_real yl_leading_bits(yl_real x) { return yl_from_bits(yl_bits(x) & 0xfffff000u); }

/* The number lead + rest, where the lead has 12 bits. */
typedef struct {
    yl_real lead;
    yl_real rest;
} yl_extended;

/* log2(x) to about 29 bits, for a positive, normal x: an exponent can magnify its error 128 times.
 * With s = (m - 1) / (m + 1), log2(m) = 2 atanh(s) / ln 2. */
YL_INLINE yl_extended yl_extended_log2(yl_real x)
{
    const yl_factored parts = yl_factor_binary(x);
    const yl_real f = parts.mantissa - 1.0f;
    const yl_real f_lead = yl_leading_bits(f);
    const yl_real inverse = yl_div(yl_of(1.0f), parts.mantissa + 1.0f);
    const yl_real quotient = f * inverse;
    const yl_real s = yl_leading_bits(quotient);
    const yl_real residual = ((f - (s + s)) - s * f_lead) - s * (f - f_lead);

    /* What s lacks enters through the slope of atanh, 1 / (1 - w). 2.88539 is 2 / ln 2. */
    const yl_real w = s * quotient;
    const yl_real correction = (residual * (inverse * 2.88539f)) * ((1.0f + w) * (1.0f + w * w));
    /* The polynomial is a minimax fit of 2 (atanh s - s) / (s^3 ln 2) in s^2, for |s| <= 0.1716. */
    const yl_real z = s * s;
    const yl_real series = 0.9617967f + z * yl_quadratic(z, 0.5770788f, 0.41192725f, 0.3364908f);
    /* 2 / ln 2 again, in two parts. */
    const yl_real head = s * 0x1.716p1f;
    const yl_real tail = (s * z) * series + (correction - s * 0x1.7135a8p-12f);

    const yl_real n = yl_from_int(parts.exponent);
    const yl_real lead = yl_leading_bits((n + head) + tail);
    return (yl_extended){.lead = lead, .rest = ((n - lead) + head) + tail};
}

/* x^y for x >= 0, except where C defines the result as 1. */
YL_INLINE yl_real yl_positive_pow(yl_real x, yl_real y)
{
    const yl_extended logarithm = yl_extended_log2(x);
    const yl_real y_lead = yl_leading_bits(y);
    const yl_real lead = y_lead * logarithm.lead;
    const yl_real rest = (y - y_lead) * logarithm.lead + y * logarithm.rest;
    const yl_real estimate = y * yl_log_cases(x, logarithm.lead + logarithm.rest);
    const yl_real sum = estimate + YL_ROUNDER;
    const yl_real r = ((lead - (sum - YL_ROUNDER)) + rest) * YL_LN2;
    const yl_real power = yl_grown(yl_growth_of(yl_rounded_int(sum), r));
    const yl_real extreme = yl_keep(~yl_is_negative(estimate), estimate * YL_INFINITY);
    return yl_select(yl_lt(yl_abs(estimate), yl_of(200.0f)), power, extreme);
}

YL_INLINE yl_word yl_is_whole(yl_real x) { return yl_eq(yl_nearest(x), x); }

YL_FUNCTION yl_real yl_pow(yl_real x, yl_real y)
{
    const yl_real one = yl_of(1.0f);
    const yl_real size = yl_abs(x);
    const yl_word whole_y = yl_is_whole(y);
    const yl_word odd_y = whole_y & ~yl_is_whole(y * 0.5f);
    const yl_real power = yl_positive_pow(size, y);

    /* A power that has to be whole is rounded, as long as its error is certain to be below 1/2. */
    const yl_word whole =
        whole_y & yl_is_positive(y) & yl_is_whole(x) & yl_lt(power, yl_of(0x1p21f));
    const yl_real rounded = yl_select(whole, (power + YL_ROUNDER) - YL_ROUNDER, power);

    const yl_word unit = yl_is_zero(y) | yl_eq(x, one) | (yl_eq(size, one) & whole_y);
    const yl_word complex_root = ~whole_y & yl_is_negative(x) & yl_lt(yl_of(-YL_INFINITY), x);
    const yl_real special = yl_select(unit, one, yl_select(complex_root, yl_of(YL_NAN), size));
    const yl_real result = yl_select(unit | complex_root | yl_eq(y, one), special, rounded);
    return yl_flip(result, yl_bits(x) & odd_y);
}

YL_FUNCTION yl_real yl_hypot(yl_real x, yl_real y)
{
    const yl_real infinity = yl_of(YL_INFINITY);
    const yl_real larger = yl_max(yl_abs(x), yl_abs(y));
    /* Keeps the larger square clear of overflow and underflow. */
    const yl_real scale = yl_select(yl_lt(larger, yl_of(1.0f)), yl_of(0x1p90f), yl_of(0x1p-70f));
    const yl_word extreme = yl_lt(larger, yl_of(0x1p-40f)) | yl_lt(yl_of(0x1p60f), larger);
    const yl_real factor = yl_select(extreme, scale, yl_of(1.0f));
    const yl_real inverse = yl_from_bits((254u << 23) - yl_bits(factor));
    const yl_real a = x * factor;
    const yl_real b = y * factor;
    /* As in C, an infinity wins over a NaN. */
    const yl_word infinite = yl_eq(yl_abs(x), infinity) | yl_eq(yl_abs(y), infinity);
    return yl_select(infinite, infinity, yl_sqrt(a * a + b * b) * inverse);
}

#endif
