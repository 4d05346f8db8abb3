/* Whether the scan shows the part, and where; and if it does not, what it does show. */
#ifndef LIB_INSPECT_PLACE_IDENTIFY_H
#define LIB_INSPECT_PLACE_IDENTIFY_H

#include "lib/fit/draw.h"
#include "lib/inspect/combined/model.h"

/* Unset if the diagnosis says that the scan does not show the part. */
struct identity {
    struct placement placement;
    double noise;
    double near_distance; /* farther than this from the surface, a point is off it */
    bool adrift;          /* the scan fits as well far along the part, so its place is unknown */
};

/* What can be known of a scan before it is placed. */
struct sketch {
    struct draw whole;   /* evenly from all of it */
    struct draw pinning; /* from those, by their leverage on the pose */
    double noise;
};

/* The draws lie in the scan's arena; check that before use. */
struct sketch sketch_of(struct scan *scan);

/* Turns the scan over if it proves to be inside out. Sets the diagnosis's correspondence and what
 * it says of the fit. */
MUST_CHECK enum status identify(const struct inspection *inspection, struct scan *scan,
                                struct sketch sketch, const struct analysis *analysis,
                                struct identity *out, struct diagnosis *diagnosis,
                                struct error *err);

/* Whether some samples of the scan, away from the part, are another one of it. */
MUST_CHECK enum status identify_another(const struct nominal *nominal, const struct scan *scan,
                                        struct draw draw, double noise, bool *out,
                                        struct error *err);

#endif
