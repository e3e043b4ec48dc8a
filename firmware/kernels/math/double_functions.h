/* Elementary functions in double precision, by argument reduction and a plain series.
 * They are slow, and within a few units of the last place. */
#ifndef YL_DOUBLE_FUNCTIONS_H
#define YL_DOUBLE_FUNCTIONS_H

#include "double.h"

/* Each constant as its nearest double, and what that leaves out. */
#define YL_DOUBLE_LN2 0x1.62e42fefa39efp-1
#define YL_DOUBLE_LN2_REST 0x1.abc9e3b39803fp-56
#define YL_DOUBLE_HALF_PI 0x1.921fb54442d18p+0
#define YL_DOUBLE_HALF_PI_REST 0x1.1a62633145c07p-54

static const double yl_inverse_factorials[] __attribute__((unused)) = {
    1.0,                  1.0,                   1.0 / 2,
    1.0 / 6,              1.0 / 24,              1.0 / 120,
    1.0 / 720,            1.0 / 5040,            1.0 / 40320,
    1.0 / 362880,         1.0 / 3628800,         1.0 / 39916800,
    1.0 / 479001600,      1.0 / 6227020800,      1.0 / 87178291200,
    1.0 / 1307674368000,  1.0 / 20922789888000,  1.0 / 355687428096000,
};

/* The sum of x^k / (first + stride k)!, up to the factorial of `last`. */
YL_FUNCTION double yl_double_series(double x, int first, int stride, int last)
{
    double sum = 0.0;
    for (int k = last; k >= first; k -= stride) {
        sum = sum * x + yl_inverse_factorials[k];
    }
    return sum;
}

YL_INLINE double yl_double_power_of_two(int exponent)
{
    return (yl_double_pun){.word = (uint64_t)(exponent + 1023) << 52}.real;
}

YL_FUNCTION double yl_double_exp(double x)
{
    if (!(yl_double_abs(x) < 750.0)) {
        return x < 0.0 ? 0.0 : x * (double)YL_INFINITY;
    }
    const double count = yl_double_round(x * (1.0 / YL_DOUBLE_LN2));
    const double rest =
        yl_double_less_multiple(x, count, YL_DOUBLE_LN2) - count * YL_DOUBLE_LN2_REST;
    const int half = (int)count / 2; /* in two factors, since either alone may not fit */
    return yl_double_series(rest, 0, 1, 13) * yl_double_power_of_two(half) *
           yl_double_power_of_two((int)count - half);
}

YL_FUNCTION double yl_double_expm1(double x)
{
    return yl_double_abs(x) < 0.5 ? x * yl_double_series(x, 1, 1, 15) : yl_double_exp(x) - 1.0;
}

/* log((1 + s) / (1 - s)), for s up to 0.18. */
YL_FUNCTION double yl_double_log_ratio(double s)
{
    static const double inverse_odds[] = {1.0,      1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9, 1.0 / 11,
                                          1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19, 1.0 / 21};
    double sum = 0.0;
    for (int k = 10; k >= 0; k--) {
        sum = sum * (s * s) + inverse_odds[k];
    }
    return 2.0 * s * sum;
}

YL_FUNCTION double yl_double_log(double x)
{
    if (!(x >= 0x1p-1022 && x < (double)YL_INFINITY)) {
        return x > 1.0 ? x : x >= 0.0 ? -(double)YL_INFINITY : (double)YL_NAN;
    }
    /* x is 2^exponent times a factor between the square roots of 1/2 and of 2. */
    const uint64_t word = (yl_double_pun){.real = x}.word;
    const int exponent = (int)((word + 0x00095f619980c433u) >> 52) - 1023;
    const double factor = (yl_double_pun){.word = word - ((uint64_t)exponent << 52)}.real;
    return exponent * YL_DOUBLE_LN2 + yl_double_log_ratio((factor - 1.0) / (factor + 1.0));
}

YL_FUNCTION double yl_double_log1p(double x)
{
    return yl_double_abs(x) < 0.25 ? yl_double_log_ratio(x / (2.0 + x)) : yl_double_log(1.0 + x);
}

/* Its relative error grows with the logarithm of the result, to 2e-13 at the most. */
YL_FUNCTION double yl_double_pow(double x, double y)
{
    if (y == 0.0 || x == 1.0) {
        return 1.0;
    }
    const double size = yl_double_exp(y * yl_double_log(yl_double_abs(x)));
    if (!(x < 0.0)) {
        return size;
    }
    const int is_odd = yl_double_round(0.5 * y) != 0.5 * y;
    return yl_double_round(y) != y ? (double)YL_NAN : is_odd ? -size : size;
}

/* The sine of x and `quarters` right angles. Beyond 2^50 a phase means nothing, and it is a NaN. */
YL_FUNCTION double yl_double_turned_sine(double x, int quarters)
{
    if (!(yl_double_abs(x) < 0x1p50)) {
        return (double)YL_NAN;
    }
    const double count = yl_double_round(x * (1.0 / YL_DOUBLE_HALF_PI));
    const double r =
        yl_double_less_multiple(x, count, YL_DOUBLE_HALF_PI) - count * YL_DOUBLE_HALF_PI_REST;
    const int quadrant = (int)(count - 4.0 * yl_double_floor(0.25 * count)) + quarters;
    const double value = quadrant & 1 ? yl_double_series(-r * r, 0, 2, 16)
                                      : r * yl_double_series(-r * r, 1, 2, 17);
    return quadrant & 2 ? -value : value;
}

YL_INLINE double yl_double_sin(double x) { return yl_double_turned_sine(x, 0); }
YL_INLINE double yl_double_cos(double x) { return yl_double_turned_sine(x, 1); }
YL_INLINE double yl_double_tan(double x) { return yl_double_sin(x) / yl_double_cos(x); }

#endif
