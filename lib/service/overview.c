#include "lib/service/overview.h"

#include "lib/base/timestamp.h"
#include "lib/service/phase_one.h"
#include "lib/service/plan.h"
#include "lib/service/plan_report.h"
#include "lib/store/charts.h"
#include "lib/store/jobs.h"
#include "lib/store/tallies.h"

#include <inttypes.h>
#include <stdio.h>

struct type_tag overview_tag(const struct part_type *type)
{
    struct type_tag tag;
    snprintf(tag.text, sizeof tag.text, "p%" PRId64 "-%" PRId64 "-%" PRId64, type->plan.number,
             type->awaited_change, type->plan.created_at);
    return tag;
}

static const char *state_of(struct store *store, const struct part_type *type,
                            const struct prepared_cad *prepared, bool has_baseline)
{
    if (type->is_retired)
        return "retired";
    if (jobs_preparing(store, type->id))
        return "preparing";
    if (!type->plan.cad_revision)
        return plan_awaits_fusion(&type->plan) ? "phase_one" : "no_cad";
    if (!prepared->nominal.artifact)
        return "error";
    return has_baseline ? "monitoring" : "phase_one";
}

static void describe_trouble(struct store *store, const struct plan *plan,
                             const struct prepared_cad *prepared, json_t *overview)
{
    json_t *failure = nominals_failure(store, prepared->nominal.id);
    json_t *lapse = plan_lapse(store, plan);
    value_set(overview, "detail", value_text(value_get_text(failure ? failure : lapse, "detail")));
    value_set(overview, "lapse", lapse ? lapse : json_null());
    json_decref(failure);
}

json_t *overview_of(struct store *store, const struct part_type *type)
{
    const struct plan *plan = &type->plan;
    const struct prepared_cad prepared = plan_prepared_cad(store, plan);
    struct stored_baseline baseline;
    const bool has_baseline = baselines_of_plan(store, plan, &baseline);
    const struct plan_remarks remarks = report_remarks(store, plan, &baseline);

    json_t *overview = json_object();
    value_set(overview, "name", value_text(type->name));
    value_set(overview, "state", value_text(state_of(store, type, &prepared, has_baseline)));
    describe_trouble(store, plan, &prepared, overview);
    value_set(overview, "warnings", remarks.warnings);
    value_set(overview, "plan", value_id(plan->number));
    value_set(overview, "etag", json_sprintf("\"%s\"", overview_tag(type).text));
    value_set(overview, "settings", settings_to_json(&plan->settings));
    value_set(overview, "misfits", remarks.misfits);
    value_set(overview, "cad_revision", value_id(plan->cad_revision));
    value_set(overview, "baseline", value_id(baseline.number));
    value_set(overview, "provisional", json_boolean(baseline.is_provisional));
    value_set(overview, "chart_state",
              charts_state(store, (struct chart_key){baseline.chart, NO_LABEL}));
    value_set(overview, "queued", value_count(jobs_count_parts(store, type->id)));
    value_set(overview, "phase_one", phase_one_count(store, plan, prepared.profile_key));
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
