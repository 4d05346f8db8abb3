#include "lib/service/effects.h"

#include "lib/inspect/baseline.h"
#include "lib/json/setting_effects.h"
#include "lib/service/features.h"
#include "lib/service/learning_effects.h"
#include "lib/service/plan.h"

#include <inttypes.h>

/* The lowest limit on gross faults, as a share of the diagonal. It arises when the whole part has
 * the wrong size. */
static const double GROSS_LEAST_SHARE = 0.01;

static void add_zone_fates(json_t *effects, const json_t *zones)
{
    for (size_t z = 0; z < json_array_size(zones); z++) {
        const json_t *zone = json_array_get(zones, z);
        const char *name = value_get_text(zone, "name");
        const double moved = value_get_number(zone, "moved_mm");
        if (!value_get_flag(zone, "holds_surface"))
            effect_add(effects, "roi", true,
                       "zone \"%s\" holds none of the new model's surface; move it", name);
        else if (moved > 0)
            effect_add(effects, "roi", true,
                       "zone \"%s\" stays where it is, but the surface in it differs by up to %.*f "
                       "mm; check it",
                       name, effect_places(moved), moved);
        else
            effect_add(effects, "roi", false, "zone \"%s\" holds the same surface as before", name);
    }
}

static void add_drawing_fates(json_t *effects, struct store *store, const struct plan *plan)
{
    json_t *misfits = features_misfits(store, plan, NULL);
    for (size_t i = 0; i < json_array_size(misfits); i++) {
        const json_t *misfit = json_array_get(misfits, i);
        effect_add(effects, value_get_text(misfit, "setting"), false, "%s: %s",
                   value_get_flag(misfit, "blocks") ? "no part is passed until this is mended"
                                                    : "this is not measured",
                   value_get_text(misfit, "detail"));
    }
    if (json_array_size(misfits) == 0 &&
        plan->settings.drawing.datum_count + plan->settings.drawing.dimension_count > 0 &&
        plan_prepared_cad(store, plan).nominal.features)
        effect_add(effects, "dimensions", false,
                   "every datum and dimension names a feature of the new model, and keeps its "
                   "limits");
    if (plan->settings.drawing.pmi)
        effect_add(
            effects, "pmi", true,
            "parts are held against the annotations of the new file, and not of the old one");
    json_decref(misfits);
}

/* A revision is compared, when it is prepared, with the one that is in force then. */
static void add_revision(json_t *effects, struct store *store, const struct plan *from,
                         const struct plan *to)
{
    json_t *change = revisions_comparison(store, to->part_type, to->cad_revision);
    const bool is_compared = change && value_get_integer(change, "revision") == from->cad_revision;
    const double moved = value_get_number(change, "moved_mm");
    struct vec3 place;
    if (!is_compared)
        effect_add(effects, "cad_revision", from->cad_revision,
                   "parts are compared with CAD revision %" PRId64, to->cad_revision);
    else if (moved > 0 && value_to_point(json_object_get(change, "place"), &place))
        effect_add(effects, "cad_revision", true,
                   "parts are compared with CAD revision %" PRId64 ", which differs from revision "
                   "%" PRId64 " by up to %.*f mm, at (%.1f, %.1f, %.1f)",
                   to->cad_revision, from->cad_revision, effect_places(moved), moved, place.x,
                   place.y, place.z);
    else
        effect_add(effects, "cad_revision", false,
                   "parts are compared with CAD revision %" PRId64 ", which has the same surface "
                   "as revision %" PRId64,
                   to->cad_revision, from->cad_revision);
    if (is_compared && value_get_integer(change, "settings") == to->settings_version)
        add_zone_fates(effects, json_object_get(change, "zones"));
    else if (to->settings.zone_count)
        effect_add(effects, "roi", false,
                   "the zones keep their coordinates; check that they suit this model");
    add_drawing_fates(effects, store, to);
    json_decref(change);
}

static void add_carry_over(json_t *effects, struct store *store,
                           const struct stored_baseline *judged,
                           const struct stored_baseline *judges)
{
    const bool has_same_parts = baselines_share_parts(store, judged->id, judges->id);
    effect_add(effects, "baseline", !has_same_parts,
               "the baseline is carried over as number %" PRId64 ", learned from %s; %s",
               judges->number,
               has_same_parts ? "the same scans" : "those of its scans that can be used",
               judges->chart == judged->chart
                   ? "the chart goes on"
                   : "it has a chart of its own, and a verdict close to the limit may change");
}

