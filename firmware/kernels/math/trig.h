/* Sine, cosine and tangent, for every float. */
#ifndef YL_TRIG_H
#define YL_TRIG_H

#include "polynomial.h"
#include "real.h"
#include "rounding.h"

/* The angle quarters * pi/2 + rest, with |rest| <= 0.787. Only two bits of `quarters` count. */
typedef struct {
    yl_real rest;
    yl_word quarters;
} yl_angle;

/* Multiplies by 2/pi in integers. The digits that would give whole turns are skipped, and the next
 * 96 are enough for the float that is closest to a multiple of pi/2. */
YL_FUNCTION __attribute__((noinline)) yl_angle yl_reduce_huge_angle(uint32_t bits)
{
    /* The binary digits of 2/pi, after 32 zeros. */
    static const uint32_t digits[8] = {0x00000000u, 0xa2f9836eu, 0x4e441529u, 0xfc2757d1u,
                                       0xf534ddc0u, 0xdb629599u, 0x3c439041u, 0xfe5163abu};
    const uint32_t skipped = (bits >> 23) - 120u;
    const uint32_t *const word = digits + skipped / 32u;
    const uint32_t shift = skipped % 32u;
    const uint64_t significand = (bits & YL_FRACTION_BITS) | 0x800000u;
    uint64_t product[3];
    for (int i = 0; i < 3; i++)
        product[i] = significand * ((word[i] << shift) | (word[i + 1] >> 1 >> (31u - shift)));
    /* In units of 2^-64. */
    const uint64_t turns = (product[0] << 32) + product[1] + (product[2] >> 32);

    const uint64_t fraction = turns << 2;
    const uint32_t past_half = (uint32_t)(fraction >> 63);
    const uint64_t size = past_half ? 0u - fraction : fraction;
    const uint64_t half_pi = 0xc90fdaa2u; /* in units of 2^-31 */
    const uint64_t radians = (size >> 32) * half_pi + (((size & 0xffffffffu) * half_pi) >> 32);
    const yl_real high = yl_from_int(yl_word_of((uint32_t)(radians >> 39)));
    const yl_real low = yl_from_int(yl_word_of((uint32_t)(radians >> 8) & 0x7fffffffu));
    return (yl_angle){
        .rest = yl_flip(high * 0x1p-24f + low * 0x1p-55f, yl_word_of(past_half << 31)),
        .quarters = yl_word_of((uint32_t)(turns >> 62) + past_half),
    };
}

/* Reduces |x|. An infinity takes the short way, which makes it NaN. */
YL_INLINE yl_angle yl_reduce_angle(yl_real x)
{
    const uint32_t bits_of_4096 = 0x45800000u;
    const uint32_t bits = yl_uint(yl_bits(x)) & ~YL_SIGN_BIT;
    if (__builtin_expect(bits >= bits_of_4096 && bits < YL_EXPONENT_BITS, 0))
        return yl_reduce_huge_angle(bits);

    const yl_real size = yl_abs(x);
    const yl_real sum = size * 0.63661975f + YL_ROUNDER;
    const yl_real quarters = sum - YL_ROUNDER;
    /* pi/2 in four parts. The first three are short enough for exact products, and the first two
     * end at 2^-24, so that `coarse` is exact too. */
    const yl_real coarse = (size - quarters * 0x1.922p0f) + quarters * 0x1.2cp-18f;
    const yl_real rest = (coarse - quarters * 0x1.11p-26f) - quarters * 0x1.68c234p-39f;
    return (yl_angle){.rest = rest, .quarters = yl_bits(sum)};
}

/* The polynomial is a minimax fit of (sin r - r) / r^3 in r^2, for |r| <= 0.787. */
YL_INLINE yl_real yl_small_sin(yl_real r)
{
    const yl_real z = r * r;
    return r + (r * z) * yl_quadratic(z, -0.16666654f, 0.008332106f, -0.00019507846f);
}

/* The polynomial is a minimax fit of (cos r - 1 + r^2/2) / r^4 in r^2, for |r| <= 0.787. */
YL_INLINE yl_real yl_small_cos(yl_real r)
{
    const yl_real z = r * r;
    const yl_real tail = yl_quadratic(z, 0.041666646f, -0.0013887308f, 2.4432107e-05f);
    return (1.0f - z * 0.5f) + (z * z) * tail;
}

/* The sine of quarters * pi/2 + rest, negated if the top bit of `sign` is set. */
YL_INLINE yl_real yl_signed_sin(yl_real rest, yl_word quarters, yl_word sign)
{
    const yl_word odd = yl_has_bits(quarters, 1u);
    return yl_flip(yl_select(odd, yl_small_cos(rest), yl_small_sin(rest)), sign ^ (quarters << 30));
}

YL_FUNCTION yl_real yl_sin(yl_real x)
{
    const yl_angle angle = yl_reduce_angle(x);
    return yl_signed_sin(angle.rest, angle.quarters, yl_bits(x));
}

YL_FUNCTION yl_real yl_cos(yl_real x)
{
    const yl_angle angle = yl_reduce_angle(x);
    return yl_signed_sin(angle.rest, angle.quarters + 1u, yl_word_of(0u));
}

/* The quotient is a minimax fit of tan r, for |r| <= 0.787. An odd quarter turns it over. */
YL_FUNCTION yl_real yl_tan(yl_real x)
{
    const yl_angle angle = yl_reduce_angle(x);
    const yl_word odd = yl_has_bits(angle.quarters, 1u);
    const yl_real z = angle.rest * angle.rest;
    const yl_real rise = angle.rest - (angle.rest * 0.09578254f) * z;
    const yl_real run = 1.0f + (z * -0.42911637f + (z * z) * 0.009709906f);
    const yl_real ratio = yl_div(yl_select(odd, run, rise), yl_select(odd, rise, run));
    return yl_flip(ratio, yl_bits(x) ^ odd);
}

#endif
