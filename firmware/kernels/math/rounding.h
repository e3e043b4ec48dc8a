/* Signs, whole numbers and remainders. Every result is exact. */
#ifndef YL_ROUNDING_H
#define YL_ROUNDING_H

#include "real.h"

/* Adding this rounds a value below 2^22 in size to a whole number, and leaves that number in the
 * low bits of the sum. Unlike a cast, it is defined for every float. */
#define YL_ROUNDER 0x1.8p23f

/* The whole number that YL_ROUNDER was added to, in two's complement. */
YL_INLINE yl_word yl_rounded_int(yl_real sum) { return yl_bits(sum) - yl_bits(yl_of(YL_ROUNDER)); }

/* A NaN counts as positive, because its sign bit differs between machines. */
YL_INLINE yl_real yl_copysign(yl_real size, yl_real sign)
{
    return yl_flip(yl_abs(size), yl_bits(sign) & yl_eq(sign, sign));
}

YL_INLINE yl_real yl_sign(yl_real x)
{
    return yl_select(yl_is_positive(yl_abs(x)), yl_flip(yl_of(1.0f), yl_bits(x)), x);
}

/* Ties go to even. From 2^23 up, every float is whole. */
YL_INLINE yl_real yl_nearest(yl_real x)
{
    const yl_real size = yl_abs(x);
    const yl_real shift = yl_keep(yl_lt(size, yl_of(0x1p23f)), yl_of(0x1p23f));
    return yl_flip((size + shift) - shift, yl_bits(x));
}

YL_INLINE yl_real yl_floor(yl_real x)
{
    const yl_real nearest = yl_nearest(x);
    return nearest - yl_number(yl_lt(x, nearest));
}

YL_INLINE yl_real yl_ceil(yl_real x) { return -yl_floor(-x); }

/* The rest and the divisor are multiples of `unit`, which keeps the rest from underflowing. */
typedef struct {
    yl_real rest;
    yl_real divisor;
    yl_real unit;
    yl_word odd_quotient;
} yl_division;

/* A normal float's 24 significant bits, as an integer. */
YL_INLINE yl_word yl_significand(yl_real x) { return (yl_bits(x) & YL_FRACTION_BITS) | 0x800000u; }

/* Long division of a >= 0 by b >= 0, at 20 bits a pass. A quotient below 2^20 takes one pass, and
 * the widest gap between exponents, 253, takes 13. */
YL_INLINE yl_division yl_long_division(yl_real a, yl_real b)
{
    const yl_word valid = yl_lt(a, yl_of(YL_INFINITY)) & yl_is_positive(b);
    const yl_word divides = valid & yl_le(b, a);
    const yl_word divisor = yl_significand(b);
    const yl_real inverse = yl_div(yl_of(1.0f), yl_from_int(divisor));
    yl_word gap = divides & ((yl_bits(a) >> 23) - (yl_bits(b) >> 23));
    yl_word rest = yl_significand(a);
    yl_word digit;
    do {
        const yl_word shift = yl_word_min(gap, yl_word_of(20u));
        const yl_real shifted = yl_from_bits(yl_bits(inverse) + (shift << 23));
        /* The digit is off by less than 1, so the rest is small, and the wrap-around cancels. */
        digit = yl_rounded_int(yl_from_int(rest) * shifted + YL_ROUNDER);
        rest = (rest << shift) - digit * divisor;
        gap = gap - shift;
    } while (yl_uint(gap) != 0u);

    const yl_word overshot = yl_has_bits(rest, YL_SIGN_BIT);
    const yl_real reduced = yl_from_int(rest + (overshot & divisor)) * 0x1p-23f;
    return (yl_division){
        .rest = yl_select(divides, reduced, yl_select(valid, yl_flushed(a), yl_of(YL_NAN))),
        .divisor = yl_select(divides, yl_from_int(divisor) * 0x1p-23f, b),
        .unit = yl_select(divides, yl_from_bits(yl_bits(b) & YL_EXPONENT_BITS), yl_of(1.0f)),
        .odd_quotient = divides & yl_has_bits(digit ^ overshot, 1u),
    };
}

YL_FUNCTION yl_real yl_fmod(yl_real x, yl_real y)
{
    const yl_division d = yl_long_division(yl_abs(x), yl_abs(y));
    return yl_flip(d.rest * d.unit, yl_bits(x));
}

YL_FUNCTION yl_real yl_remainder(yl_real x, yl_real y)
{
    const yl_division d = yl_long_division(yl_abs(x), yl_abs(y));
    const yl_real twice = d.rest + d.rest;
    const yl_word round_up = yl_lt(d.divisor, twice) | (yl_eq(d.divisor, twice) & d.odd_quotient);
    return yl_flip((d.rest - yl_keep(round_up, d.divisor)) * d.unit, yl_bits(x));
}

#endif
