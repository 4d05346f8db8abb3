/* Finding how a soft part lies in its scan, with no rigid pose. Each plausible functional map
 * starts a bend, and so do the part's near symmetries, which a map cannot tell apart. The bend that
 * fits best is then refined. */
#ifndef LIB_BEND_SEARCH_H
#define LIB_BEND_SEARCH_H

#include "lib/bend/bend_fit.h"
#include "lib/fit/fit.h"

/* The scan. */
struct bend_source {
    struct spectral_shape shape; /* as wide as the nominal's */
    struct samples samples;      /* even, and so is any head of them */
    const uint32_t *anchors;     /* for each of those, the shape's sample whose cell holds it */
    double area, noise;
};

/* With a larger misfit than this, a bend may be the wrong one, and more are tried. */
#define BEND_DOUBTFUL 0.01

struct bend_found {
    bool verified; /* the scan shows this part, even if badly damaged; if not, the rest is unset */
    struct bend bend;
    struct vec3 *anchor_places; /* where each sample of the shape belongs on the nominal */
    double misfit; /* about the share of the scan that is further off the surface than its noise */
    double near_surface; /* the share that is within fit_near_distance */
};

/* The arrays go in the arena, and the bend borrows the target's lattice. */
MUST_CHECK enum status bend_search(const struct fit_target *part, const struct bend_target *target,
                                   const struct bend_source *source, struct arena *arena,
                                   struct bend_found *out, struct error *err);

#endif
