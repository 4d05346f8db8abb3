/* Matching a part that bends freely, in place of `identify`. The scan is then bent back into the
 * nominal's shape, so that the later steps need not know that the part was soft. */
#ifndef LIB_INSPECT_PLACE_FLEXIBLE_H
#define LIB_INSPECT_PLACE_FLEXIBLE_H

#include "lib/inspect/place/identify.h"

/* Says whether the functional map matches the scan. If so, `unbent` is the scan in the CAD frame,
 * with the part's stretch, which becomes the placement's form. It starts zeroed and borrows from
 * the scan. Free its arena afterwards. */
MUST_CHECK enum status flexible_unbend(const struct inspection *inspection,
                                       const struct sketch *sketch, struct scan *unbent,
                                       struct identity *out, struct statement *placed,
                                       struct diagnosis *diagnosis, struct error *err);

#endif
