/* Hyperbolic functions and their inverses. */
#ifndef YL_HYPERBOLIC_H
#define YL_HYPERBOLIC_H

#include "exponential.h"
#include "real.h"

/* (e^|x| + sign * e^-|x|) / 2, from one exponential and without a division. With |x| = n ln 2 + r,
 * it is 2^(n-1) * ((1 + mirror) cosh r + (1 - mirror) sinh r), where mirror = sign * 4^-n. */
YL_INLINE yl_real yl_mirrored_exp(yl_real x, float sign)
{
    const yl_growth g = yl_natural_growth(yl_min(yl_abs(x), yl_of(90.0f)));
    const yl_word halvings = yl_word_min(g.doublings << 1, yl_word_of(64u));
    const yl_real mirror = yl_flip(yl_power_of_two(0u - halvings), yl_bits(yl_of(sign)));
    const yl_real of_cosh = 1.0f + mirror;
    const yl_real of_sinh = 1.0f - mirror;
    const yl_real sum = (of_cosh + of_sinh * g.r) + (of_cosh * g.even + of_sinh * g.odd);
    return yl_scale_binary(sum, g.doublings - 1u);
}

YL_FUNCTION yl_real yl_sinh(yl_real x) { return yl_flip(yl_mirrored_exp(x, -1.0f), yl_bits(x)); }
YL_FUNCTION yl_real yl_cosh(yl_real x) { return yl_mirrored_exp(x, 1.0f); }

YL_FUNCTION yl_real yl_tanh(yl_real x)
{
    const yl_real gain = yl_bounded_expm1(yl_min(yl_abs(x + x), yl_of(20.0f)));
    return yl_flip(yl_div(gain, gain + 2.0f), yl_bits(x));
}

/* ln(1 + excess), which for a large x is ln(2x): there the squares in the excess may overflow. */
YL_INLINE yl_real yl_area_log(yl_real x, yl_real excess)
{
    const yl_word large = yl_lt(yl_of(0x1p30f), x);
    return yl_log1p(yl_select(large, x, excess)) + yl_keep(large, yl_of(YL_LN2));
}

YL_FUNCTION yl_real yl_asinh(yl_real x)
{
    const yl_real size = yl_abs(x);
    const yl_real square = x * x;
    const yl_real excess = size + yl_div(square, 1.0f + yl_sqrt(1.0f + square));
    return yl_flip(yl_area_log(size, excess), yl_bits(x));
}

YL_FUNCTION yl_real yl_acosh(yl_real x)
{
    const yl_real above = yl_select(yl_lt(x, yl_of(1.0f)), yl_of(YL_NAN), x - 1.0f);
    return yl_area_log(x, above + yl_sqrt(above * above + (above + above)));
}

YL_FUNCTION yl_real yl_atanh(yl_real x)
{
    const yl_real size = yl_abs(x);
    return yl_flip(yl_log1p(yl_div(size + size, 1.0f - size)) * 0.5f, yl_bits(x));
}

#endif
