/* The error function. */
#ifndef YL_ERF_H
#define YL_ERF_H

#include "polynomial.h"
#include "real.h"

YL_FUNCTION yl_real yl_erf(yl_real x)
{
    /* From 4 on, the result rounds to 1. */
    const yl_real size = yl_min(yl_abs(x), yl_of(4.0f));

    /* A minimax fit of erf(x) / x in x^2, for |x| <= 1. */
    const yl_real z = x * x;
    const yl_real bend = yl_cubic(z, -0.3761224f, 0.112794094f, -0.026687842f, 0.004888668f) -
                         ((z * z) * (z * z)) * 0.0005508065f;
    const yl_real inner = size * 1.1283791f + (size * z) * bend;

    /* A minimax fit of erfc(1 + t)^(1/8), for 0 <= t <= 3: the root is nearly straight. */
    const yl_real t = size - 1.0f;
    const yl_real low = yl_cubic(t, 0.7935802f, -0.26177913f, -0.040449485f, 0.01865537f);
    const yl_real high = yl_quadratic(t, 0.0027885244f, -0.0015477845f, 0.00014468515f);
    const yl_real eighth_root = low + ((t * t) * (t * t)) * high;
    const yl_real fourth_root = eighth_root * eighth_root;
    const yl_real root = fourth_root * fourth_root;
    const yl_real outer = 1.0f - root * root;

    return yl_flip(yl_select(yl_lt(size, yl_of(1.0f)), inner, outer), yl_bits(x));
}

#endif