static void add_warnings(json_t *effects, struct store *store, int64_t baseline, bool weakens)
{
    json_t *described = baselines_describe(store, baseline, 0);
    const json_t *warnings = json_object_get(described, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        effect_add(effects, "baseline", weakens, "%s",
                   json_string_value(json_array_get(warnings, i)));
    json_decref(described);
}

static void add_baseline(json_t *effects, struct store *store, const struct plan *from,
                         const struct plan *to)
{
    struct stored_baseline old, new, judged, judges;
    baselines_find(store, from->part_type, from->baseline, &old);
    baselines_find(store, to->part_type, to->baseline, &new);
    baselines_of_plan(store, from, &judged);
    baselines_of_plan(store, to, &judges);
    const int64_t number = judges.id ? judges.number : new.number;
    json_t *lapse = plan_lapse(store, to);
    if (lapse)
        effect_add(effects, "baseline", false, "no part is passed, because %s",
                   value_get_text(lapse, "detail"));
    else if (old.id && !new.id)
        effect_add(effects, "baseline", true,
                   "parts are judged without a baseline, by the tolerance and dimensions alone");
    else if (old.id && old.origin != new.origin && !baselines_share_parts(store, old.id, new.id))
        effects_of_other_parts(effects, store, judged.id ? &judged : &old,
                               judges.id ? &judges : &new);
    else if (old.id && old.origin != new.origin)
        effect_add(effects, "baseline", false,
                   "baseline %" PRId64
                   " learned from the same scans as the one before, and from no "
                   "new one; to learn from scans that are left out, include them",
                   number);
    else if (new.id && !judges.id && old.id)
        effect_add(effects, "baseline", false,
                   "the baseline is learned again from its scans; if they do not serve, no part is "
                   "passed, and an alarm says why");
    else if (new.id && !judged.id)
        effect_add(effects, "baseline", false, "parts are held against baseline %" PRId64, number);
    else if (judges.id != judged.id)
        add_carry_over(effects, store, &judged, &judges);
    if (judges.id && old.origin != new.origin)
        add_warnings(effects, store, judges.id, old.id);
    json_decref(lapse);
}

/* Whether the baseline that judges under the plan is provisional, or will be once it is rebuilt. */
static bool is_provisional(struct store *store, const struct plan *plan)
{
    struct stored_baseline baseline;
    if (baselines_of_plan(store, plan, &baseline))
        return baseline.is_provisional;
    return baselines_find(store, plan->part_type, plan->baseline, &baseline) &&
           baseline.is_provisional && plan->settings.method == METHOD_COMBINED &&
           baselines_count_parts(store, baseline.id) < baseline_least_parts(&plan->settings);
}

static void add_provisional(json_t *effects, struct store *store, const struct plan *from,
                            const struct plan *to)
{
    if (is_provisional(store, to) && !is_provisional(store, from))
        effect_add(effects, "baseline", from->baseline,
                   "the baseline is provisional, so it promises no alpha, misses fainter defects "
                   "than a full one, and has no control chart");
    else if (is_provisional(store, from) && to->baseline && !is_provisional(store, to))
        effect_add(effects, "baseline", false, "the baseline is no longer provisional");
}

/* With no baseline, a side that has no tolerance still rejects a gross fault. */
static struct tolerance implied_tolerance(struct store *store, const struct plan *plan)
{
    const double least =
        GROSS_LEAST_SHARE * revisions_diagonal(store, plan->part_type, plan->cad_revision);
    return plan->baseline ? TOLERANCE_NONE : (struct tolerance){least, least};
}

/* The nominal's file is not made again by itself, since that would move what zones were set on. */
static void add_stale_fusion(json_t *effects, const struct plan *from, const struct plan *to)
{
    const struct settings *a = &from->settings, *b = &to->settings;
    if (b->nominal == NOMINAL_SCANS && from->cad_revision &&
        to->cad_revision == from->cad_revision &&
        (a->scan_units != b->scan_units || cameras_differ(&a->cameras.common, &b->cameras.common)))
        effect_add(
            effects, "nominal", true,
            "a nominal that was fused from Phase I keeps the size that its scans were read "
            "with; if that was wrong, make a new one (new_nominal), or good parts will fail");
}

json_t *effects_between(struct store *store, const struct plan *from, const struct plan *to)
{
    json_t *effects = json_array();
    if (from->id == to->id)
        return effects;
    effects_of_settings(effects, &from->settings, &to->settings);
    effects_of_first_tolerance(effects, &from->settings, &to->settings,
                               implied_tolerance(store, from));
    if (to->cad_revision && to->cad_revision != from->cad_revision)
        add_revision(effects, store, from, to);
    add_stale_fusion(effects, from, to);
    add_baseline(effects, store, from, to);
    add_provisional(effects, store, from, to);
    return effects;
}
