#include "lib/service/charting.h"

#include "lib/json/places.h"
#include "lib/json/reference.h"
#include "lib/service/alarm_text.h"
#include "lib/service/place_reports.h"
#include "lib/store/alarms.h"
#include "lib/store/artifacts.h"
#include "lib/store/history.h"
#include "lib/store/place_rows.h"
#include "lib/store/revisions.h"

#include <stdlib.h>

static enum status create_chart(struct store *store, int64_t baseline, struct chart **out,
                                struct error *err)
{
    json_t *rows = charts_reference(store, baseline);
    const size_t parts = json_array_size(rows),
                 variables = json_array_size(json_array_get(rows, 0));
    double *reference = malloc((parts * variables + 1) * sizeof *reference);
    for (size_t p = 0; reference && p < parts; p++)
        value_to_numbers(json_array_get(rows, p), reference + p * variables, variables);
    const enum status status = reference ? chart_create(reference, parts, variables, out, err)
                                         : error_no_memory(err, "the chart's reference");
    free(reference);
    json_decref(rows);
    return status;
}

static enum status load_chart(struct store *store, int64_t baseline, struct chart **out,
                              struct error *err)
{
    struct buffer state = {0};
    const bool stored = charts_load(store, baseline, CHART_OF_VARIABLES, &state);
    const enum status status = stored ? chart_decode(buffer_bytes(&state), out, err) : STATUS_OK;
    buffer_free(&state);
    /* If this release cannot read the state, the chart starts again from Phase I. */
    return !stored || status == STATUS_CORRUPT ? create_chart(store, baseline, out, err) : status;
}

/* The local chart also starts again, if its state or its rows are damaged. */
static enum status load_places(struct store *store, const struct stored_baseline *baseline,
                               struct charting *charting, struct error *err)
{
    struct place_chart *chart = &charting->places;
    enum status status = place_model_load(store, baseline, &charting->model, err);
    if (status || (status = place_chart_start(&charting->model, chart, err)))
        return status;
    struct buffer state = {0};
    if (charts_load(store, baseline->id, CHART_OF_PLACES, &state) &&
        (place_chart_decode(buffer_bytes(&state), chart, err) ||
         !place_rows_restore(store, baseline->id, chart))) {
        arena_free(&chart->arena);
        status = place_chart_start(&charting->model, chart, err);
    }
    buffer_free(&state);
    return status;
}

/* A relative error e of size moves the surface by up to e times the part's radius, and changes an
 * eigenvalue by 2 e of itself. */
static void find_scales(enum method method, double radius, const double *values,
                        struct variable_scale *out)
{
    size_t count;
    const struct variable *variables = diagnosis_variables(method, &count);
    for (size_t v = 0; v < count; v++) {
        const enum variable_unit unit = variables[v].unit;
        out[v].of_form = unit != VARIABLE_IN_MM;
        out[v].per_mm = unit == VARIABLE_EIGENVALUE ? 2 * fabs(values[v]) / radius
                        : unit == VARIABLE_STRAIN   ? 1 / radius
                                                    : 1;
    }
}

static enum status advance(struct store *store, const struct stored_baseline *baseline,
                           const struct monitor *monitor, const float *heights,
                           struct charting *charting, struct error *err)
{
    struct part_type type;
    struct settings then;
    part_types_get(store, baseline->part_type, &type);
    plans_get_settings(store, baseline->settings_version, &then);
    double values[SERIES_VARIABLES_MOST];
    struct variable_scale scales[SERIES_VARIABLES_MOST] = {0};
    value_to_numbers(charting->entry.variables, values, SERIES_VARIABLES_MOST);
    const double radius = revisions_diagonal(store, type.id, baseline->cad_revision) / 2;
    find_scales(then.method, radius, values, scales);
    const struct monitor_rules rules = {type.plan.settings.chart_alpha,
                                        type.plan.settings.min_shift_mm, scales};
    const struct monitored_part part = {charting->entry.part, values, heights};
    enum status status = monitor_observe(monitor, &part, &rules, &charting->found, err);
    if (!status)
        status = chart_encode(monitor->variables, &charting->state, err);
    if (!status && monitor->places)
        status = place_chart_encode(monitor->places, &charting->place_state, err);
    if (!status)
        charting->moved = shifts_to_json(&charting->found.point.shifts, then.method);
    return status;
}

static enum status observe(struct store *store, struct charting *charting, struct error *err)
{
    struct chart_entry *entry = &charting->entry;
    struct stored_baseline baseline;
    if (!baselines_get(store, entry->baseline, &baseline) ||
        !baselines_get(store, baseline.chart, &baseline))
        return error_set(err, STATUS_NOT_FOUND, "it has no baseline");
    entry->baseline = baseline.id;
    struct monitor monitor = {0};
    struct buffer heights = {0};
    enum status status = load_chart(store, baseline.id, &monitor.variables, err);
    if (!status && baseline.places && entry->heights &&
        !(status = load_places(store, &baseline, charting, err))) {
        artifacts_read(store, entry->heights, &heights);
        if (heights.size == charting->model.count * sizeof(float))
            monitor.places = &charting->places;
        else
            status = error_set(err, STATUS_CORRUPT, "its heights do not fit the baseline's places");
    }
    if (!status)
        status = advance(store, &baseline, &monitor, (const float *)heights.data, charting, err);
    chart_free(monitor.variables);
    buffer_free(&heights);
    return status;
}

enum status charting_observe(struct store *store, struct charting *charting, struct error *err)
{
    if (!charts_next(store, &charting->entry))
        return STATUS_OK;
    const enum status status = observe(store, charting, err);
    if (status && status != STATUS_NO_MEMORY) {
        charting->problem = *err;
        return STATUS_OK;
    }
    return status;
}

static void raise_alarm(struct store *store, const struct charting *charting)
{
    const struct place_point *found = &charting->found;
    json_t *first = history_part(store, found->point.change_part);
    json_t *places = places_to_json(found->shifted, found->count, true);
    const char *serial = value_get_text(first, "serial");
    struct buffer message = {0};
    alarm_text_of_change(found->point.change_part, serial, places, charting->moved, &message);
    alarms_raise(store, &(struct alarm){.kind = "process",
                                        .part_type = charting->entry.part_type,
                                        .part = charting->entry.part,
                                        .message = (const char *)message.data,
                                        .change_part = found->point.change_part,
                                        .moved = charting->moved,
                                        .places = places});
    buffer_free(&message);
    json_decref(places);
    json_decref(first);
}

void charting_record(struct store *store, const struct charting *charting)
{
    const struct chart_entry *entry = &charting->entry;
    charts_dequeue(store, entry->part_type, entry->part);
    if (charting->problem.status)
        return;
    json_t *places = places_to_json(charting->found.shifted, charting->found.count, false);
    charts_add_point(store, entry, &charting->found.point, charting->moved, places);
    json_decref(places);
    charts_save(store, entry->baseline, CHART_OF_VARIABLES, buffer_bytes(&charting->state));
    if (charting->place_state.size) {
        charts_save(store, entry->baseline, CHART_OF_PLACES, buffer_bytes(&charting->place_state));
        place_rows_add(store, entry->baseline, &charting->places);
    }
    if (charting->found.point.state == CHART_SIGNAL)
        raise_alarm(store, charting);
}

void charting_free(struct charting *charting)
{
    json_decref(charting->entry.variables);
    json_decref(charting->moved);
    buffer_free(&charting->state);
    buffer_free(&charting->place_state);
    arena_free(&charting->places.arena);
    arena_free(&charting->model.arena);
    *charting = (struct charting){0};
}
