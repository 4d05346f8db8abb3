/* Takes one part through its baseline's control charts: first the arithmetic, which only reads, and
 * then one transaction for the points, the charts' states and any alarm. One part at a time. */
#ifndef LIB_SERVICE_CHARTING_H
#define LIB_SERVICE_CHARTING_H

#include "lib/service/loaded_charts.h"

/* Start from zero, and never copy it. */
struct charting {
    struct chart_entry entry; /* its part is 0 if no part's turn has come */
    struct loaded_charts charts;
    struct control_point points[SCOPES];
    struct error problem; /* with a status if the part cannot be charted, and is passed over */
};

/* Fails only where a later try may succeed. */
MUST_CHECK enum status charting_observe(struct store *store, struct charting *charting,
                                        struct error *err);
void charting_record(struct store *store, const struct charting *charting);
/* Leaves it zeroed. */
void charting_free(struct charting *charting);

#endif
