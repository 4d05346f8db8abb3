/* Small arithmetic. Unlike fmin and fmax, these compile to one instruction; pass them no NaN. */
#ifndef LIB_BASE_ARITH_H
#define LIB_BASE_ARITH_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* pi (3 - sqrt 5). Turning by it again and again spreads any number of directions evenly. */
#define GOLDEN_ANGLE 2.399963229728653

static inline double square(double x)
{
    return x * x;
}

static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double clamp(double x, double low, double high)
{
    return lesser(greater(x, low), high);
}

static inline size_t fewer(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The share part / whole, for counts. */
static inline double share_of(size_t part, size_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

#endif
