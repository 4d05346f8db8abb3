#include "lib/service/type_export.h"

#include "lib/base/timestamp.h"
#include "lib/service/manifest.h"
#include "lib/service/phase_one.h"
#include "lib/service/plan.h"
#include "lib/store/imports.h"

static enum status check_lapse(struct store *store, const struct part_type *type, struct error *err)
{
    json_t *lapse = plan_lapse(store, &type->plan);
    const enum status status =
        lapse ? error_set(err, STATUS_CONFLICT, "its baseline has lapsed, because %s",
                          value_get_text(lapse, "detail"))
              : STATUS_OK;
    json_decref(lapse);
    return status;
}

/* `in_phase_one` is the scan's item in the Phase I list, and `in_baseline` its place in the
 * baseline. Either may be NULL. */
static json_t *describe_scan(struct store *store, int64_t part, const json_t *in_phase_one,
                             const struct reference_scan *in_baseline)
{
    const char *reason = value_get_text(in_phase_one, "reason");
    const char *detail = value_get_text(in_phase_one, "detail");
    if (!in_phase_one && in_baseline) {
        if (in_baseline->reason && !manifest_bars_scan(in_baseline->reason))
            return NULL;
        reason = in_baseline->reason;
        detail = in_baseline->detail;
    }
    json_t *scan = imports_describe_scan(store, part);
    value_set(scan, "learned", json_boolean(in_baseline && !in_baseline->reason));
    value_set(scan, "left_out", value_text(reason));
    value_set(scan, "detail", value_text(detail));
    return scan;
}

/* Merges the two lists, which are both in order of receipt. False if memory ran out. */
static bool list_scans(struct store *store, const json_t *phase_one,
                       const struct reference_scans *of_baseline, json_t *scans)
{
    bool is_whole = phase_one && scans;
    for (size_t i = 0, j = 0; i < json_array_size(phase_one) || j < of_baseline->count;) {
        const json_t *item = json_array_get(phase_one, i);
        const int64_t listed = item ? value_get_integer(item, "part") : INT64_MAX;
        const int64_t used = j < of_baseline->count ? of_baseline->scans[j].part : INT64_MAX;
        const int64_t part = listed < used ? listed : used;
        json_t *scan = describe_scan(store, part, listed == part ? item : NULL,
                                     used == part ? &of_baseline->scans[j] : NULL);
        is_whole &= !scan || json_array_append_new(scans, scan) == 0;
        i += listed == part;
        j += used == part;
    }
    return is_whole;
}

/* The plan's baseline, as the importing server will review its scans. */
static struct stored_baseline baseline_to_export(struct store *store, const struct plan *plan)
{
    struct stored_baseline in_force;
    baselines_of_plan(store, plan, &in_force);
    if (plan->baseline && !in_force.id)
        baselines_find(store, plan->part_type, plan->baseline, &in_force);
    return (struct stored_baseline){
        .id = in_force.id, .is_named = true, .is_provisional = in_force.is_provisional};
}

static enum status describe_scans(struct store *store, const struct plan *plan,
                                  const struct stored_baseline *baseline, json_t *scans,
                                  struct error *err)
{
    struct reference_scans of_baseline = phase_one_review(store, baseline, (struct profile_key){0});
    json_t *phase_one = phase_one_list(store, plan, plan_prepared_cad(store, plan).profile_key);
    enum status status = plan->baseline
                             ? phase_one_check_count(&plan->settings, baseline, &of_baseline, err)
                             : STATUS_OK;
    if (!status && !list_scans(store, phase_one, &of_baseline, scans))
        status = error_no_memory(err, "the scans");
    if (!status && json_array_size(scans) > MANIFEST_SCANS_MOST)
        status = error_set(err, STATUS_CONFLICT, "it has %zu scans, and an export holds at most %d",
                           json_array_size(scans), MANIFEST_SCANS_MOST);
    json_decref(phase_one);
    arena_free(&of_baseline.arena);
    return status;
}

enum status type_export_describe(struct store *store, const struct part_type *type, json_t **out,
                                 struct error *err)
{
    const struct plan *plan = &type->plan;
    const struct stored_baseline baseline = baseline_to_export(store, plan);
    json_t *scans = json_array();
    if (check_lapse(store, type, err) || describe_scans(store, plan, &baseline, scans, err)) {
        json_decref(scans);
        return error_prefix(err, "\"%s\" cannot be exported", type->name);
    }
    struct revision cad;
    revisions_find(store, type->id, plan->cad_revision, &cad);
    *out = json_pack("{ss si ss ss so so so sb sb s{ss so} so}", "format", MANIFEST_FORMAT,
                     "version", MANIFEST_VERSION, "release", MESHWATCH_VERSION, "exported_at",
                     timestamp_format(timestamp_now()).text, "part_type", value_text(type->name),
                     "plan", value_id(plan->number), "settings", settings_to_json(&plan->settings),
                     "has_baseline", plan->baseline != 0, "provisional", baseline.is_provisional,
                     "cad", "sha256", cad.mesh.sha256, "bytes", value_count(cad.mesh.bytes),
                     "scans", scans);
    return *out ? STATUS_OK : error_no_memory(err, "the manifest");
}
