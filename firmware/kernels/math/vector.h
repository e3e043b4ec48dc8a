/* Vector and matrix arithmetic. Every `width` is a multiple of 4, and matrices are stored by rows.
 */
#ifndef YL_VECTOR_H
#define YL_VECTOR_H

#include "quad.h"

YL_INLINE float yl_magnitude(float value) { return __builtin_fabsf(value); }
YL_INLINE float yl_root(float value) { return yl_float(yl_sqrt(yl_of(value))); }

YL_INLINE void yl_vector_clear(float *to, int width)
{
    YL_EACH_QUAD(i, width) {
        yl_quad_store(to + i, yl_quad_of(0.0f));
    }
}

YL_INLINE void yl_vector_copy(float *to, const float *from, int width)
{
    YL_EACH_QUAD(i, width) {
        yl_quad_store(to + i, yl_quad_load(from + i));
    }
}

/* to = factor * from */
YL_INLINE void yl_vector_scale(float *to, float factor, const float *from, int width)
{
    YL_EACH_QUAD(i, width) {
        yl_quad_store(to + i, yl_quad_of(factor) * yl_quad_load(from + i));
    }
}

/* to += factor * from */
YL_INLINE void yl_vector_add(float *to, float factor, const float *from, int width)
{
    YL_EACH_QUAD(i, width) {
        yl_quad_store(to + i, yl_quad_load(to + i) + yl_quad_of(factor) * yl_quad_load(from + i));
    }
}

YL_INLINE float yl_vector_dot(const float *a, const float *b, int width)
{
    yl_quad sum = yl_quad_of(0.0f);
    YL_EACH_QUAD(i, width) {
        sum += yl_quad_load(a + i) * yl_quad_load(b + i);
    }
    return yl_quad_sum(sum);
}

/* (a, b) = (cosine a + sine b, cosine b - sine a) */
YL_INLINE void yl_vector_rotate(float *a, float *b, float cosine, float sine, int width)
{
    YL_EACH_QUAD(i, width) {
        const yl_quad first = yl_quad_load(a + i), second = yl_quad_load(b + i);
        yl_quad_store(a + i, yl_quad_of(cosine) * first + yl_quad_of(sine) * second);
        yl_quad_store(b + i, yl_quad_of(cosine) * second - yl_quad_of(sine) * first);
    }
}

/* Whether every magnitude is at most `limit`, which a NaN's never is. */
YL_INLINE int yl_vector_within(const float *values, float limit, int width)
{
    yl_quad_word outside = {0, 0, 0, 0};
    YL_EACH_QUAD(i, width) {
        outside |= ~yl_quad_le(yl_quad_abs(yl_quad_load(values + i)), yl_quad_of(limit));
    }
    return !yl_quad_any(outside);
}

/* to = M v, or with `absolute` |M| v, entry by entry. `height` is a multiple of 4 too. */
YL_INLINE void yl_matrix_product(float *to, const float *matrix, int absolute, const float *vector,
                                 int height, int width)
{
    for (int row = 0; row < height; row += 4, matrix += 4 * width) {
        yl_quad sums[4] = {{0.0f}, {0.0f}, {0.0f}, {0.0f}};
        YL_EACH_QUAD(i, width) {
            const yl_quad factors = yl_quad_load(vector + i);
            for (int k = 0; k < 4; k++) {
                const yl_quad entries = yl_quad_load(matrix + k * width + i);
                sums[k] += (absolute ? yl_quad_abs(entries) : entries) * factors;
            }
        }
        yl_quad_store(to + row, yl_quad_sums(sums[0], sums[1], sums[2], sums[3]));
    }
}

YL_FUNCTION void yl_matrix_times(float *to, const float *matrix, const float *vector, int height,
                                 int width)
{
    yl_matrix_product(to, matrix, 0, vector, height, width);
}

YL_FUNCTION void yl_magnitudes_times(float *to, const float *matrix, const float *vector,
                                     int height, int width)
{
    yl_matrix_product(to, matrix, 1, vector, height, width);
}

/* to = the sum of weights[k] * (row k), for k from `first` up to but not including `end` */
YL_FUNCTION void yl_matrix_combine(float *to, const float *matrix, const float *weights, int first,
                                   int end, int width)
{
    YL_EACH_QUAD(i, width) {
        yl_quad sum = yl_quad_of(0.0f);
        for (int k = first; k < end; k++) {
            sum += yl_quad_of(weights[k]) * yl_quad_load(matrix + k * width + i);
        }
        yl_quad_store(to + i, sum);
    }
}

#endif
