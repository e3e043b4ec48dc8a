/* The checks around a step. Inputs are read as integers, so the core need not wait for NEON. */
#ifndef YL_GUARDS_H
#define YL_GUARDS_H

#include "real.h"

YL_INLINE uint32_t yl_stored_bits(const float *value)
{
    uint32_t bits;
    __builtin_memcpy(&bits, value, sizeof bits);
    return bits;
}

/* An integer that sorts as the float does, with both zeros alike and NaNs beyond the infinities. */
YL_INLINE int32_t yl_rank(const float *value)
{
    const uint32_t bits = yl_stored_bits(value);
    const int32_t magnitude = (int32_t)(bits & 0x7fffffffu);
    return bits >> 31 ? -magnitude : magnitude;
}

YL_INLINE int yl_all_within(const float *values, int count, float lower, float upper)
{
    const uint32_t start = (uint32_t)yl_rank(&lower);
    int inside = 1;
    for (int i = 0; i < count; i++) {
        if (lower == -upper) {
            inside &= yl_stored_bits(values + i) << 1 <= yl_stored_bits(&upper) << 1;
            continue;
        }
        /* Below the lower end, the unsigned difference wraps around. */
        inside &= (uint32_t)yl_rank(values + i) - start <= (uint32_t)yl_rank(&upper) - start;
    }
    return inside;
}

/* Record a cause if `condition` holds, and return the condition. */
YL_INLINE int yl_raise(uint32_t *causes, int cause, int condition)
{
    causes[cause / 32] |= (uint32_t)(condition != 0) << (cause % 32);
    return condition != 0;
}

/* Record what is wrong with an input. Its cause for "out of range" follows that for "not finite".
 */
YL_RARE void yl_blame_input(uint32_t *causes, int not_finite, const float *values, int count,
                            float lower, float upper)
{
    for (int i = 0; i < count; i++) {
        yl_raise(causes, not_finite + yl_all_within(values + i, 1, -YL_FLOAT_MAX, YL_FLOAT_MAX),
                 !yl_all_within(values + i, 1, lower, upper));
    }
}

YL_INLINE yl_real yl_clamp(yl_real value, float lower, float upper)
{
    return yl_min(yl_max(value, yl_of(lower)), yl_of(upper));
}

/* Move from `value` toward `goal` by at most `stride`. */
YL_INLINE float yl_approach(float value, float goal, float stride)
{
    return yl_float(yl_clamp(yl_of(goal), value - stride, value + stride));
}

#endif
