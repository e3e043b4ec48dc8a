/* Inverse sine, cosine and tangent. */
#ifndef YL_INVERSE_TRIG_H
#define YL_INVERSE_TRIG_H

#include "polynomial.h"
#include "real.h"

/* pi/2 as a float, and what that float lacks. */
#define YL_HALF_PI 0x1.921fb6p0f
#define YL_HALF_PI_REST -0x1.777a5cp-25f

/* quarters * pi/2 + lead + tail, for 0, 1 or 2 quarters. Small terms are summed first. */
YL_INLINE yl_real yl_add_quarters(yl_real quarters, yl_real lead, yl_real tail)
{
    return quarters * YL_HALF_PI + (lead + (tail + quarters * YL_HALF_PI_REST));
}

/* asin(s) / s - 1 from z = s^2: z times a minimax fit, for z <= 1/4. */
YL_INLINE yl_real yl_asin_excess(yl_real z)
{
    const yl_real square = z * z;
    return z * yl_linear(z, 0.16666754f, 0.07495252f) +
           (z * square) * yl_quadratic(z, 0.04547604f, 0.024152093f, 0.042211797f);
}

/* The angle lead * (1 + excess) is asin(|x|) up to |x| = 1/2. Beyond that the slope grows without
 * bound, and it is acos(|x|) = 2 asin(sqrt((1 - |x|) / 2)). */
typedef struct {
    yl_real lead;
    yl_real excess;
    yl_word steep;
} yl_arc;

YL_INLINE yl_arc yl_arc_of(yl_real x)
{
    const yl_real size = yl_abs(x);
    const yl_word steep = yl_lt(yl_of(0.5f), size);
    const yl_real root = yl_sqrt(2.0f - (size + size));
    const yl_real z = yl_select(steep, 0.5f - size * 0.5f, x * x);
    return (yl_arc){yl_select(steep, root, size), yl_asin_excess(z), steep};
}

YL_FUNCTION yl_real yl_asin(yl_real x)
{
    const yl_arc arc = yl_arc_of(x);
    const yl_real lead = yl_flip(arc.lead, arc.steep);
    return yl_flip(yl_add_quarters(yl_number(arc.steep), lead, lead * arc.excess), yl_bits(x));
}

YL_FUNCTION yl_real yl_acos(yl_real x)
{
    const yl_arc arc = yl_arc_of(x);
    const yl_real behind = yl_keep(yl_is_negative(x), yl_of(2.0f));
    const yl_real lead = yl_flip(arc.lead, yl_bits(x) ^ ~arc.steep);
    return yl_add_quarters(yl_select(arc.steep, behind, yl_of(1.0f)), lead, lead * arc.excess);
}

/* quarters * pi/2 + atan(t). The polynomial is a minimax fit of (atan t - t) / t^3 in t^2, for
 * |t| <= 1. */
YL_INLINE yl_real yl_turned_atan(yl_real quarters, yl_real t)
{
    const yl_real z = t * t;
    const yl_real low = yl_cubic(z, -0.33333153f, 0.19993769f, -0.14211024f, 0.10665893f);
    const yl_real high = yl_cubic(z, -0.075519934f, 0.043209426f, -0.01636652f, 0.0029203598f);
    return yl_add_quarters(quarters, t, (t * z) * (low + ((z * z) * (z * z)) * high));
}

YL_FUNCTION yl_real yl_atan(yl_real x)
{
    const yl_real size = yl_abs(x);
    const yl_word steep = yl_lt(yl_of(1.0f), size);
    const yl_real t = yl_select(steep, yl_div(yl_of(-1.0f), size), size);
    return yl_flip(yl_turned_atan(yl_number(steep), t), yl_bits(x));
}

YL_FUNCTION yl_real yl_atan2(yl_real y, yl_real x)
{
    const yl_real rise = yl_abs(y);
    const yl_real run = yl_abs(x);
    const yl_word steep = yl_lt(run, rise);
    const yl_word behind = yl_has_bits(yl_bits(x), YL_SIGN_BIT);
    const yl_real ratio = yl_div(yl_select(steep, run, rise), yl_select(steep, rise, run));
    /* Two zeros count as a ratio of 0, and two infinities as 1. */
    const yl_real t = yl_select(yl_eq(rise, run), yl_number(yl_is_positive(run)), ratio);
    const yl_real quarters = yl_select(steep, yl_of(1.0f), yl_keep(behind, yl_of(2.0f)));
    return yl_flip(yl_turned_atan(quarters, yl_flip(t, steep ^ behind)), yl_bits(y));
}

#endif
