/* Pieces of Estrin's scheme. Its products are independent, so they overlap in the pipeline, where
 * Horner's rule would wait 8 cycles for each coefficient. Coefficients go up from the constant. */
#ifndef YL_POLYNOMIAL_H
#define YL_POLYNOMIAL_H

#include "real.h"

YL_INLINE yl_real yl_linear(yl_real x, float c0, float c1) { return yl_of(c0) + x * yl_of(c1); }

YL_INLINE yl_real yl_quadratic(yl_real x, float c0, float c1, float c2)
{
    return yl_linear(x, c0, c1) + (x * x) * yl_of(c2);
}

YL_INLINE yl_real yl_cubic(yl_real x, float c0, float c1, float c2, float c3)
{
    return yl_linear(x, c0, c1) + (x * x) * yl_linear(x, c2, c3);
}

#endif
