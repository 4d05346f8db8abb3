/* What a plan needs before it can judge, and what becomes of a part type that lacks it.
 *
 * The nominal and the baseline are products of the plan. Whatever is missing is built from the kept
 * meshes, so a new revision, setting or release never meets an old threshold. A plan that asks for
 * a baseline which cannot be built has lapsed: it passes no part, and one alarm says so. */
#ifndef LIB_SERVICE_PLAN_H
#define LIB_SERVICE_PLAN_H

#include "lib/store/baselines.h"
#include "lib/store/part_types.h"
#include "lib/store/phase_one.h"
#include "lib/store/revisions.h"

/* What a plan's revision has under its settings. */
struct prepared_cad {
    struct nominal_key nominal_key;
    struct stored_nominal nominal;
    struct profile_key profile_key;
};

struct prepared_cad plan_prepared_cad(struct store *store, const struct plan *plan);

/* The plan with the baseline's revision and, unless it suits those of *plan, with its settings. */
struct plan plan_under_baseline(struct store *store, const struct plan *plan,
                                const struct stored_baseline *baseline);
/* The artifact of the nominal on which a baseline was built. */
int64_t plan_nominal_of(struct store *store, const struct stored_baseline *baseline);

/* Queues whatever the plan lacks: ahead of its parts if it is in force, and else in spare time. */
void plan_prepare(struct store *store, const struct plan *plan);
/* Whether any of that, or its trial, is under way. */
bool plan_is_busy(struct store *store, const struct plan *plan);

/* Replaces the type's plan in force, and prepares it. */
void plan_adopt(struct store *store, struct part_type *type, const struct plan *plan);

/* Why the plan cannot have its baseline, as a failure; NULL if it has it, or may yet get it. */
json_t *plan_lapse(struct store *store, const struct plan *plan);
/* Raises the alarm if the type's plan has newly lapsed. Call it when set-up work has ended. */
void plan_review(struct store *store, int64_t part_type);

/* At the daemon's start: takes up interrupted work, and rebuilds what this release outdates. */
void plan_resume_all(struct store *store);

#endif
