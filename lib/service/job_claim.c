/* From a job to the message of its next work order. Each planner returns NULL, or why the job
 * fails. */
#include "lib/json/failure.h"
#include "lib/service/job.h"
#include "lib/store/parts.h"
#include "lib/store/renewals.h"

#include <inttypes.h>

static const char *const work_names[] = {[WORK_NOMINAL] = "nominal",
                                         [WORK_INSPECT] = "inspect",
                                         [WORK_MEASURE] = "measure",
                                         [WORK_BASELINE] = "baseline",
                                         [WORK_TRIAL] = "trial"};

struct path job_output(const char *folder, const json_t *message, const char *name)
{
    return folder_scratch(folder,
                          path_format("%s.%s", value_get_text(message, "output"), name).text);
}

static void choose_prepared_cad(struct store *store, int64_t cad_revision, struct work_order *order)
{
    order->prepared =
        setup_prepared_cad(store, order->job.part_type, cad_revision, &order->settings);
    value_set(order->message, "settings", settings_to_json(&order->settings));
    value_set(order->message, "nominal", value_id(order->prepared.nominal.artifact));
}

static json_t *require_nominal(struct store *store, const struct work_order *order)
{
    if (order->prepared.nominal.artifact)
        return NULL;
    json_t *cause = nominals_failure(store, order->prepared.nominal.id);
    json_t *failure =
        cause ? failure_format("no_cad", "the CAD file cannot serve under these settings: %s",
                               value_get_text(cause, "detail"))
              : failure_format("no_cad", "the part type has no usable CAD file; send one");
    json_decref(cause);
    return failure;
}

static json_t *choose_scan(struct store *store, int64_t id, struct work_order *order,
                           struct stored_part *part)
{
    struct error err;
    order->part = id;
    if (parts_get(store, id, part, &err))
        return failure_from_error(&err);
    value_set(order->message, "mesh", value_text(part->mesh.sha256));
    return NULL;
}

static json_t *plan_nominal(struct store *store, int64_t number, struct work_order *order)
{
    struct revision revision;
    order->kind = WORK_NOMINAL;
    revisions_find(store, order->job.part_type, number, &revision);
    choose_prepared_cad(store, number, order);
    value_set(order->message, "mesh", value_text(revision.mesh.sha256));
    /* A nominal exists already if the settings have gone back to those that it was built under.
     * job_record then just removes the job. */
    return order->prepared.nominal.id ? failure_format("conflict", "it is prepared already") : NULL;
}

/* Keeps the type's present settings if the baseline suits them, so that the present tolerances
 * apply. Otherwise it takes those that the baseline was built under. */
static void adopt_settings_of(struct store *store, const struct stored_baseline *baseline,
                              struct work_order *order)
{
    struct settings then;
    part_types_get_settings(store, baseline->settings_version, &then);
    if (!settings_share_baseline(&then, &order->settings)) {
        order->settings = then;
        order->settings_version = baseline->settings_version;
    }
}

static json_t *plan_part(struct store *store, const struct part_type *type,
                         struct work_order *order)
{
    struct stored_part part;
    order->kind = WORK_INSPECT;
    json_t *failure = choose_scan(store, order->job.subject, order, &part);
    if (failure)
        return failure;

    struct stored_baseline baseline;
    if (part.original && baselines_find(store, type->id, part.baseline, &baseline))
        adopt_settings_of(store, &baseline, order);
    else
        setup_baseline(store, type, &baseline);
    order->baseline_number = baseline.number;
    if (baseline.id && !baseline.artifact)
        return failure_format("baseline_incompatible", "a new release outdated baseline %" PRId64,
                              baseline.number);
    choose_prepared_cad(store, baseline.id ? baseline.cad_revision : type->cad_revision, order);
    value_set(order->message, "baseline", value_id(baseline.artifact));
    value_set(order->message, "part", value_id(part.id));
    value_set(order->message, "learn", json_boolean(part.phase_one && !part.original));
    return require_nominal(store, order);
}

