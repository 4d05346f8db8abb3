/* Whether the scan shows the part, and where; and if it does not, what it does show. */
#ifndef LIB_INSPECT_PLACE_IDENTIFY_H
#define LIB_INSPECT_PLACE_IDENTIFY_H

#include "lib/inspect/place/search.h"

/* Unset if the scan was not placed. */
struct identity {
    struct placement placement;
    double noise;
    double near_distance;     /* farther than this from the surface, a point is off it */
    bool inside_out;          /* the scan must be turned over */
    struct analysis analysis; /* of what was taken for the part */
    struct scan unbent;       /* what is to be measured of a soft part; free its arena */
};

/* Says whether the scan is placed, and sets the diagnosis's correspondence and what it says of the
 * fit. The arrays go in the arena. */
MUST_CHECK enum status identify(const struct inspection *inspection, const struct sketch *sketch,
                                struct arena *arena, struct identity *out, struct statement *placed,
                                struct diagnosis *diagnosis, struct error *err);

/* The median spacing of a cloud over the area that lies on a rigid part; 0 for a mesh. */
double identity_spacing(const struct nominal *nominal, const struct sketch *sketch,
                        const struct identity *identity);

/* Objects if the `rest` of a scan, or one body of that, is another of the part. */
MUST_CHECK enum status identify_another(const struct nominal *nominal, const struct sketch *rest,
                                        struct arena *arena, struct statement *accounted,
                                        struct error *err);

#endif
