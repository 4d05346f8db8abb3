/* Whether a scan can be the part at all. */
#ifndef LIB_INSPECT_PLAUSIBILITY_H
#define LIB_INSPECT_PLAUSIBILITY_H

#include "lib/fit/draw.h"
#include "lib/inspect/method.h"
#include "lib/spectral/spectrum.h"

/* A scan with less than this share of the part's area could fit almost anywhere on it. */
#define SCRAP_SHARE 0.2
/* With less than this share, a spectrum that does not match is blamed on the missing surface. */
#define WHOLE_SHARE 0.9

enum { UNIT_FACTORS_MOST = 8 };

/* Lists the factors from `least` to `most` by which a mistake in a unit would scale the scan. */
size_t unit_factors(const struct nominal *nominal, double scan_unit_mm, double least, double most,
                    double out[UNIT_FACTORS_MOST]);

/* Whether a scan that fits in this guise has the wrong unit or the wrong hand. If so, says it. */
bool guise_is_mistaken(const struct nominal *nominal, struct guise guise, double scan_unit_mm,
                       bool is_height_map, struct statement *placed);

/* For the methods that fit nothing. Returns true, having said why, if the scan's area
 * or its first eigenvalues are too far from the nominal's. The values are for an area of 1, and
 * start after the zero. */
bool spectrum_is_unlike(const struct nominal *nominal, const double *cad_values, double cad_area,
                        const struct spectrum *scan, double scan_unit_mm, struct statement *placed);

#endif
