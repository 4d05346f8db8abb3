/* The datums and the characteristics of a part type, on one measured scan. */
#ifndef LIB_INSPECT_DETECT_DIMENSIONS_H
#define LIB_INSPECT_DETECT_DIMENSIONS_H

#include "lib/inspect/detect/examine.h"

struct dimensioning {
    struct measured_part part;
    struct shortfall datum_shortfall;
    float *deviations; /* of the samples, in the datum frame; NULL if there is none */
};

/* Gives the diagnosis's characteristics their values. With datums, also moves its pose into their
 * frame. */
MUST_CHECK enum status dimensions_measure(const struct examination *e,
                                          const struct surface *surface, struct dimensioning *out,
                                          struct diagnosis *diagnosis, struct error *err);

/* A region for each dimension that is out. It comes last, so as to hide no other region. */
void dimensions_add_regions(const struct dimensioning *dimensioning,
                            const struct diagnosis *diagnosis, struct regions *regions);

#endif
