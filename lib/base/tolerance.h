/* How far a surface may lie from its nominal. */
#ifndef LIB_BASE_TOLERANCE_H
#define LIB_BASE_TOLERANCE_H

#include <math.h>

/* Lengths above 0, for excess and for missing material. A side with no limit is NAN. */
struct tolerance {
    double plus, minus;
};

#define TOLERANCE_NONE ((struct tolerance){NAN, NAN})

/* The limit on the side of a signed deviation. */
static inline double tolerance_towards(struct tolerance tolerance, double deviation)
{
    return deviation < 0 ? tolerance.minus : tolerance.plus;
}

/* The tighter side; NAN only if neither has a limit. */
static inline double tolerance_least(struct tolerance tolerance)
{
    return fmin(tolerance.plus, tolerance.minus);
}

#endif
