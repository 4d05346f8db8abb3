/* Sorting samples, in double precision. */
#ifndef LIB_STATS_SORTED_H
#define LIB_STATS_SORTED_H

#include <stddef.h>

/* Largest first. No value may be NAN. */
void sorted_descending(double *values, size_t count);

/* Sorts `values`, of which none may be NAN. NAN if there are none. */
double sorted_median(double *values, size_t count);

/* How far from the median a value is far out: three quartile ranges, which is four standard
 * deviations on normal data. There must be a value. */
static inline double sorted_reach(const double *descending, size_t count)
{
    return 3 * (descending[count / 4] - descending[3 * count / 4]);
}

#endif
