/* Plans as the API shows them. */
#ifndef LIB_SERVICE_PLAN_REPORT_H
#define LIB_SERVICE_PLAN_REPORT_H

#include "lib/store/baselines.h"
#include "lib/store/part_types.h"

json_t *report_plan(struct store *store, const struct part_type *type, const struct plan *plan);
/* Newest first. */
json_t *report_plans(struct store *store, const struct part_type *type, struct paging paging);

/* The API's lists of these names. The caller owns both. */
struct plan_remarks {
    json_t *misfits, *warnings;
};

/* `baseline` is the one that judges under the plan, and may be zeroed. */
struct plan_remarks report_remarks(struct store *store, const struct plan *plan,
                                   const struct stored_baseline *baseline);

/* How the plan differs from the one that was in force when it was made. */
json_t *report_changes(struct store *store, const struct plan *plan);

#endif
