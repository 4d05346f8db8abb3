/* How the surface of one CAD revision differs from that of another, in the frame of their files. */
#ifndef LIB_INSPECT_MODEL_CHANGE_H
#define LIB_INSPECT_MODEL_CHANGE_H

#include "lib/inspect/nominal.h"

/* A move is the largest distance from either surface to the other. It is 0 where rounding accounts
 * for it. */
struct model_change {
    double moved_mm;
    struct vec3 place; /* of that move */
    struct zone_change {
        double moved_mm;
        bool holds_surface; /* of the new model */
    } zones[ZONES_MOST];
};

MUST_CHECK enum status model_change_find(const struct nominal *before, const struct nominal *after,
                                         const struct settings *settings, struct model_change *out,
                                         struct error *err);

#endif
