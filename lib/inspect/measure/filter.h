/* How far the part itself is off at a sample, as against the scanner's reading of it.
 *
 * A scanner throws single points off, frays the rim of what it sees, and blurs edges. The first two
 * scatter, so a deviation counts only as far as the surface around it agrees. Blur has one known
 * shape, so the sample is compared with the nominal as this scan's own blur would round it. The
 * filter never makes a deviation larger. */
#ifndef LIB_INSPECT_MEASURE_FILTER_H
#define LIB_INSPECT_MEASURE_FILTER_H

#include "lib/inspect/measure/measure.h"

enum filter_strength {
    FILTER_NONE,
    FILTER_USUAL, /* takes out what this scanner is seen to do: the part is off by at most this */
    FILTER_DOUBTING, /* takes out what it might do at worst: the part is off by at least this */
};

struct filter {
    const struct measurement *measurement;
    const float *field; /* deviations or residuals */
    enum filter_strength strength;
};

/* The radius over which the scanner averages the surface, from how it shows the nominal's edges. */
double filter_find_blur(const struct measurement *m);

/* The filtered value times `sign`, which is 1 or -1. It is at most the raw one, and -INFINITY for a
 * sample that says nothing. It is exact only where it is above `floor`. */
double filter_reach(const struct filter *filter, size_t sample, double sign, double floor);

/* In standard deviations: the largest median of seven, in a million points of noise. */
#define NOISE_REACH 2.3

/* How far off the part is at least, towards the side that the sample is on. */
double filter_sure_reach(struct filter filter, size_t sample, double floor);

/* The largest reach among the samples that `takes` accepts; -INFINITY if there are none. */
double filter_extreme(const struct filter *filter, double sign, sample_choice *takes,
                      const void *context);

/* A sample that stands higher over the next than by this factor may be a stray. */
#define SUMMIT_RISE_MOST 1.2

static inline double summit_over(double highest, double next)
{
    return clamp(highest, next, SUMMIT_RISE_MOST * fabs(next));
}

/* The signed height of the summit around a sample, which one stray point can hardly raise. */
double filter_summit(const struct filter *filter, size_t sample);

#endif
