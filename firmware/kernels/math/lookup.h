/* Multilinear table look-up. Beyond its grid a table extrapolates, as CasADi's interpolant does. */
#ifndef YL_LOOKUP_H
#define YL_LOOKUP_H

#include "guards.h"

#define YL_TABLE_MAX_AXES 4

/* The interval of the grid that holds x, or the one at the nearer end. */
YL_INLINE int yl_interval(const float *grid, int points, float x)
{
    const int32_t rank = yl_rank(&x);
    int first = 0;

    for (int span = points - 1; span > 1; span -= span / 2) {
        first += yl_rank(grid + first + span / 2) <= rank ? span / 2 : 0;
    }
    /* A NaN's sign differs between machines, but every interval turns it into a NaN. */
    return first;
}

/* The same as a number, for tables whose arithmetic is generated. */
YL_INLINE yl_real yl_interval_of(const int *shape, const float *grid, const yl_real *at)
{
    const int first = yl_interval(grid, shape[1], yl_float(at[0]));
    return yl_select(yl_eq(at[0], at[0]), yl_from_int(yl_word_of((uint32_t)first)), at[0]);
}

/* The value with a given number, which is whole and in range, or else a NaN. */
YL_INLINE yl_real yl_entry(const int *shape, const float *values, const yl_real *at)
{
    /* Beside 2^23, a whole number is the float's low bits. */
    const uint32_t index = yl_uint(yl_bits(at[0] + 0x1p23f)) - 0x4b000000u;
    return index < (uint32_t)shape[1] ? yl_of(values[index]) : yl_of(YL_NAN);
}

/* `shape` is the number of axes, then the number of points on each. `grid` holds those points, one
 * axis after another, and then the values, in which the first axis varies fastest. */
YL_FUNCTION yl_real yl_lookup(const int *shape, const float *grid, const yl_real *at)
{
    yl_real fractions[YL_TABLE_MAX_AXES], corners[1 << YL_TABLE_MAX_AXES];
    int offsets[1 << YL_TABLE_MAX_AXES];
    const int axes = shape[0], *points = shape + 1;
    int stride = 1, origin = 0;

    offsets[0] = 0;
    for (int axis = 0; axis < axes; axis++) {
        const int first = yl_interval(grid, points[axis], yl_float(at[axis]));
        const yl_real start = yl_of(grid[first]);
        fractions[axis] = yl_div(at[axis] - start, yl_of(grid[first + 1]) - start);
        for (int corner = 0; corner < 1 << axis; corner++) {
            offsets[corner + (1 << axis)] = offsets[corner] + stride;
        }
        origin += first * stride;
        stride *= points[axis];
        grid += points[axis];
    }
    const float *values = grid;
    corners[0] = yl_of(values[origin]);
    for (int corner = 1; corner < 1 << axes; corner++) {
        corners[corner] = yl_of(values[origin + offsets[corner]]);
    }
    for (int axis = axes - 1; axis >= 0; axis--) {
        /* From the nearer corner, so that grid points and flat stretches come out exact. */
        const yl_word near_start = yl_lt(fractions[axis], yl_of(0.5f));
        for (int corner = 0; corner < 1 << axis; corner++) {
            const yl_real start = corners[corner], end = corners[corner + (1 << axis)];
            corners[corner] = yl_select(near_start, start + fractions[axis] * (end - start),
                                        end + (fractions[axis] - 1.0f) * (end - start));
        }
    }
    return corners[0];
}

#endif
