#include "lib/chart/monitor.h"

#include "lib/base/arith.h"

/* A variable of form that moves by less than this many times the spots' displaced depth is put down
 * to them, since they have an alarm of their own. A wide dent in the middle of the simulated
 * bracket bends it by 7 times its displaced depth, and the places show only about a third of that
 * depth at first. */
static const double SPOT_LEVERAGE = 40;

static enum status observe_variables(struct chart *chart, const struct monitored_part *part,
                                     const struct monitor_rules *rules, double displaced_mm,
                                     struct chart_point *out, struct error *err)
{
    double least_shifts[SERIES_VARIABLES_MOST];
    bool any = false;
    for (size_t v = 0; v < chart_variable_count(chart); v++) {
        const struct variable_scale scale = rules->scales[v];
        least_shifts[v] = scale.per_mm * greater(rules->least_shift_mm,
                                                 scale.of_form * SPOT_LEVERAGE * displaced_mm);
        any |= least_shifts[v] > 0;
    }
    return chart_observe(
        chart, part->id, part->values,
        &(struct chart_rules){rules->alpha, any ? least_shifts : NULL, part->skipped}, out, err);
}

/* The point takes its state from the more urgent chart, and between equals the later change. */
static void join_points(struct chart_point *joined, const struct chart_point *local)
{
    static const int urgency[] = {
        [CHART_IN_CONTROL] = 0, [CHART_RECOVERED] = 1, [CHART_EXCURSION] = 2, [CHART_SIGNAL] = 3};
    joined->statistic = greater(joined->statistic, local->statistic);
    if (urgency[local->state] > urgency[joined->state] ||
        (local->state == joined->state && local->change_part > joined->change_part)) {
        joined->state = local->state;
        joined->change_part = local->change_part;
    }
}

enum status monitor_observe(const struct monitor *monitor, const struct monitored_part *part,
                            const struct monitor_rules *rules, struct place_point *out,
                            struct error *err)
{
    struct place_point local = {0};
    struct chart_point joined;
    struct monitor_rules each = *rules;
    enum status status = STATUS_OK;
    if (monitor->places && part->heights) {
        /* Two independent charts, each with this rate, have that of the rules between them. */
        each.alpha = 1 - sqrt(1 - rules->alpha);
        status = place_chart_observe(monitor->places, part->id, part->heights, part->scores,
                                     each.alpha, each.least_shift_mm, &local, err);
    }
    if (status || (status = observe_variables(monitor->variables, part, &each,
                                              greater(local.displaced_mm, rules->displaced_mm),
                                              &joined, err)))
        return status;
    local.variables_change_part = joined.change_part;
    join_points(&joined, &local.point);
    *out = local;
    out->point = joined;
    return STATUS_OK;
}
