#include "lib/service/plan.h"

#include "lib/inspect/nominal.h"
#include "lib/json/failure.h"
#include "lib/service/phase_one.h"
#include "lib/store/additions.h"
#include "lib/store/alarms.h"
#include "lib/store/artifacts.h"

#include <inttypes.h>
#include <stdio.h>

struct prepared_cad plan_prepared_cad(struct store *store, const struct plan *plan)
{
    struct prepared_cad prepared = {
        .nominal_key = {plan->part_type, plan->cad_revision,
                        plans_settings_class(store, plan, PRODUCT_NOMINAL)}};
    prepared.nominal = nominals_find(store, &prepared.nominal_key);
    prepared.profile_key = (struct profile_key){
        prepared.nominal.id, plans_settings_class(store, plan, PRODUCT_PROFILES)};
    return prepared;
}

struct plan plan_under_baseline(struct store *store, const struct plan *plan,
                                const struct stored_baseline *baseline)
{
    struct plan under = *plan;
    under.cad_revision = baseline->cad_revision;
    under.baseline = baseline->number;
    if (!baselines_suit(store, baseline, &under, PRODUCT_BASELINE)) {
        under.settings_version = baseline->settings_version;
        plans_get_settings(store, under.settings_version, &under.settings);
    }
    return under;
}

int64_t plan_nominal_of(struct store *store, const struct stored_baseline *baseline)
{
    struct plan then = {.part_type = baseline->part_type, .cad_revision = baseline->cad_revision};
    plans_get_settings(store, baseline->settings_version, &then.settings);
    return plan_prepared_cad(store, &then).nominal.artifact;
}

static bool lacks_baseline(struct store *store, const struct plan *plan)
{
    struct stored_baseline baseline;
    return plan->baseline && !baselines_of_plan(store, plan, &baseline) &&
           !baselines_rebuilding(store, plan);
}

/* Why a rebuild would fail, where that is certain without trying it; else NULL. */
static json_t *foresee_failure(struct store *store, const struct plan *plan,
                               const struct stored_baseline *chosen)
{
    const struct stored_nominal nominal = plan_prepared_cad(store, plan).nominal;
    if (nominal.id && !nominal.artifact)
        return nominals_unusable(store, nominal.id);
    const struct stored_baseline rebuild = {.id = chosen->id,
                                            .rebuilt_from = chosen->number,
                                            .is_named = true,
                                            .is_provisional = chosen->is_provisional};
    struct error err;
    return phase_one_foresee_count(store, &plan->settings, &rebuild, (struct profile_key){0}, &err)
               ? failure_from_error(&err)
               : NULL;
}

static void order_rebuild(struct store *store, const struct plan *plan, enum job_priority priority)
{
    struct stored_baseline chosen;
    baselines_find(store, plan->part_type, plan->baseline, &chosen);
    json_t *failure = foresee_failure(store, plan, &chosen);
    if (!failure) {
        struct stored_baseline rebuild = {.part_type = plan->part_type,
                                          .rebuilt_from = chosen.number,
                                          .plan = plan->number,
                                          .origin = chosen.origin,
                                          .is_named = true,
                                          .is_provisional = chosen.is_provisional};
        baselines_add(store, AUTHOR_MESHWATCH, false, priority, &rebuild);
        phase_one_copy(store, rebuild.id, chosen.id);
        profiles_forget_mishaps(store, plan->part_type);
    }
    json_decref(failure);
}

void plan_prepare(struct store *store, const struct plan *plan)
{
    if (!plan->cad_revision)
        return;
    nominals_forget_mishaps(store, plan->part_type);
    const bool in_force = plans_is_in_force(store, plan);
    const struct prepared_cad prepared = plan_prepared_cad(store, plan);
    if (in_force)
        revisions_show_nominal(store, &prepared.nominal_key, prepared.nominal.id);
    if (!prepared.nominal.id)
        jobs_add(store, plan->part_type, JOB_NOMINAL, plan->id,
                 in_force ? PRIORITY_NOMINAL : PRIORITY_SPARE_TIME);
    if (lacks_baseline(store, plan))
        order_rebuild(store, plan, in_force ? PRIORITY_REBUILD : PRIORITY_SPARE_TIME);
}

bool plan_is_busy(struct store *store, const struct plan *plan)
{
    return jobs_has(store, JOB_NOMINAL, plan->id) || jobs_has(store, JOB_TRIAL, plan->id) ||
           baselines_rebuilding(store, plan);
}

void plan_adopt(struct store *store, struct part_type *type, const struct plan *plan)
{
    plans_put_in_force(store, plan);
    additions_adopt(store, plan);
    part_types_get(store, type->id, type);
    plan_prepare(store, &type->plan);
    plan_review(store, type->id);
}

json_t *plan_lapse(struct store *store, const struct plan *plan)
{
    struct stored_baseline chosen;
    if (!lacks_baseline(store, plan) ||
        !baselines_find(store, plan->part_type, plan->baseline, &chosen))
        return NULL;
    json_t *cause = foresee_failure(store, plan, &chosen);
    if (!cause && !(cause = baselines_rebuild_failure(store, plan)))
        return NULL;
    json_t *lapse = failure_format(value_get_text(cause, "code"),
                                   "baseline %" PRId64 " could not be rebuilt: %s", chosen.number,
                                   value_get_text(cause, "detail"));
    json_decref(cause);
    return lapse;
}

void plan_review(struct store *store, int64_t part_type)
{
    struct part_type type;
    if (!part_types_get(store, part_type, &type))
        return;
    baselines_note_in_use(store, &type.plan);
    if (baselines_rebuilding(store, &type.plan))
        return;
    json_t *lapse = plan_lapse(store, &type.plan);
    if (part_types_note_lapse(store, type.id, lapse) && lapse) {
        char message[3 * ERROR_MESSAGE_SIZE];
        snprintf(message, sizeof message, "No part can be passed, because %s",
                 value_get_text(lapse, "detail"));
        alarms_raise(store, &(struct alarm){.kind = "fault",
                                            .part_type = type.id,
                                            .reason = value_get_text(lapse, "code"),
                                            .message = message});
    }
    json_decref(lapse);
}

void plan_resume_all(struct store *store)
{
    jobs_put_all_back(store);
    artifacts_drop_outdated(store, PIPELINE_VERSION);
    for (int64_t id; (id = part_types_abandoned(store, NULL));)
        part_types_delete(store, id);
    for (struct part_type type = {0};
         part_types_get(store, part_types_after(store, type.id), &type);) {
        if (type.is_retired && !jobs_any_of(store, type.id))
            continue;
        plan_prepare(store, &type.plan);
        plan_review(store, type.id);
    }
}