static json_t *plan_trial(struct store *store, const struct stored_baseline *renewal,
                          struct work_order *order)
{
    struct stored_part part;
    order->kind = WORK_TRIAL;
    adopt_settings_of(store, renewal, order);
    choose_prepared_cad(store, renewal->cad_revision, order);
    value_set(order->message, "baseline", value_id(renewal->artifact));
    json_t *failure = choose_scan(store, renewals_next_trial(store, renewal->id), order, &part);
    if (!failure && !renewal->artifact)
        return failure_format("baseline_incompatible", "a new release outdated the renewal");
    return failure;
}

/* Its parts are measured under the baseline that it renews, so that a symmetric part keeps the side
 * that it had there. */
static json_t *name_renewed(struct store *store, const struct part_type *type,
                            const struct stored_baseline *renewal, struct work_order *order)
{
    struct stored_baseline in_force;
    if (!setup_baseline(store, type, &in_force) || in_force.number != renewal->renews)
        return failure_format("conflict", "baseline %" PRId64 " is no longer in force; renew again",
                              renewal->renews);
    value_set(order->message, "baseline", value_id(in_force.artifact));
    return NULL;
}

static json_t *plan_baseline(struct store *store, const struct part_type *type,
                             struct work_order *order)
{
    struct stored_baseline baseline, in_force;
    order->kind = WORK_BASELINE;
    baselines_get(store, order->job.subject, &baseline);
    if (baseline.renews && baseline.cad_revision)
        return plan_trial(store, &baseline, order);
    if (baseline.rebuilt_from &&
        (baseline.rebuilt_from != type->baseline || setup_baseline(store, type, &in_force)))
        return failure_format("conflict", "a later change made this rebuild needless");
    choose_prepared_cad(store, type->cad_revision, order);
    json_t *failure = require_nominal(store, order);
    if (failure || (baseline.renews && (failure = name_renewed(store, type, &baseline, order))))
        return failure;

    const struct profile_key key = order->prepared.profile_key;
    baselines_gather_phase_one(store, baseline.id, type->cad_revision);
    const int64_t unmeasured = baselines_unmeasured_part(store, baseline.id, key);
    if (unmeasured) {
        struct stored_part part;
        order->kind = WORK_MEASURE;
        value_set(order->message, "learn", json_true());
        return choose_scan(store, unmeasured, order, &part);
    }
    json_t *parts = baselines_measured_parts(store, baseline.id, key);
    const size_t count = json_array_size(parts);
    value_set(order->message, "parts", parts);
    json_t *unusable = baselines_unusable_parts(store, baseline.id, type->cad_revision, key);
    struct error err;
    if (setup_check_part_count(&order->settings, count, unusable, &err))
        failure = failure_from_error(&err);
    json_decref(unusable);
    return failure;
}

static json_t *plan(struct store *store, struct work_order *order)
{
    struct part_type type;
    part_types_get(store, order->job.part_type, &type);
    order->settings = type.settings;
    order->settings_version = type.settings_version;
    switch (order->job.kind) {
    case JOB_PART:
        return plan_part(store, &type, order);
    case JOB_REVISION:
        return plan_nominal(store, revisions_number(store, order->job.subject), order);
    case JOB_NOMINAL:
        return plan_nominal(store, type.cad_revision, order);
    default:
        return plan_baseline(store, &type, order);
    }
}

bool job_claim(struct store *store, struct work_order *out)
{
    for (struct job job; jobs_peek(store, &job);) {
        struct work_order order = {.job = job, .message = json_object()};
        json_t *failure = plan(store, &order);
        if (!failure) {
            value_set(order.message, "step", value_text(work_names[order.kind]));
            jobs_mark_running(store, &job);
            *out = order;
            return true;
        }
        json_t *result = json_pack("{so}", "failure", failure);
        job_record(store, &order, result);
        json_decref(result);
        json_decref(order.message);
    }
    return false;
}
