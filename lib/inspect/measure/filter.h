/* How far the part itself is off at a sample, as against the scanner's reading of it.
 *
 * Three faults of scanners are filtered out. A stray point is outvoted by the median of its
 * neighbours. A rim frays, and a sharp edge is rounded, by an amount that goes with the scanner's
 * resolution; near either, that much is forgiven. The filter never makes a deviation larger. */
#ifndef LIB_INSPECT_MEASURE_FILTER_H
#define LIB_INSPECT_MEASURE_FILTER_H

#include "lib/inspect/measure/measure.h"

struct filter {
    const struct measurement *measurement;
    const float *field; /* its deviations or its residuals */
    bool raw;           /* takes every sample as it is */
};

/* The filtered value times `sign`, which is 1 or -1. It is at most the raw one, and -INFINITY for a
 * sample that says nothing. It is exact only where it is above `floor`. */
double filter_reach(const struct filter *filter, size_t sample, double sign, double floor);

/* The largest reach among the samples that `takes` accepts; -INFINITY if there are none. */
double filter_extreme(const struct filter *filter, double sign, sample_choice *takes,
                      const void *context);

/* The signed height of the summit around a sample, which one stray point cannot raise. */
double filter_summit(const struct filter *filter, size_t sample);

#endif
