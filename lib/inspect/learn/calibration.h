/* The laws that put the families of scores.h on one scale, and share out the false-alarm rate. */
#ifndef LIB_INSPECT_LEARN_CALIBRATION_H
#define LIB_INSPECT_LEARN_CALIBRATION_H

#include "lib/inspect/detect/scores.h"

/* What Phase I showed of each family. */
struct family_record {
    const struct site_map *map;
    const struct window_scatter *scatter;
    const struct ratio_sums *sums;
    const float *maxima; /* a row for each family, with each part's largest score */
    size_t part_count;
};

/* Also raises each part's entry in `statistics` to what it scores under the laws of the others. */
void families_calibrate(const struct family_record *record, struct gumbel laws[FAMILIES_MOST],
                        double *statistics);

#endif
