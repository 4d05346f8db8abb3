/* From what the tests found on the sites to regions on the scan's own vertices. */
#ifndef LIB_INSPECT_COMBINED_REGIONS_H
#define LIB_INSPECT_COMBINED_REGIONS_H

#include "lib/inspect/combined/measure.h"
#include "lib/inspect/combined/patches.h"
#include "lib/inspect/findings.h"

/* A region for each patch. It rejects the part if it is at least `least_depth` deep. */
void regions_from_patches(struct measurement *m, const struct residuals *residuals,
                          const struct patches *patches, double least_depth,
                          struct findings *findings);

/* One region, where the form is furthest off. `lifts` (mm) and `scores` are for the cells of
 * FORM_SCALE, and at least one score is above the threshold. */
void regions_from_form(struct measurement *m, const float *lifts, const float *scores,
                       double threshold, double least_depth, struct findings *findings);

#endif
