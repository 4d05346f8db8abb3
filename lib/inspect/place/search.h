/* One best-first search for the way in which a scan shows the part.
 *
 * A *view* is a segment of the scan in some guise: as it is, resized, mirrored or inside out. Each
 * view proposes rough poses, round by round. The search always takes the most hopeful step, which
 * is either a view's next round or the full fit of a proposal, and all steps draw on one budget.
 * One score ranks the fits: what they leave unexplained, and what they assume. */
#ifndef LIB_INSPECT_PLACE_SEARCH_H
#define LIB_INSPECT_PLACE_SEARCH_H

#include "lib/fit/draw.h"
#include "lib/inspect/combined/model.h"

/* What is known of a scan before it is placed. */
struct sketch {
    const struct scan *scan;
    struct draw whole;   /* evenly from all of it */
    struct draw pinning; /* from those, by their leverage on the pose; may be empty */
    double noise;
    /* Without these two, `whole` is tried only as it is, and only by its axes and point pairs. */
    const struct surface *surface;
    const struct analysis *analysis;
    double unit_mm; /* of the file */
};

/* Fills in the first four members. The draws lie in the scan's arena; check that before use. */
struct sketch sketch_of(struct scan *scan);

struct explanation {
    struct fit fit; /* the best, however poor: see `verified` */
    struct guise guise;
    struct fit_source source; /* the samples that were fitted, in that guise */
    struct analysis analysis; /* of those, as they are in the scan; of width 0 if none was made */
};

/* The arrays go in the arena. */
MUST_CHECK enum status search_scan(const struct nominal *nominal, const struct fit_target *target,
                                   const struct sketch *sketch, struct arena *arena,
                                   struct explanation *out, struct error *err);

#endif
