#include "lib/service/plan_report.h"

#include "lib/service/effects.h"
#include "lib/service/features.h"
#include "lib/service/phase_one.h"
#include "lib/service/setup.h"
#include "lib/store/trials.h"

#include <inttypes.h>

static void remark_on_stray_zones(struct store *store, const struct plan *plan,
                                  struct warnings *warnings)
{
    const struct settings *settings = &plan->settings;
    struct box part;
    if (!settings->zone_count ||
        !revisions_bounds(store, plan->part_type, plan->cad_revision, &part))
        return;
    for (const struct zone *z = settings->zones; z < &settings->zones[settings->zone_count]; z++)
        if (!zone_meets(z, part))
            warnings_add(warnings, "zone \"%s\" lies off the CAD model; check its place, in mm",
                         z->name);
}

struct plan_remarks report_remarks(struct store *store, const struct plan *plan,
                                   const struct stored_baseline *baseline)
{
    const struct settings *settings = &plan->settings;
    struct warnings warnings = {0};
    struct error blemish;
    if (!isnan(settings->tolerance_mm + settings->tolerance_plus_mm + settings->tolerance_minus_mm))
        warnings_add(&warnings, "the tolerance of %g mm has no effect, since each side has its own",
                     settings->tolerance_mm);
    settings_remark(settings, &warnings);
    remark_on_stray_zones(store, plan, &warnings);
    json_t *misfits = features_misfits(store, plan, &warnings);
    if (baseline->id && phase_one_check_blemishes(store, baseline, &blemish))
        warnings_add(&warnings, "%s", blemish.message);
    return (struct plan_remarks){misfits, value_warnings(&warnings)};
}

json_t *report_changes(struct store *store, const struct plan *plan)
{
    struct plan parent;
    return plans_find(store, plan->part_type, plan->parent, &parent)
               ? effects_between(store, &parent, plan)
               : json_array();
}

json_t *report_plan(struct store *store, const struct part_type *type, const struct plan *plan)
{
    struct stored_baseline baseline;
    struct error obstacle;
    baselines_of_plan(store, plan, &baseline);
    const struct plan_remarks remarks = report_remarks(store, plan, &baseline);
    json_t *report = plans_facts(store, plan->id), *lapse = plan_lapse(store, plan);
    value_set(report, "status", value_text(plan_is_busy(store, plan) ? "running" : "done"));
    value_set(report, "settings", settings_to_json(&plan->settings));
    value_set(report, "baseline", value_id(baseline.number));
    value_set(report, "lapse", lapse ? lapse : json_null());
    value_set(report, "misfits", remarks.misfits);
    value_set(report, "warnings", remarks.warnings);
    value_set(report, "changes", report_changes(store, plan));
    value_set(report, "effects", effects_between(store, &type->plan, plan));
    value_set(report, "obstacle",
              value_text(setup_check_plan(store, type, plan, &obstacle) ? obstacle.message : NULL));
    json_object_update_new(report, trials_describe(store, JOB_TRIAL, plan->id));
    return report;
}

json_t *report_plans(struct store *store, const struct part_type *type, struct paging paging)
{
    json_t *items = json_array();
    struct plan plan;
    int64_t next = plans_before(store, type->id, paging.cursor ? paging.cursor : INT64_MAX);
    while (json_array_size(items) < paging.limit && plans_find(store, type->id, next, &plan)) {
        json_array_append_new(items, report_plan(store, type, &plan));
        paging.cursor = next;
        next = plans_before(store, type->id, next);
    }
    return json_pack("{so so}", "items", items, "next",
                     next ? json_sprintf("%" PRId64, paging.cursor) : json_null());
}
