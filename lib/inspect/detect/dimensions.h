/* The datums and dimensions of the settings, on one measured scan. */
#ifndef LIB_INSPECT_DETECT_DIMENSIONS_H
#define LIB_INSPECT_DETECT_DIMENSIONS_H

#include "lib/inspect/detect/examine.h"
#include "lib/metrology/extract/extraction.h"

/* A feature on this scan. Its members are numbers of the scan's samples. */
struct found_feature {
    const struct cad_feature *nominal;
    struct measured_feature measured;
    double flatness;
};

struct dimensioning {
    const struct cad_features *features;
    size_t found_count;
    struct found_feature *found;                     /* each is measured once */
    const struct found_feature *at[DIMENSIONS_MOST]; /* NULL where a dimension has no value */
    struct shortfall datum_shortfall;
    float *deviations; /* of the samples, in the datum frame; NULL if there is none */
};

/* Gives the diagnosis its dimensions. With datums, also moves its pose into their frame. */
MUST_CHECK enum status dimensions_measure(const struct examination *e,
                                          const struct surface *surface, struct dimensioning *out,
                                          struct diagnosis *diagnosis, struct error *err);

/* A region for each dimension that is out. It comes last, so as to hide no other region. */
void dimensions_add_regions(const struct dimensioning *dimensioning,
                            const struct dimension_value *results, struct regions *regions);

#endif
