#include "lib/service/renewal.h"

#include "lib/inspect/baseline.h"
#include "lib/service/orders.h"
#include "lib/service/renewal_parts.h"
#include "lib/store/renewals.h"
#include "lib/store/trials.h"

#include <inttypes.h>

enum status renewal_order(struct store *store, struct author author, const struct part_type *type,
                          const struct renewal_order *order, struct stored_baseline *out,
                          struct error *err)
{
    struct stored_baseline current;
    if (!baselines_of_plan(store, &type->plan, &current))
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" has no baseline in force to renew; make one from Phase I parts",
                         type->name);
    if (current.is_provisional)
        return error_set(err, STATUS_CONFLICT,
                         "the baseline in force is provisional, and has too few parts to compare a "
                         "renewal with; add good parts to it instead");
    const size_t needed = baseline_least_parts(&type->plan.settings);
    if (order->count && order->count < needed)
        return error_set(err, STATUS_INVALID, "count is %zu; alpha %g needs at least %zu parts",
                         order->count, type->plan.settings.alpha, needed);
    const size_t count = order->count ? order->count : baselines_count_parts(store, current.id);
    json_t *pool = renewals_candidates(store, &current), *parts = NULL;
    enum status status =
        renewal_choose_parts(pool, &type->plan.settings, count, order->exclude, &parts, err);
    json_decref(pool);
    const struct baseline_order renewal = {
        .is_candidate = true, .renews = current.number, .parts = parts, .exclude = order->exclude};
    if (!status && !(status = order_baseline(store, author, type, &renewal, out, err))) {
        const struct job job = {.part_type = type->id, .kind = JOB_BASELINE, .subject = out->id};
        trials_add_recent(store, &job, "ok", TRIALS_USUAL, out->id);
        trials_add_recent(store, &job, "defective", TRIALS_USUAL, out->id);
    }
    json_decref(parts);
    return status;
}

enum status renewal_discard(struct store *store, struct author author,
                            const struct stored_baseline *renewal, struct error *err)
{
    if (!renewal->renews || baselines_was_used(store, renewal->id))
        return error_set(err, STATUS_CONFLICT,
                         "baseline %" PRId64 " %s; only a renewal that waits can be discarded",
                         renewal->number, renewal->renews ? "has been in force" : "is no renewal");
    if (renewal->is_discarded)
        return STATUS_OK;
    renewals_discard(store, renewal->id);
    audit_record_change(store, author, "renewal_discarded", renewal->part_type,
                        json_pack("{so}", "baseline", value_id(renewal->number)));
    return STATUS_OK;
}

json_t *renewal_false_alarms(struct store *store, const struct part_type *type,
                             const struct stored_baseline *baseline)
{
    json_t *described = baselines_describe(store, baseline->id, 0);
    const json_t *settings = json_object_get(described, "settings");
    json_t *report =
        json_pack("{so so so}", "baseline", value_id(baseline->number), "alpha",
                  value_number(json_is_object(settings) ? value_get_number(settings, "alpha")
                                                        : type->plan.settings.alpha),
                  "expected_rate", value_number(value_get_number(described, "false_alarm_rate")));
    json_decref(described);
    json_object_update_new(report, renewals_count_false_alarms(store, baseline));
    const double good = value_get_number(report, "good");
    const double false_alarms = value_get_number(report, "false_alarms");
    const double unreviewed = value_get_number(report, "unreviewed");
    value_set(report, "observed_rate", value_number(false_alarms / good));
    value_set(report, "observed_rate_most",
              value_number((false_alarms + unreviewed) / (good + unreviewed)));
    return report;
}
