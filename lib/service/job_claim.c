/* From a job to the message of its next work order. Each function that drafts one returns NULL, or
 * why the job fails. The code "conflict" says that it has merely become needless. */
#include "lib/json/failure.h"
#include "lib/service/job.h"
#include "lib/service/phase_one.h"
#include "lib/store/imports.h"
#include "lib/store/studies.h"
#include "lib/store/trials.h"

#include <inttypes.h>

static const char *const work_names[] = {
    [WORK_NOMINAL] = "nominal", [WORK_FUSE] = "fuse",         [WORK_INSPECT] = "inspect",
    [WORK_MEASURE] = "measure", [WORK_BASELINE] = "baseline", [WORK_TRIAL] = "trial"};

struct path job_output(const char *folder, const json_t *message, const char *name)
{
    return folder_scratch(folder,
                          path_format("%s.%s", value_get_text(message, "output"), name).text);
}

static void choose_plan(struct store *store, const struct plan *plan, struct work_order *order)
{
    order->plan = *plan;
    order->prepared = plan_prepared_cad(store, plan);
    value_set(order->message, "settings", settings_to_json(&plan->settings));
    value_set(order->message, "nominal", value_id(order->prepared.nominal.artifact));
}

static json_t *require_nominal(struct store *store, const struct work_order *order)
{
    const struct stored_nominal nominal = order->prepared.nominal;
    return nominal.artifact ? NULL : nominals_unusable(store, nominal.id);
}

static json_t *choose_scan(struct store *store, int64_t id, struct stored_part *out,
                           struct work_order *order)
{
    struct error err;
    order->part = id;
    if (parts_get(store, id, out, &err))
        return failure_from_error(&err);
    value_set(order->message, "mesh", value_text(out->mesh.sha256));
    value_set(order->message, "labels", parts_labels(store, id));
    return NULL;
}

static bool is_wanted(struct store *store, const struct plan *plan)
{
    return plans_is_in_force(store, plan) || jobs_has(store, JOB_TRIAL, plan->id);
}

static json_t *draft_nominal(struct store *store, const struct plan *plan, struct work_order *order)
{
    struct revision revision;
    order->kind = WORK_NOMINAL;
    revisions_find(store, plan->part_type, plan->cad_revision, &revision);
    choose_plan(store, plan, order);
    value_set(order->message, "mesh", value_text(revision.mesh.sha256));
    if (order->prepared.nominal.id || (order->job.kind == JOB_NOMINAL && !is_wanted(store, plan)))
        return failure_format("conflict", "it is prepared already, or no longer wanted");
    return NULL;
}

static void name_previous(struct store *store, const struct plan *in_force,
                          struct work_order *order)
{
    value_set(order->message, "previous",
              json_pack("{so so so}", "nominal",
                        value_id(plan_prepared_cad(store, in_force).nominal.artifact), "revision",
                        value_id(in_force->cad_revision), "settings",
                        value_id(in_force->settings_version)));
}

static json_t *draft_revision(struct store *store, const struct plan *in_force,
                              struct work_order *order)
{
    struct plan plan = *in_force;
    plan.cad_revision = revisions_number(store, order->job.subject);
    name_previous(store, in_force, order);
    return draft_nominal(store, &plan, order);
}

/* This function and the next need an order whose scan has been chosen. */
static json_t *draft_judgement(struct store *store, const struct plan *plan,
                               struct work_order *order)
{
    struct stored_baseline baseline;
    const bool has_baseline = baselines_of_plan(store, plan, &baseline);
    choose_plan(store, plan, order);
    order->baseline_number = baseline.number;
    value_set(order->message, "baseline", value_id(baseline.artifact));
    /* Imported scans are judged ahead of the baseline that is to learn from them. */
    value_set(
        order->message, "lapsed",
        json_boolean(plan->baseline && !has_baseline && !imports_has_part(store, order->part)));
    return plan_awaits_fusion(plan) ? NULL : require_nominal(store, order);
}

