/* Whether a scan can be the part at all. */
#ifndef LIB_INSPECT_PLAUSIBILITY_H
#define LIB_INSPECT_PLAUSIBILITY_H

#include "lib/fit/draw.h"
#include "lib/inspect/method.h"
#include "lib/spectral/spectrum.h"

/* A scan with less than this share of the part's area could fit almost anywhere on it. */
#define SCRAP_SHARE 0.2

enum { UNIT_FACTORS_MOST = 8 };

/* Lists the factors from `least` to `most` by which a mistake in a unit would scale the scan. */
size_t unit_factors(const struct nominal *nominal, double scan_unit_mm, double least, double most,
                    double out[UNIT_FACTORS_MOST]);

/* Whether a scan that fits in this guise has the wrong unit or the wrong hand. If so, says it. */
bool guise_is_mistaken(const struct nominal *nominal, struct guise guise, double scan_unit_mm,
                       struct statement *placed);

/* The limit on spectra_apart. Scans of one part differ by a few percent, and a coarse mesh differs
 * from a fine one by under 10%. */
#define SPECTRA_APART_MOST 0.15

/* The root mean square of log(area * values[i] / cad_values[i]) over the charted eigenvalues. The
 * factor makes it independent of size. Both lists start after the zero eigenvalue, and `cad_values`
 * are for an area of 1. */
double spectra_apart(const double *values, double area, const double *cad_values);

/* For the methods that fit nothing. Returns true, having said why, if the scan's area
 * or its first eigenvalues are too far from the nominal's. The values are for an area of 1, and
 * start after the zero. */
bool spectrum_is_unlike(const struct nominal *nominal, const double *cad_values, double cad_area,
                        const struct spectrum *scan, double scan_unit_mm, struct statement *placed);

#endif
