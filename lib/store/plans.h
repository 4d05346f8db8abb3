/* Plans: the CAD revision, settings and baseline by which a type's parts are judged. A plan never
 * changes. A change of set-up makes a new one, and a type has exactly one in force. */
#ifndef LIB_STORE_PLANS_H
#define LIB_STORE_PLANS_H

#include "lib/json/settings.h"
#include "lib/store/audit.h"

struct plan {
    int64_t id, part_type, number;
    int64_t parent; /* the number of the plan in force when it was made */
    int64_t created_at;
    bool is_candidate; /* it has never been in force */

    int64_t cad_revision;
    int64_t baseline; /* the number chosen; see baselines_of_plan for the one that judges */
    int64_t settings_version;
    struct settings settings;
};

/* Stores the revision, settings and baseline of *plan as its type's next plan, a candidate, and
 * reads it back, since text rounds a number and all comparisons must see the same one. */
void plans_add(struct store *store, struct author author, struct plan *plan);

bool plans_get(struct store *store, int64_t id, struct plan *out);
bool plans_find(struct store *store, int64_t part_type, int64_t number, struct plan *out);
/* The number of the type's latest plan below `number`, or 0. */
int64_t plans_before(struct store *store, int64_t part_type, int64_t number);
/* The plan that first put the revision, or the baseline, in force. The other number is 0. */
bool plans_find_first_use(struct store *store, int64_t part_type, int64_t cad_revision,
                          int64_t baseline, struct plan *out);

bool plans_is_in_force(struct store *store, const struct plan *plan);
void plans_put_in_force(struct store *store, const struct plan *plan);

/* The members of the API's plan that are stored with it. */
json_t *plans_facts(struct store *store, int64_t id);

void plans_get_settings(struct store *store, int64_t version, struct settings *out);
/* Names the class of settings under which a stored product can be reused: the oldest version of the
 * type's settings under which it is the same as under the plan's. */
int64_t plans_settings_class(struct store *store, const struct plan *plan, enum product product);

/* Whether its first baseline is still to make its nominal, from the Phase I scans. */
static inline bool plan_awaits_fusion(const struct plan *plan)
{
    return plan->settings.nominal == NOMINAL_SCANS && !plan->cad_revision;
}

#endif