static json_t *draft_judgement_under(struct store *store, const struct plan *in_force,
                                     const struct stored_baseline *baseline,
                                     struct work_order *order)
{
    struct plan plan = plan_under_baseline(store, in_force, baseline);
    plan.number = 0;
    json_t *failure = draft_judgement(store, &plan, order);
    if (baseline->artifact)
        return failure;
    json_decref(failure);
    order->baseline_number = baseline->number;
    return failure_format("baseline_incompatible", "a new release outdated baseline %" PRId64,
                          baseline->number);
}

static json_t *draft_part(struct store *store, const struct plan *in_force,
                          struct work_order *order)
{
    struct stored_part part;
    struct stored_baseline named;
    order->kind = WORK_INSPECT;
    json_t *failure = choose_scan(store, order->job.subject, &part, order);
    if (failure)
        return failure;
    /* A trial of detection keeps no vertex values. */
    json_t *defect = part.original ? studies_defect_of(store, part.id) : NULL;
    value_set(order->message, defect ? "seed" : "part", value_id(part.id));
    if (defect)
        value_set(order->message, "defect", defect);
    value_set(order->message, "learn", json_boolean(part.phase_one && !part.original));
    if (part.original && baselines_find(store, part.part_type, part.baseline, &named))
        return draft_judgement_under(store, in_force, &named, order);
    return draft_judgement(store, in_force, order);
}

static json_t *choose_tried_scan(struct store *store, struct work_order *order)
{
    struct stored_part part;
    order->kind = WORK_TRIAL;
    return choose_scan(store, trials_next(store, &order->job), &part, order);
}

static json_t *draft_trial(struct store *store, const struct plan *in_force,
                           const struct plan *candidate, struct work_order *order)
{
    json_t *failure = choose_tried_scan(store, order);
    if (failure)
        return failure;
    return draft_judgement(
        store, trials_lack_present(store, &order->job, order->part) ? in_force : candidate, order);
}

/* Its parts are measured under the baseline that it renews, so that a symmetric part keeps the side
 * that it had there. */
static json_t *name_renewed(struct store *store, const struct stored_baseline *renewal,
                            struct work_order *order)
{
    struct stored_baseline in_force;
    if (!baselines_of_plan(store, &order->plan, &in_force) || in_force.number != renewal->renews)
        return failure_format("conflict", "baseline %" PRId64 " is no longer in force; renew again",
                              renewal->renews);
    value_set(order->message, "baseline", value_id(in_force.artifact));
    return NULL;
}

/* A rebuild for a revision of another family has to show that its scans fit that one. */
static json_t *check_scans(struct store *store, const struct stored_baseline *baseline,
                           const struct plan *plan, const struct reference_scans *scans)
{
    struct error err;
    if (phase_one_check_count(&plan->settings, baseline, scans, &err))
        return failure_from_error(&err);
    struct stored_baseline source;
    struct revision old, new;
    if (!baselines_find(store, plan->part_type, baseline->rebuilt_from, &source))
        return NULL;
    revisions_find(store, plan->part_type, source.cad_revision, &old);
    revisions_find(store, plan->part_type, plan->cad_revision, &new);
    if (old.family != new.family && phase_one_check_fit(scans, &err))
        return failure_format("baseline_incompatible", "%s", err.message);
    return NULL;
}

static json_t *describe_scan(const struct reference_scan *scan)
{
    return json_pack("{so so so so so so}", "part", value_id(scan->part), "serial",
                     value_text(scan->serial), "profile", value_id(scan->profile), "stream",
                     value_text(scan->stream), "station", value_text(scan->station), "calibration",
                     value_count(scan->calibration));
}

static json_t *draft_learning(struct store *store, const struct stored_baseline *baseline,
                              const struct reference_scans *scans, struct work_order *order)
{
    const struct reference_scan *const end = scans->scans + scans->count;
    for (const struct reference_scan *scan = scans->scans; scan < end; scan++) {
        if (!scan->reason && !scan->profile) {
            struct stored_part part;
            order->kind = WORK_MEASURE;
            value_set(order->message, "learn", json_true());
            return choose_scan(store, scan->part, &part, order);
        }
    }
    phase_one_settle(store, baseline->id, scans);
    json_t *parts = json_array();
    for (const struct reference_scan *scan = scans->scans; scan < end; scan++)
        if (!scan->reason)
            json_array_append_new(parts, describe_scan(scan));
    value_set(order->message, "parts", parts);
    value_set(order->message, "may_be_few", json_boolean(baseline->is_provisional));
    return check_scans(store, baseline, &order->plan, scans);
}

