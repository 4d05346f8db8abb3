/* One best-first search for the way in which a scan shows the part.
 *
 * Each view proposes rough poses, round by round. The search always takes the most hopeful step,
 * which is either a view's next round or the full fit of a proposal, and all steps draw on one
 * budget. One score ranks the fits: what they leave unexplained, and what they assume. For a soft
 * part, a view's only step is to fit a bend. */
#ifndef LIB_INSPECT_PLACE_SEARCH_H
#define LIB_INSPECT_PLACE_SEARCH_H

#include "lib/inspect/place/views.h"

struct explanation {
    struct fit fit;          /* the best, however poor: see `verified` */
    struct bend_found bend;  /* of a soft part */
    const struct view *view; /* that was fitted; NULL if none was */
    bool spectral;           /* whether the functional map found it, rather than point pairs */
    double lead; /* in misfit, over the best rival that is no symmetric turn of it; NAN if none */
};

/* `bent` is NULL for a rigid part. The result lies in the arena. */
MUST_CHECK enum status search_scan(const struct nominal *nominal, const struct fit_target *target,
                                   const struct bend_target *bent, const struct sketch *sketch,
                                   struct arena *arena, struct explanation *out, struct error *err);

#endif
