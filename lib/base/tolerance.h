/* How far a surface may lie from its nominal. */
#ifndef LIB_BASE_TOLERANCE_H
#define LIB_BASE_TOLERANCE_H

#include <math.h>
#include <stdbool.h>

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

/* Whether an upper limit is raised or removed. NAN stands for no limit. */
static inline bool limit_rises(double from, double to)
{
    return !isnan(from) && !(to <= from);
}

/* Whether `to` allows more than `from` on either side. */
static inline bool tolerance_widens(struct tolerance from, struct tolerance to)
{
    return limit_rises(from.plus, to.plus) || limit_rises(from.minus, to.minus);
}

#endif
