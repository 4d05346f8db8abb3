#include "lib/service/orders.h"

#include "lib/inspect/diagnosis.h"
#include "lib/service/additions.h"
#include "lib/service/features.h"
#include "lib/service/phase_one.h"
#include "lib/service/plan.h"
#include "lib/store/additions.h"
#include "lib/store/trials.h"

#include <inttypes.h>

static int64_t id_at(const json_t *ids, size_t i)
{
    return json_integer_value(json_array_get(ids, i));
}

enum need { NEED_NOTHING, NEED_SCAN, NEED_PHASE_ONE };

static enum status check_parts(struct store *store, const struct part_type *type, const json_t *ids,
                               enum need need, struct error *err)
{
    for (size_t i = 0; i < json_array_size(ids); i++) {
        struct stored_part part;
        if (parts_get(store, id_at(ids, i), &part, err) || part.part_type != type->id ||
            part.original ||
            (need == NEED_PHASE_ONE && !part.phase_one &&
             !additions_has_part(store, type->id, part.id)))
            return error_set(err, STATUS_INVALID, "%" PRId64 " is not the id of a %spart of \"%s\"",
                             id_at(ids, i), need == NEED_PHASE_ONE ? "Phase I " : "", type->name);
        if (need == NEED_SCAN && part.expired)
            return error_set(err, STATUS_INVALID,
                             "retention has removed the scan of part %" PRId64 "; leave it out",
                             part.id);
    }
    return STATUS_OK;
}

static enum status find_screening(struct store *store, const struct part_type *type, int64_t id,
                                  struct stored_baseline *out, struct error *err)
{
    if (!baselines_get(store, id, out) || out->part_type != type->id || out->number)
        return error_set(err, STATUS_INVALID, "\"%s\" has no screening %" PRId64, type->name, id);
    if (!baselines_suit(store, out, &type->plan, PRODUCT_PROFILES))
        return error_set(
            err, STATUS_CONFLICT, "screening %" PRId64 " %s; screen the parts again", id,
            out->cad_revision ? "was made before a change of the set-up" : "has not been finished");
    return STATUS_OK;
}

/* `source` is the screening or the baseline whose parts it takes, if any. */
static enum status give_parts(struct store *store, const struct part_type *type,
                              const struct baseline_order *order,
                              const struct stored_baseline *source,
                              const struct stored_baseline *baseline, struct error *err)
{
    for (size_t i = 0; i < json_array_size(order->exclude); i++) {
        phase_one_leave_out(store, baseline->id, id_at(order->exclude, i), "excluded", NULL);
        if (!order->is_screening)
            phase_one_choose(store, id_at(order->exclude, i), "excluded");
    }
    if (order->add)
        return addition_give_parts(store, baseline, source, order->add, order->is_recalibrated,
                                   err);
    for (size_t i = 0; i < json_array_size(order->parts); i++)
        phase_one_add(store, baseline->id, id_at(order->parts, i));
    if (order->screening)
        phase_one_copy(store, baseline->id, order->screening);
    else if (!order->parts)
        phase_one_add_all(store, baseline->id, &type->plan);
    additions_note_origins(store, baseline->id);
    return STATUS_OK;
}

/* Scans that are unusable now may suit a CAD file that is still in the queue, or the nominal that
 * is to be made from them. */
static enum status check_count(struct store *store, const struct part_type *type,
                               const struct stored_baseline *baseline, struct error *err)
{
    struct revision revision;
    revisions_find(store, type->id, type->plan.cad_revision, &revision);
    const struct profile_key key =
        revisions_awaited(store, type->id) || baseline->wants_nominal ||
                (type->plan.settings.nominal == NOMINAL_SCANS && revision.is_designed)
            ? (struct profile_key){0}
            : plan_prepared_cad(store, &type->plan).profile_key;
    return phase_one_foresee_count(store, &type->plan.settings, baseline, key, err);
}

static enum status check_choice(const struct part_type *type, const struct baseline_order *order,
                                struct error *err)
{
    if (order->wants_nominal && type->plan.settings.nominal != NOMINAL_SCANS)
        return error_set(err, STATUS_CONFLICT,
                         "new_nominal needs the setting nominal to be \"scans\"");
    if (order->wants_nominal && (order->is_candidate || order->add))
        return error_set(
            err, STATUS_INVALID,
            "a new nominal comes into force at once, from all the baseline's parts, so "
            "give new_nominal without candidate and add");
    if (order->screening && order->parts)
        return error_set(err, STATUS_INVALID, "give parts or screening, and not both");
    if (order->add && (order->screening || order->parts))
        return error_set(err, STATUS_INVALID,
                         "add takes the parts of the baseline in force, so give it without parts "
                         "and screening");
    if ((order->add || order->is_recalibrated) && !json_array_size(order->add))
        return error_set(err, STATUS_INVALID, "add must list the parts %s",
                         order->is_recalibrated ? "that were scanned after the recalibration"
                                                : "that are to be added");
    return STATUS_OK;
}

