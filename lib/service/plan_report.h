/* Plans as the API shows them. */
#ifndef LIB_SERVICE_PLAN_REPORT_H
#define LIB_SERVICE_PLAN_REPORT_H

#include "lib/store/part_types.h"

json_t *report_plan(struct store *store, const struct part_type *type, const struct plan *plan);
/* Newest first. */
json_t *report_plans(struct store *store, const struct part_type *type, struct paging paging);

/* What the plan changed, beside the one that was in force when it was made. */
json_t *report_changes(struct store *store, const struct plan *plan);

#endif
