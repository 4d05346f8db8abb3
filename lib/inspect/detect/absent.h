/* Regions for surface of the nominal that the scan does not have. */
#ifndef LIB_INSPECT_DETECT_ABSENT_H
#define LIB_INSPECT_DETECT_ABSENT_H

#include "lib/inspect/detect/coverage.h"
#include "lib/inspect/detect/regions.h"

/* Goes through the gaps that are larger than `least_area`. Where the scan closes over one, or ends
 * short of a sheet's edge, a region has been found already, and gets the outline of what is absent.
 *
 * Any other gap is unexplained if the scan should have none: on a sheet, or where Phase I always
 * saw the surface. If both hold, it is a hole or a short trim. If one
 * does, it becomes a region with no size, and the largest such is returned; else NULL. */
const struct gap *regions_from_gaps(struct regions *regions, const struct gaps *gaps,
                                    double least_area);

/* Objects if a whole body of the nominal stands open towards the scanner, and the scan shows none
 * of it. The first such body gets a region with no depth. Check the arena afterwards. */
void absent_require_bodies(struct arena *arena, struct regions *regions,
                           const struct site_values *values, struct statement *seen);

#endif
