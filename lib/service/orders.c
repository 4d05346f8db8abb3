#include "lib/service/orders.h"

#include "lib/inspect/diagnosis.h"
#include "lib/service/features.h"
#include "lib/service/phase_one.h"
#include "lib/service/plan.h"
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
            part.original || (need == NEED_PHASE_ONE && !part.phase_one))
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

static void give_parts(struct store *store, const struct part_type *type,
                       const struct baseline_order *order, int64_t baseline)
{
    for (size_t i = 0; i < json_array_size(order->exclude); i++) {
        phase_one_leave_out(store, baseline, id_at(order->exclude, i), "excluded", NULL);
        if (!order->is_screening)
            phase_one_choose(store, id_at(order->exclude, i), "excluded");
    }
    for (size_t i = 0; i < json_array_size(order->parts); i++)
        phase_one_add(store, baseline, id_at(order->parts, i));
    if (order->screening)
        phase_one_copy(store, baseline, order->screening);
    else if (!order->parts)
        phase_one_add_all(store, baseline, &type->plan);
}

/* Scans that are unusable now may suit a CAD file that is still in the queue. */
static enum status check_count(struct store *store, const struct part_type *type,
                               const struct stored_baseline *baseline, struct error *err)
{
    const struct profile_key key = revisions_awaited(store, type->id)
                                       ? (struct profile_key){0}
                                       : plan_prepared_cad(store, &type->plan).profile_key;
    struct reference_scans scans = phase_one_review(store, baseline, key);
    const enum status status = phase_one_check_count(&type->plan.settings, &scans, err);
    arena_free(&scans.arena);
    return status;
}

enum status order_baseline(struct store *store, struct author author, const struct part_type *type,
                           const struct baseline_order *order, struct stored_baseline *out,
                           struct error *err)
{
    struct stored_baseline screening = {0};
    if (order->screening && order->parts)
        return error_set(err, STATUS_INVALID, "give parts or screening, and not both");
    if (check_parts(store, type, order->exclude, NEED_NOTHING, err) ||
        check_parts(store, type, order->parts, NEED_SCAN, err) ||
        (order->screening && find_screening(store, type, order->screening, &screening, err)))
        return err->status;

    struct stored_baseline baseline = {.part_type = type->id,
                                       .renews = order->renews,
                                       .is_named = order->parts || screening.is_named,
                                       .is_candidate = order->is_candidate || order->is_screening};
    baselines_add(store, author, order->is_screening,
                  baseline.is_candidate ? PRIORITY_SPARE_TIME : PRIORITY_IN_TURN, &baseline);
    give_parts(store, type, order, baseline.id);
    profiles_forget_mishaps(store, type->id);
    if (check_count(store, type, &baseline, err))
        return err->status;
    if (!order->is_screening)
        audit_record_change(store, author, "baseline_requested", type->id,
                            json_pack("{sI sO* sO* so*}", "baseline", (json_int_t)baseline.number,
                                      "parts", order->parts, "exclude", order->exclude, "screening",
                                      order->screening ? value_id(order->screening) : NULL));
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
