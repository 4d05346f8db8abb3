#include "lib/service/overview.h"

#include "lib/base/timestamp.h"
#include "lib/inspect/baseline.h"
#include "lib/service/features.h"
#include "lib/service/setup.h"
#include "lib/store/charts.h"
#include "lib/store/jobs.h"
#include "lib/store/tallies.h"

#include <inttypes.h>

static void set_state(json_t *overview, const char *state, json_t *detail)
{
    value_set(overview, "state", value_text(state));
    value_set(overview, "detail", detail ? detail : json_null());
}

/* Why the type has no baseline in force, where it had one. */
static json_t *explain_lapse(struct store *store, const struct part_type *type)
{
    struct stored_baseline chosen;
    if (!baselines_find(store, type->id, type->baseline, &chosen))
        return NULL;
    struct error err;
    const bool too_few = setup_check_part_count(
        &type->settings, baselines_count_candidates(store, chosen.id, 0), NULL, &err);
    return json_sprintf("baseline %" PRId64 " is outdated, and could not be rebuilt: %s",
                        chosen.number, too_few ? err.message : "see the latest baseline's error");
}

static void describe_state(struct store *store, const struct part_type *type,
                           const struct prepared_cad *prepared, bool has_baseline, json_t *overview)
{
    if (jobs_preparing(store, type->id)) {
        set_state(overview, "preparing", NULL);
    } else if (!type->cad_revision) {
        set_state(overview, "no_cad", NULL);
    } else if (!prepared->nominal.artifact) {
        json_t *failure = nominals_failure(store, prepared->nominal.id);
        set_state(overview, "error", json_incref(json_object_get(failure, "detail")));
        json_decref(failure);
    } else if (!has_baseline) {
        set_state(overview, "phase_one", explain_lapse(store, type));
    } else {
        set_state(overview, "monitoring", NULL);
    }
}

json_t *overview_of(struct store *store, const struct part_type *type)
{
    const struct prepared_cad prepared =
        setup_prepared_cad(store, type->id, type->cad_revision, &type->settings);
    struct stored_baseline baseline;
    const bool has_baseline = setup_baseline(store, type, &baseline);
    json_t *phase_one =
        profiles_count_phase_one(store, type->id, type->cad_revision, prepared.profile_key);
    value_set(phase_one, "needed", value_count(baseline_least_parts(&type->settings)));

    json_t *overview = json_object();
    value_set(overview, "name", value_text(type->name));
    describe_state(store, type, &prepared, has_baseline, overview);
    value_set(overview, "settings", settings_to_json(&type->settings));
    value_set(overview, "misfits", features_misfits(store, type, type->cad_revision));
    value_set(overview, "cad_revision", value_id(type->cad_revision));
    value_set(overview, "baseline", value_id(baseline.number));
    value_set(overview, "chart_state", charts_state(store, baseline.id));
    value_set(overview, "queued", value_count(jobs_count_parts(store, type->id)));
    value_set(overview, "phase_one", phase_one);
    value_set(overview, "counts", tallies_total(store, type->id));
    value_set(overview, "last_24h", tallies_since(store, type->id, timestamp_now() - DAY_MS));
    json_object_update_new(overview, part_types_facts(store, type->id));
    return overview;
}

json_t *overview_page(struct store *store, struct paging paging)
{
    json_t *items = json_array();
    struct part_type type = {.id = paging.cursor};
    while (json_array_size(items) < paging.limit &&
           part_types_get(store, part_types_after(store, type.id), &type))
        json_array_append_new(items, overview_of(store, &type));
    const bool more = type.id && part_types_after(store, type.id);
    return json_pack("{so so}", "items", items, "next",
                     more ? json_sprintf("%" PRId64, type.id) : json_null());
}
