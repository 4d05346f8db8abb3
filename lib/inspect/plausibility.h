/* Whether a scan can be the part at all. */
#ifndef LIB_INSPECT_PLAUSIBILITY_H
#define LIB_INSPECT_PLAUSIBILITY_H

#include "lib/inspect/method.h"
#include "lib/spectral/spectrum.h"

/* A scan with less than this share of the part's area could fit almost anywhere on it. */
#define SCRAP_SHARE 0.2

/* A setting that, had it been otherwise, would have scaled the scan by `factor`. */
struct unit_mistake {
    double factor;
    const char *setting;
    enum unit unit;
};

enum { UNIT_MISTAKES_MOST = 8 };

/* Lists the mistakes that would make the scan from `least` to `most` times as large. */
size_t unit_mistakes(const struct nominal *nominal, const struct diagnosis *diagnosis, double least,
                     double most, struct unit_mistake out[UNIT_MISTAKES_MOST]);

void diagnosis_blame_units(struct diagnosis *diagnosis, const struct unit_mistake *mistake);

/* The limit on spectra_apart. Scans of one part differ by a few percent, and a coarse mesh differs
 * from a fine one by under 10%. */
#define SPECTRA_APART_MOST 0.15

/* The root mean square of log(area * values[i] / cad_values[i]) over the charted eigenvalues. The
 * factor makes it independent of size. Both lists start after the zero eigenvalue, and `cad_values`
 * are for an area of 1. */
double spectra_apart(const double *values, double area, const double *cad_values);

/* For the methods that fit nothing. Returns true, having withheld the verdict, if the scan's area
 * or its first eigenvalues are too far from the nominal's. The values are for an area of 1, and
 * start after the zero. */
bool withhold_if_unlike(const struct nominal *nominal, const double *cad_values, double cad_area,
                        const struct spectrum *scan, struct diagnosis *diagnosis);

#endif
