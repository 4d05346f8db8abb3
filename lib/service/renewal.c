#include "lib/service/renewal.h"

#include "lib/inspect/baseline.h"
#include "lib/service/setup.h"
#include "lib/store/renewals.h"

static bool lists(const json_t *ids, const json_t *id)
{
    for (size_t i = 0; i < json_array_size(ids); i++)
        if (json_equal(json_array_get(ids, i), id))
            return true;
    return false;
}

static json_t *choose_parts(struct store *store, const struct part_type *type, size_t count,
                            const json_t *exclude)
{
    json_t *candidates = renewals_candidates(store, type->id, type->cad_revision);
    json_t *chosen = json_array();
    for (size_t i = 0; i < json_array_size(candidates) && json_array_size(chosen) < count; i++) {
        json_t *id = json_object_get(json_array_get(candidates, i), "id");
        if (!lists(exclude, id))
            json_array_append(chosen, id);
    }
    json_decref(candidates);
    return chosen;
}

enum status renewal_order(struct store *store, const char *actor, const struct part_type *type,
                          const struct renewal_order *order, int64_t *id, struct error *err)
{
    struct stored_baseline current;
    if (!setup_baseline(store, type, &current))
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" has no baseline in force to renew; make one from Phase I parts",
                         type->name);
    const size_t needed = baseline_least_parts(&type->settings);
    if (order->count && order->count < needed)
        return error_set(err, STATUS_INVALID, "count is %zu; alpha %g needs at least %zu parts",
                         order->count, type->settings.alpha, needed);
    json_t *parts = choose_parts(
        store, type, order->count ? order->count : baselines_count_candidates(store, current.id, 0),
        order->exclude);
    enum status status = STATUS_OK;
    if (json_array_size(parts) < needed)
        status = error_set(err, STATUS_TOO_FEW,
                           "a baseline at alpha %g needs %zu parts, and production has given %zu "
                           "that were ok or marked false_alarm, and still have their scans",
                           type->settings.alpha, needed, json_array_size(parts));
    if (!status)
        status = setup_order_baseline(
            store, actor, type, &(struct baseline_order){.parts = parts, .exclude = order->exclude},
            id, err);
    if (!status)
        renewals_begin(store, *id, &current);
    json_decref(parts);
    return status;
}

json_t *renewal_false_alarms(struct store *store, const struct part_type *type,
                             const struct stored_baseline *baseline)
{
    json_t *described = baselines_describe(store, baseline->id, 0);
    const json_t *settings = json_object_get(described, "settings");
    json_t *report =
        json_pack("{so so so}", "baseline", value_id(baseline->number), "alpha",
                  value_number(json_is_object(settings) ? value_get_number(settings, "alpha")
                                                        : type->settings.alpha),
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
