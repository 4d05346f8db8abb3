/* Whether the scan shows the part, and where; and if it does not, what it does show. */
#ifndef LIB_INSPECT_COMBINED_IDENTIFY_H
#define LIB_INSPECT_COMBINED_IDENTIFY_H

#include "lib/fit/draw.h"
#include "lib/inspect/combined/model.h"

struct identity {
    bool is_part; /* if not, the diagnosis says why, and the rest is unset */
    struct placement placement;
    double noise;
    double near_distance; /* farther than this from the surface, a point is off it */
    bool adrift;          /* the scan fits as well far along the part, so its place is unknown */
};

/* Turns the scan over if it proves to be inside out. Sets the diagnosis's correspondence and what
 * it says of the fit. */
MUST_CHECK enum status identify(const struct inspection *inspection, struct scan *scan,
                                const struct analysis *analysis, struct identity *out,
                                struct diagnosis *diagnosis, struct error *err);

/* Whether some samples of the scan, away from the part, are another one of it. */
MUST_CHECK enum status identify_another(const struct nominal *nominal, const struct scan *scan,
                                        struct draw draw, double noise, bool *out,
                                        struct error *err);

#endif
