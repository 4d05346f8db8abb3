/* The heat kernel signature: how much of a unit of heat is still at its source after a time. */
#ifndef LIB_SPECTRAL_HKS_H
#define LIB_SPECTRAL_HKS_H

#include "lib/spectral/spectrum.h"

/* `count` times from `first` to `last`, evenly spaced in their logarithm. */
void hks_times(double first, double last, size_t count, double *times);

/* The time after which an eigenvalue's term has fallen to a ten-thousandth. */
static inline double hks_fading_time(double eigenvalue)
{
    return 4 * M_LN10 / eigenvalue;
}

/* The signature over its mean is the sum of the squared eigenfunctions, weighted by
 * exp(-eigenvalue time) over the sum of those. Writes the weights of the `count` eigenvalues that
 * follow the zero one, and returns the weight of that. */
double hks_weights(const double *values, size_t count, double time, double *weights);

/* Equation 10 of the paper: the signature over its mean, as a row of `time_count` for each vertex.
 * The vectors must have a mean square of 1, whether by area or by vertex. */
MUST_CHECK enum status hks_scaled(const struct spectrum *spectrum, const double *times,
                                  size_t time_count, double *out, struct error *err);

#endif