static json_t *describe_order(const struct baseline_order *order, int64_t number)
{
    return json_pack("{sI sO* sO* so* sO* so* so* so*}", "baseline", (json_int_t)number, "parts",
                     order->parts, "exclude", order->exclude, "screening",
                     order->screening ? value_id(order->screening) : NULL, "add", order->add,
                     "recalibrated", order->is_recalibrated ? json_true() : NULL, "provisional",
                     order->may_be_few ? json_true() : NULL, "new_nominal",
                     order->wants_nominal ? json_true() : NULL);
}

enum status order_baseline(struct store *store, struct author author, const struct part_type *type,
                           const struct baseline_order *order, struct stored_baseline *out,
                           struct error *err)
{
    struct stored_baseline source = {0};
    if (check_choice(type, order, err) ||
        check_parts(store, type, order->exclude, NEED_NOTHING, err) ||
        check_parts(store, type, order->parts, NEED_SCAN, err) ||
        check_parts(store, type, order->add, NEED_SCAN, err) ||
        (order->screening && find_screening(store, type, order->screening, &source, err)) ||
        (order->add && addition_find_source(store, type, &source, err)))
        return err->status;

    struct stored_baseline baseline = {.part_type = type->id,
                                       .renews = order->renews,
                                       .wants_nominal = order->wants_nominal,
                                       .extends = source.number,
                                       .is_named = order->parts || order->add || source.is_named,
                                       .is_provisional = order->may_be_few ||
                                                         (order->add && source.is_provisional),
                                       .is_candidate = order->is_candidate || order->is_screening};
    baselines_add(store, author, order->is_screening,
                  baseline.is_candidate ? PRIORITY_SPARE_TIME : PRIORITY_IN_TURN, &baseline);
    profiles_forget_mishaps(store, type->id);
    if (give_parts(store, type, order, &source, &baseline, err) ||
        check_count(store, type, &baseline, err))
        return err->status;
    if (!order->is_screening)
        audit_record_change(store, author, "baseline_requested", type->id,
                            describe_order(order, baseline.number));
    *out = baseline;
    return STATUS_OK;
}

enum status order_choice(struct store *store, struct author author, const struct part_type *type,
                         const json_t *include, const json_t *exclude, struct error *err)
{
    if (check_parts(store, type, include, NEED_PHASE_ONE, err) ||
        check_parts(store, type, exclude, NEED_PHASE_ONE, err))
        return err->status;
    for (size_t i = 0; i < json_array_size(include); i++)
        phase_one_choose(store, id_at(include, i), "included");
    for (size_t i = 0; i < json_array_size(exclude); i++)
        phase_one_choose(store, id_at(exclude, i), "excluded");
    if (json_array_size(include) + json_array_size(exclude))
        audit_record_change(store, author, "phase_one_chosen", type->id,
                            json_pack("{sO* sO*}", "include", include, "exclude", exclude));
    return STATUS_OK;
}

static enum status check_candidate(struct store *store, const struct part_type *type,
                                   const struct plan *candidate, struct error *err)
{
    struct revision revision;
    struct stored_baseline baseline;
    if (!candidate->cad_revision)
        return error_set(err, STATUS_INVALID, "\"%s\" has no CAD model to try a plan with",
                         type->name);
    if (!revisions_find(store, type->id, candidate->cad_revision, &revision) || !revision.is_done)
        return error_set(err, STATUS_INVALID,
                         "\"%s\" has no CAD revision %" PRId64 " that has been prepared",
                         type->name, candidate->cad_revision);
    if (candidate->baseline &&
        !(baselines_find(store, type->id, candidate->baseline, &baseline) && baseline.cad_revision))
        return error_set(err, STATUS_INVALID,
                         "\"%s\" has no baseline %" PRId64 " that has been built", type->name,
                         candidate->baseline);
    return features_check_change(store, &type->plan, candidate, err);
}

enum status order_trial(struct store *store, struct author author, const struct part_type *type,
                        struct plan *candidate, const struct trial_order *order, struct error *err)
{
    if (check_candidate(store, type, candidate, err) ||
        check_parts(store, type, order->parts, NEED_SCAN, err))
        return err->status;
    plans_add(store, author, candidate);
    plan_prepare(store, candidate);
    const struct job job = {.part_type = type->id, .kind = JOB_TRIAL, .subject = candidate->id};
    for (size_t i = 0; i < json_array_size(order->parts); i++)
        trials_add(store, &job, id_at(order->parts, i));
    for (enum verdict verdict = 0; verdict <= VERDICT_DEFECTIVE && !order->parts; verdict++)
        trials_add_recent(store, &job, verdict_name(verdict), order->count, 0);
    struct stored_baseline in_use;
    baselines_of_plan(store, &type->plan, &in_use);
    trials_forget_outdated(store, &job, &type->plan, in_use.number);
    jobs_add(store, job.part_type, job.kind, job.subject, PRIORITY_SPARE_TIME);
    return STATUS_OK;
}
