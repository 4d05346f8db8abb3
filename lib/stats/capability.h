/* How a series of parts stands to its tolerance, and where it is heading. Values that are NAN are
 * passed over, and a figure that the rest cannot give is NAN. */
#ifndef LIB_STATS_CAPABILITY_H
#define LIB_STATS_CAPABILITY_H

#include "lib/base/tolerance.h"
#include "lib/stats/law.h"

#include <stdbool.h>
#include <stddef.h>

/* Ppk against the sides that have a limit. For each of `count` parts, `least` and `most`
 * hold its lowest and highest signed deviation. The lowest are held against the lower limit and the
 * highest against the upper, and the worse index counts. */
double capability_ppk(const double *least, const double *most, size_t count,
                      struct tolerance tolerance);

/* An index of capability, and its two-sided 95% confidence limits. */
struct capability_index {
    double value, low, high;
};

/* The lines of an individuals and moving-range chart. The first three are the quantiles of the
 * short-term law, so 0.27% of a steady process under that law lies outside them. */
struct individuals_chart {
    double lower, centre, upper;
    double mean_range, range_limit;
};

/* Both indices follow the quantile method of ISO 22514-2: the way from the median to a limit, over
 * that to the quantile of 0.135% or 99.865% on its side. Under the normal law that is the usual
 * three standard deviations. Ppk's law has the standard deviation of all the values. Cpk's has the
 * short-term one, which is the mean moving range over d2. */
struct capability {
    struct capability_index cpk, ppk;
    struct individuals_chart chart;
};

/* `values` is oldest first. A limit may be NAN. */
struct capability capability_of(const double *values, size_t count, enum law_kind kind,
                                double lower, double upper);

/* The least-squares line through a series. */
struct trend_line {
    size_t count; /* of the values used */
    double mean, standard_deviation;
    double slope;     /* for each part */
    double p_value;   /* two-sided, against no slope */
    bool significant; /* at 1% */
};

/* `values` is oldest first. */
struct trend_line capability_trend(const double *values, size_t count);

#endif
