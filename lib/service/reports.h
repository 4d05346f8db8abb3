/* Reports over a part type's latest production parts, as the API shows them. Each part is taken
 * by the scan that counts for it. */
#ifndef LIB_SERVICE_REPORTS_H
#define LIB_SERVICE_REPORTS_H

#include "lib/store/history.h"
#include "lib/store/part_types.h"

struct report_scope {
    const struct part_type *type;       /* its current revision's parts are taken */
    const char *lot, *station, *stream; /* NULL for any */
    struct period period;
    size_t latest;
};

/* Deviation, its trend and Ppk, for the whole part and for each zone that is inspected now; and
 * the values, the capability and the chart of each dimension. */
MUST_CHECK enum status report_trends(struct store *store, const struct report_scope *scope,
                                     json_t **out, struct error *err);

/* The places where defects recur. False alarms are left out. */
MUST_CHECK enum status report_hotspots(struct store *store, const struct report_scope *scope,
                                       json_t **out, struct error *err);

#endif
