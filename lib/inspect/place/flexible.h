/* Matching a part that bends freely, in place of `identify`. The scan is then bent back into the
 * nominal's shape, so that the later steps need not know that the part was soft. */
#ifndef LIB_INSPECT_PLACE_FLEXIBLE_H
#define LIB_INSPECT_PLACE_FLEXIBLE_H

#include "lib/inspect/place/identify.h"

/* Moves the samples of the scan and of the analysis into the CAD frame, and leaves the surface as
 * it was. They keep the part's stretch, which becomes the placement's form. Says whether
 * the functional map matches the scan. */
MUST_CHECK enum status flexible_unbend(const struct inspection *inspection, struct scan *scan,
                                       struct analysis *analysis, struct identity *out,
                                       struct statement *placed, struct diagnosis *diagnosis,
                                       struct error *err);

#endif
