/* The search's fit for a part that bends freely. The scan is then bent back into the nominal's
 * shape, so that the later steps need not know that the part was soft. */
#ifndef LIB_INSPECT_PLACE_FLEXIBLE_H
#define LIB_INSPECT_PLACE_FLEXIBLE_H

#include "lib/inspect/place/views.h"

/* Bends the nominal onto an open view. The fit's placement is the part's stretch, as a form. Its
 * `passes` are 0 if the view has no spectrum or not about the part's area in one piece. */
MUST_CHECK enum status flexible_fit(const struct view_list *views, const struct view *view,
                                    struct fit *fit, struct bend_found *bend, struct error *err);

/* The scan in the CAD frame, with the part's stretch, and without the segment's table. It borrows
 * from the scan: check its arena before use, and free that afterwards. The samples of the segment's
 * `analysis` are unbent too. */
struct scan flexible_unbend(const struct inspection *inspection, const struct scan *scan,
                            const struct view *view, const struct bend_found *bend,
                            struct analysis *analysis, struct left_out *left_out);

#endif
