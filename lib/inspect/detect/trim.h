/* The trim line and the holes of a sheet, measured along the sheet.
 *
 * A scan's rim is ragged, and ends up to a spacing inside the true edge. So an edge is short only
 * if even the outermost rim points near it are, and long only if most of them are. */
#ifndef LIB_INSPECT_DETECT_TRIM_H
#define LIB_INSPECT_DETECT_TRIM_H

#include "lib/inspect/detect/coverage.h"
#include "lib/inspect/detect/regions.h"

/* Adds a region wherever an edge is off by more than the tolerance, or than `limit` (which may be
 * NAN) and the least depth. `gaps` are among the `expected` sites. Returns the largest error. */
double regions_from_trim(struct regions *regions, const struct gaps *gaps, const bool *expected,
                         double limit);

#endif