/* Whether the baseline must first fuse a nominal from its scans. After a type changes from CAD to
 * scans, the first baseline that is ordered from scratch does so. */
static bool is_to_fuse(struct store *store, const struct stored_baseline *baseline,
                       const struct plan *plan)
{
    struct revision revision;
    revisions_find(store, plan->part_type, plan->cad_revision, &revision);
    const bool is_fresh = !baseline->is_candidate && !baseline->rebuilt_from && !baseline->extends;
    return plan->settings.nominal == NOMINAL_SCANS &&
           (!plan->cad_revision || baseline->wants_nominal || (is_fresh && revision.is_designed));
}

/* The scans are reviewed without profiles, since their fit to the old nominal no longer matters. */
static json_t *draft_fusion(struct store *store, const struct stored_baseline *baseline,
                            struct work_order *order)
{
    order->kind = WORK_FUSE;
    name_previous(store, &order->plan, order);
    struct reference_scans scans = phase_one_review(store, baseline, (struct profile_key){0});
    json_t *parts = json_array();
    for (const struct reference_scan *scan = scans.scans; scan < scans.scans + scans.count; scan++)
        if (!scan->reason)
            json_array_append_new(parts, json_pack("{so so}", "mesh", value_text(scan->sha256),
                                                   "station", value_text(scan->station)));
    value_set(order->message, "parts", parts);
    json_t *failure = check_scans(store, baseline, &order->plan, &scans);
    arena_free(&scans.arena);
    return failure;
}

static json_t *draft_baseline(struct store *store, const struct plan *in_force,
                              struct work_order *order)
{
    struct stored_baseline baseline, built;
    baselines_get(store, order->job.subject, &baseline);
    if (baseline.renews && baseline.cad_revision) {
        json_t *failure = choose_tried_scan(store, order);
        return failure ? failure : draft_judgement_under(store, in_force, &baseline, order);
    }
    order->kind = WORK_BASELINE;
    struct plan plan = *in_force;
    if (baseline.rebuilt_from &&
        (!plans_find(store, plan.part_type, baseline.plan, &plan) || !is_wanted(store, &plan) ||
         baselines_of_plan(store, &plan, &built)))
        return failure_format("conflict", "a later change made this rebuild needless");
    choose_plan(store, &plan, order);
    if (is_to_fuse(store, &baseline, &plan))
        return draft_fusion(store, &baseline, order);
    json_t *failure = require_nominal(store, order);
    if (failure || (baseline.renews && (failure = name_renewed(store, &baseline, order))))
        return failure;

    if (!baseline.is_named)
        phase_one_drop_foreign(store, baseline.id, &plan);
    struct reference_scans scans = phase_one_review(store, &baseline, order->prepared.profile_key);
    failure = draft_learning(store, &baseline, &scans, order);
    arena_free(&scans.arena);
    return failure;
}

static json_t *draft(struct store *store, struct work_order *order)
{
    struct part_type type;
    struct plan subject;
    part_types_get(store, order->job.part_type, &type);
    order->plan = type.plan;
    switch (order->job.kind) {
    case JOB_PART:
        return draft_part(store, &type.plan, order);
    case JOB_REVISION:
        return draft_revision(store, &type.plan, order);
    case JOB_NOMINAL:
        plans_get(store, order->job.subject, &subject);
        return draft_nominal(store, &subject, order);
    case JOB_TRIAL:
        plans_get(store, order->job.subject, &subject);
        return draft_trial(store, &type.plan, &subject, order);
    default:
        return draft_baseline(store, &type.plan, order);
    }
}

bool job_claim(struct store *store, struct work_order *out)
{
    for (struct job job; jobs_peek(store, &job);) {
        struct work_order order = {.job = job, .message = json_object()};
        json_t *failure = draft(store, &order);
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
