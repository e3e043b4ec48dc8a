/* Products with a matrix that is known at build time, stored in tiles of 4 by 4. */
#ifndef YL_TILES_H
#define YL_TILES_H

#include "quad.h"

typedef struct {
    const float *entries; /* tile after tile, each column by column; aligned to 16 */
    /* For every 4 rows, the first tile that is not zero, and the one after the last. */
    const unsigned char *spans;
    int columns; /* without the padding */
} yl_tiles;

/* Add up to four columns, each times its factor. Two sums, as a multiply-add waits for the last. */
YL_INLINE void yl_tile_add(yl_quad sums[2], const float *columns, int count, int stride,
                           yl_quad factors)
{
    sums[0] += yl_quad_load(columns) * yl_quad_of(factors[0]);
    if (count > 1) {
        sums[1] += yl_quad_load(columns + stride) * yl_quad_of(factors[1]);
    }
    if (count > 2) {
        sums[0] += yl_quad_load(columns + 2 * stride) * yl_quad_of(factors[2]);
    }
    if (count > 3) {
        sums[1] += yl_quad_load(columns + 3 * stride) * yl_quad_of(factors[3]);
    }
}

/* to = start + M v. `start` may be `to`, or null for zero. `height` is a multiple of 4. */
YL_INLINE void yl_tiles_times(float *to, const float *start, yl_tiles matrix, const float *vector,
                              int height)
{
    const float *tile = __builtin_assume_aligned(matrix.entries, 16);
    /* Adding to minus zero changes nothing, so the compiler can leave it out. */
    const yl_quad nothing = yl_quad_of(-0.0f);

    YL_EACH_QUAD(i, height) {
        yl_quad sums[2] = {start ? yl_quad_load(start + i) : nothing, nothing};
        for (int t = matrix.spans[i / 2]; t < matrix.spans[i / 2 + 1]; t++, tile += 16) {
            yl_tile_add(sums, tile, matrix.columns, 4, yl_quad_load(vector + 4 * t));
        }
        yl_quad_store(to + i, sums[0] + sums[1]);
    }
}

#endif
