/* Four floats at a time: a NEON register on the Cortex-A8, whatever the compiler has elsewhere. */
#ifndef YL_QUAD_H
#define YL_QUAD_H

#include "real.h"

typedef float yl_quad __attribute__((vector_size(16)));
typedef uint32_t yl_quad_word __attribute__((vector_size(16)));
typedef float yl_quad_in_memory __attribute__((vector_size(16), aligned(4), may_alias));
typedef uint32_t yl_quad_word_in_memory __attribute__((vector_size(16), aligned(4), may_alias));

/* Arrays are padded with zeros to whole quads. */
#define YL_PADDED(count) (((count) + 3) & ~3)
#define YL_EACH_QUAD(index, width) for (int index = 0; index < (width); index += 4)

YL_INLINE yl_quad yl_quad_load(const float *from) { return *(const yl_quad_in_memory *)from; }
YL_INLINE void yl_quad_store(float *to, yl_quad q) { *(yl_quad_in_memory *)to = q; }
YL_INLINE yl_quad yl_quad_of(float value) { return (yl_quad){value, value, value, value}; }

YL_INLINE yl_quad_word yl_quad_word_load(const uint32_t *from)
{
    return *(const yl_quad_word_in_memory *)from;
}

YL_INLINE void yl_quad_word_store(uint32_t *to, yl_quad_word w)
{
    *(yl_quad_word_in_memory *)to = w;
}

YL_INLINE yl_quad_word yl_quad_has_bits(yl_quad_word w, uint32_t bits)
{
    return (yl_quad_word)((w & bits) != 0);
}

YL_INLINE yl_quad yl_quad_keep(yl_quad_word mask, yl_quad q)
{
    return (yl_quad)(mask & (yl_quad_word)q);
}

YL_INLINE yl_quad_word yl_quad_word_select(yl_quad_word mask, yl_quad_word a, yl_quad_word b)
{
    return (mask & a) | (~mask & b);
}

#ifdef YL_NEON

YL_INLINE yl_quad yl_quad_abs(yl_quad q) { return vabsq_f32(q); }
YL_INLINE yl_quad_word yl_quad_lt(yl_quad a, yl_quad b) { return vcltq_f32(a, b); }
YL_INLINE yl_quad_word yl_quad_le(yl_quad a, yl_quad b) { return vcleq_f32(a, b); }
YL_INLINE yl_quad_word yl_quad_word_max(yl_quad_word a, yl_quad_word b) { return vmaxq_u32(a, b); }
YL_INLINE yl_quad_word yl_quad_word_min(yl_quad_word a, yl_quad_word b) { return vminq_u32(a, b); }

/* The same mask. A compiler that sees where it comes from inverts it to and fro. */
YL_INLINE yl_quad_word yl_quad_opaque(yl_quad_word mask)
{
    YL_HIDE_LANES(mask);
    return mask;
}

YL_INLINE yl_quad yl_quad_lanes(const yl_real *lanes)
{
    return vcombine_f32(vext_f32(lanes[0], lanes[1], 1), vext_f32(lanes[2], lanes[3], 1));
}

YL_INLINE yl_word yl_quad_word_largest(yl_quad_word w)
{
    const uint32x2_t pair = vmax_u32(vget_low_u32(w), vget_high_u32(w));
    return vpmax_u32(pair, pair);
}

/* Lane i is the sum of the i-th argument's lanes, as (0 + 2) + (1 + 3). */
YL_INLINE yl_quad yl_quad_sums(yl_quad a, yl_quad b, yl_quad c, yl_quad d)
{
    return vcombine_f32(
        vpadd_f32(vget_low_f32(a) + vget_high_f32(a), vget_low_f32(b) + vget_high_f32(b)),
        vpadd_f32(vget_low_f32(c) + vget_high_f32(c), vget_low_f32(d) + vget_high_f32(d)));
}

YL_INLINE yl_quad yl_quad_from(yl_real x) { return vcombine_f32(x, x); }
YL_INLINE yl_quad_word yl_quad_word_from(yl_word w) { return vcombine_u32(w, w); }

/* Of lanes 0 and 1. */
YL_INLINE yl_real yl_quad_pair_total(yl_quad q)
{
    return vpadd_f32(vget_low_f32(q), vget_low_f32(q));
}

/* Lanes 0 and 1 are the pair totals of a and b; the others are zero. */
YL_INLINE yl_quad yl_quad_pair_sums(yl_quad a, yl_quad b)
{
    return vcombine_f32(vpadd_f32(vget_low_f32(a), vget_low_f32(b)), vdup_n_f32(0.0f));
}

YL_INLINE yl_real yl_quad_total(yl_quad q)
{
    const yl_real pair = vget_low_f32(q) + vget_high_f32(q);
    return vpadd_f32(pair, pair);
}

#else

YL_INLINE yl_quad yl_quad_abs(yl_quad q) { return (yl_quad)((yl_quad_word)q & 0x7fffffffu); }
YL_INLINE yl_quad_word yl_quad_lt(yl_quad a, yl_quad b) { return (yl_quad_word)(a < b); }
YL_INLINE yl_quad_word yl_quad_le(yl_quad a, yl_quad b) { return (yl_quad_word)(a <= b); }

YL_INLINE yl_quad_word yl_quad_word_max(yl_quad_word a, yl_quad_word b)
{
    return yl_quad_word_select((yl_quad_word)(a > b), a, b);
}

YL_INLINE yl_quad_word yl_quad_word_min(yl_quad_word a, yl_quad_word b)
{
    return yl_quad_word_select((yl_quad_word)(a < b), a, b);
}

YL_INLINE yl_quad_word yl_quad_opaque(yl_quad_word mask) { return mask; }

YL_INLINE yl_quad yl_quad_lanes(const yl_real *lanes)
{
    return (yl_quad){lanes[0], lanes[1], lanes[2], lanes[3]};
}

YL_INLINE yl_word yl_quad_word_largest(yl_quad_word w)
{
    const uint32_t even = w[0] > w[2] ? w[0] : w[2], odd = w[1] > w[3] ? w[1] : w[3];
    return even > odd ? even : odd;
}

YL_INLINE yl_quad yl_quad_sums(yl_quad a, yl_quad b, yl_quad c, yl_quad d)
{
    return (yl_quad){(a[0] + a[2]) + (a[1] + a[3]), (b[0] + b[2]) + (b[1] + b[3]),
                     (c[0] + c[2]) + (c[1] + c[3]), (d[0] + d[2]) + (d[1] + d[3])};
}

YL_INLINE yl_quad yl_quad_from(yl_real x) { return yl_quad_of(x); }
YL_INLINE yl_quad_word yl_quad_word_from(yl_word w) { return (yl_quad_word){w, w, w, w}; }
YL_INLINE yl_real yl_quad_pair_total(yl_quad q) { return q[0] + q[1]; }
YL_INLINE yl_real yl_quad_total(yl_quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }

YL_INLINE yl_quad yl_quad_pair_sums(yl_quad a, yl_quad b)
{
    return (yl_quad){a[0] + a[1], b[0] + b[1], 0.0f, 0.0f};
}

#endif

YL_INLINE float yl_quad_sum(yl_quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }
YL_INLINE int yl_quad_any(yl_quad_word mask) { return yl_uint(yl_quad_word_largest(mask)) != 0; }

YL_INLINE yl_quad yl_quad_select(yl_quad_word mask, yl_quad a, yl_quad b)
{
    return (yl_quad)yl_quad_word_select(mask, (yl_quad_word)a, (yl_quad_word)b);
}

#endif
