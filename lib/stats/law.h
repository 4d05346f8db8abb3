/* The law of a measured value, from its mean and its standard deviation.
 *
 * A size is normal. A magnitude, such as a position or a flatness, is never below 0 and is skewed
 * near it. It gets Nakagami's law, under which its square follows a gamma law of shape m. That is
 * the half-normal law for m = 1/2 and Rayleigh's for m = 1. It is close to Rice's law, which a hole
 * that is off centre follows, and tends to the normal law far from 0. */
#ifndef LIB_STATS_LAW_H
#define LIB_STATS_LAW_H

enum law_kind { LAW_NORMAL, LAW_NAKAGAMI };

struct law {
    double mean, deviation;
    double shape;             /* m; INFINITY for the normal law */
    double low, median, high; /* the quantiles of 0.135%, 50% and 99.865% */
    double skewness, kurtosis;
};

/* The quantiles are NAN if either figure is. */
struct law law_fit(enum law_kind kind, double mean, double deviation);

/* d2: the mean distance between two independent values, in standard deviations. */
double law_mean_range(const struct law *law);

#endif
