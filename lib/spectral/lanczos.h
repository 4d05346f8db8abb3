/* Block Lanczos in shift-invert mode, eight vectors at a time, fully reorthogonalised. */
#ifndef LIB_SPECTRAL_LANCZOS_H
#define LIB_SPECTRAL_LANCZOS_H

#include "lib/spectral/factor.h"
#include "lib/spectral/spectrum.h"

/* A stretch of the spectrum, on a surface of area 1. */
struct slice {
    double low, high, shift;
    size_t first, count; /* how many eigenvalues lie below `low`, and how many up to `high` */
};

/* Finds the slice's eigenpairs and writes those that the spectrum has room for. The factor must be
 * at the slice's shift. Fails with STATUS_NUMERICAL if they do not all converge, or if the shift
 * all but meets an eigenvalue. */
MUST_CHECK enum status lanczos_solve_slice(const struct fem *fem, struct factor *factor,
                                           const struct slice *slice, unsigned threads,
                                           struct spectrum *spectrum, struct error *err);

#endif
