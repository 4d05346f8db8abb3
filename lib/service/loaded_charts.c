#include "lib/service/loaded_charts.h"

#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/service/chart_labels.h"
#include "lib/service/place_reports.h"
#include "lib/store/artifacts.h"
#include "lib/store/place_rows.h"

/* Phase I is read only when a chart starts. */
struct loading {
    struct store *store;
    struct loaded_charts *loaded;
    json_t *reference_parts;
    size_t part_count;
    double *variables; /* a row for each part, less its levels */
    struct level *levels;
    struct arena arena;
};

static const json_t *reference_parts(struct loading *l)
{
    if (!l->reference_parts)
        l->reference_parts = charts_reference_parts(l->store, l->loaded->baseline);
    return l->reference_parts;
}

static void take_out_levels(struct loading *l)
{
    const struct control *control = &l->loaded->control;
    const size_t size = l->part_count * control->variable_count;
    struct membership *members = arena_array(&l->arena, l->part_count, struct membership);
    float *values = arena_array(&l->arena, size, float);
    if (l->arena.failed)
        return;
    for (size_t p = 0; p < l->part_count; p++)
        members[p] = chart_labels_find(l->loaded->labels, json_array_get(reference_parts(l), p));
    for (size_t i = 0; i < size; i++)
        values[i] = (float)l->variables[i];
    l->levels = levels_learn(
        &l->arena, control->label_count,
        &(struct labelled_rows){l->part_count, control->variable_count, members, values});
    for (size_t i = 0; i < size; i++)
        l->variables[i] = values[i];
}

static enum status read_variables(struct loading *l, struct error *err)
{
    if (l->variables)
        return STATUS_OK;
    const size_t width = l->loaded->control.variable_count;
    json_t *rows = charts_reference(l->store, l->loaded->baseline);
    l->part_count = json_array_size(rows);
    l->variables = arena_array(&l->arena, l->part_count * width, double);
    for (size_t p = 0; l->variables && p < l->part_count; p++)
        value_to_numbers(json_array_get(rows, p), &l->variables[p * width], width);
    json_decref(rows);
    if (l->loaded->control.label_count > 0)
        take_out_levels(l);
    return l->arena.failed ? error_no_memory(err, "the chart's reference") : STATUS_OK;
}

static enum status load_variables(struct loading *l, size_t scope, struct error *err)
{
    struct chart **out = &l->loaded->control.scopes[scope].monitor.variables;
    struct buffer state = {0};
    enum status status =
        charts_load(l->store, loaded_charts_key(l->loaded, scope), CHART_OF_VARIABLES, &state)
            ? chart_decode(buffer_bytes(&state), out, err)
            : STATUS_CORRUPT;
    buffer_free(&state);
    if (status == STATUS_CORRUPT && !(status = read_variables(l, err)))
        status =
            chart_create(l->variables, l->part_count, l->loaded->control.variable_count, out, err);
    return status;
}

static enum status load_places(struct loading *l, size_t scope, struct error *err)
{
    const struct chart_key key = loaded_charts_key(l->loaded, scope);
    struct place_chart *chart = l->loaded->control.scopes[scope].monitor.places =
        &l->loaded->places[scope];
    enum status status = place_chart_start(&l->loaded->model, chart, err);
    struct buffer state = {0};
    if (!status && charts_load(l->store, key, CHART_OF_PLACES, &state) &&
        (place_chart_decode(buffer_bytes(&state), chart, err) ||
         !place_rows_restore(l->store, key, chart))) {
        arena_free(&chart->arena);
        status = place_chart_start(&l->loaded->model, chart, err);
    }
    buffer_free(&state);
    return status;
}

/* `all` is as levels_learn gives it, or NULL for levels that are about to be read. */
static struct level *copy_levels(struct loaded_charts *loaded, size_t scope, struct level *all,
                                 size_t width)
{
    const size_t label_count = loaded->control.label_count;
    if (label_count == 0 || width == 0)
        return NULL;
    return all ? arena_copy(&loaded->control.arena,
                            levels_of(all, label_count, width, loaded->part.member).rows[scope],
                            width)
               : arena_array(&loaded->control.arena, width, struct level);
}

static enum status load_control(struct loading *l, size_t scope, struct error *err)
{
    struct loaded_charts *loaded = l->loaded;
    struct control *control = &loaded->control;
    struct control_scope *own = &control->scopes[scope];
    struct buffer state = {0};
    charts_load(l->store, loaded_charts_key(loaded, scope), CHART_CONTROL, &state);
    struct codec codec = codec_reader(buffer_bytes(&state), &control->arena);
    const bool is_stored = !codec.in.failed;
    enum status status = is_stored ? STATUS_OK : read_variables(l, err);
    own->variable_levels = copy_levels(loaded, scope, l->levels, control->variable_count);
    own->place_levels = copy_levels(loaded, scope, loaded->model.levels, loaded->model.count);
    if (!status && control->arena.failed)
        status = error_no_memory(err, "the chart's levels");
    if (!status && is_stored) {
        control_code_scope(&codec, control, scope);
        status = codec_finish(&codec, "the chart's state", err);
    }
    buffer_free(&state);
    return status;
}

static enum status load_scope(struct loading *l, size_t scope, struct error *err)
{
    const struct loaded_charts *loaded = l->loaded;
    if (scope != SCOPE_LINE && loaded->part.member.of[scope] == NO_LABEL)
        return STATUS_OK;
    enum status status = load_control(l, scope, err);
    if (status ||
        (scope != SCOPE_LINE && !chart_labels_are_charted(loaded->labels, (enum label_kind)scope)))
        return status;
    status = load_variables(l, scope, err);
    return !status && loaded->part.heights ? load_places(l, scope, err) : status;
}

/* NAN unless the part was measured by that very dimension. */
static double value_of(const json_t *part, const struct drawing *drawing, const char *name,
                       uint32_t key)
{
    return dimension_key(drawing, name) == key
               ? value_get_number(part_dimension(part, name), "value_mm")
               : NAN;
}

/* Starts the charts that have no production part. A row of Phase I has no part's id. */
static void add_phase_one(struct loading *l, struct dimension_chart *charts, size_t count)
{
    struct settings then = {0};
    int64_t version = 0;
    for (size_t p = 0; p < json_array_size(reference_parts(l)); p++) {
        const json_t *part = json_array_get(reference_parts(l), p);
        if (!value_get_integer(part, "settings"))
            continue;
        if (version != value_get_integer(part, "settings"))
            plans_get_settings(l->store, version = value_get_integer(part, "settings"), &then);
        struct dimension_row row = {.member = chart_labels_find(l->loaded->labels, part)};
        for (struct dimension_chart *chart = charts; chart < &charts[count]; chart++) {
            row.value = (float)value_of(part, &then.drawing,
                                        l->loaded->dimension_names[chart - charts], chart->key);
            if (chart->count == 0 || chart->rows[chart->count - 1].part == 0)
                dimension_chart_add(chart, row, true);
        }
    }
}

/* Gives each of the part's dimensions its stored chart, or a new one. */
static void match_dimensions(struct loading *l, const json_t *reading)
{
    struct control *control = &l->loaded->control;
    const struct drawing *drawing = &l->loaded->settings.drawing;
    const json_t *list = json_object_get(reading, "dimensions");
    const size_t count = json_array_size(list);
    char(*names)[DIMENSION_NAME_SIZE] = l->loaded->dimension_names =
        arena_alloc(&control->arena, count, sizeof *names);
    struct dimension_chart *charts = arena_array(&control->arena, count, struct dimension_chart);
    double *values = arena_array(&control->arena, count, double);
    bool any_is_new = false;
    for (size_t d = 0; d < count && !control->arena.failed; d++) {
        const char *name = value_get_text(json_array_get(list, d), "name");
        snprintf(names[d], sizeof *names, "%s", name ? name : "");
        charts[d].key = dimension_key(drawing, names[d]);
        values[d] = value_get_number(json_array_get(list, d), "value_mm");
        for (size_t old = 0; old < control->dimension_count; old++)
            if (control->dimensions[old].key == charts[d].key &&
                control->dimensions[old].count > control->dimensions[old].reference_count)
                charts[d] = control->dimensions[old];
        any_is_new |= charts[d].count == 0;
    }
    if (any_is_new)
        add_phase_one(l, charts, count);
    control->dimensions = charts;
    control->dimension_count = count;
    l->loaded->part.dimensions = values;
}

static enum status load_part(struct store *store, const struct stored_baseline *baseline,
                             const struct chart_entry *entry, struct loaded_charts *out,
                             struct error *err)
{
    out->baseline = baseline->id;
    out->labels = charts_labels(store, baseline->id);
    plans_get_settings(store, value_get_integer(entry->reading, "settings"), &out->settings);
    if (baseline->places && place_model_load(store, baseline, &out->model, err))
        return err->status;
    if (baseline->places && entry->heights)
        artifacts_read(store, entry->heights, &out->heights);
    if (out->heights.size > 0 && out->heights.size != out->model.count * sizeof(float))
        return error_set(err, STATUS_CORRUPT, "its heights do not fit the baseline's places");
    const json_t *values = json_object_get(entry->reading, "variables");
    const size_t count = fewer(json_array_size(values), SERIES_VARIABLES_MOST);
    control_start(&out->control, chart_labels_count(out->labels), count,
                  baseline->places ? &out->model : NULL);
    double *variables = arena_array(&out->control.arena, count, double);
    if (out->control.arena.failed)
        return error_no_memory(err, "the charts");
    value_to_numbers(values, variables, count);
    out->part = (struct control_part){entry->part, chart_labels_find(out->labels, entry->reading),
                                      variables, .heights = (const float *)out->heights.data};
    return STATUS_OK;
}

/* A part with no label has its heights corrected for the stream and the station that it resembles.
 * Its variables and dimensions are not corrected, so they are not charted. */
static enum status require_labels(struct loaded_charts *loaded, const json_t *reading,
                                  struct error *err)
{
    for (enum label_kind kind = 0; kind < LABEL_KINDS; kind++) {
        const char *name = value_get_text(reading, label_kind_names[kind]);
        if (loaded->part.member.of[kind] != NO_LABEL ||
            !chart_labels_are_charted(loaded->labels, kind))
            continue;
        if (name)
            return error_set(err, STATUS_CONFLICT, "the baseline has not learned its %s \"%.60s\"",
                             label_kind_names[kind], name);
        loaded->part.has_unknown_levels = true;
    }
    return STATUS_OK;
}

enum status loaded_charts_load(struct store *store, const struct stored_baseline *baseline,
                               const struct chart_entry *entry, struct loaded_charts *out,
                               struct error *err)
{
    struct loading l = {store, .loaded = out};
    enum status status = load_part(store, baseline, entry, out, err);
    if (!status)
        status = require_labels(out, entry->reading, err);
    for (size_t scope = 0; scope < SCOPES && !status; scope++)
        status = load_scope(&l, scope, err);
    if (!status)
        match_dimensions(&l, entry->reading);
    json_decref(l.reference_parts);
    arena_free(&l.arena);
    return !status && out->control.arena.failed ? error_no_memory(err, "the charts") : status;
}

enum status loaded_charts_encode(struct loaded_charts *loaded, struct error *err)
{
    for (size_t scope = 0; scope < SCOPES; scope++) {
        const struct monitor *monitor = &loaded->control.scopes[scope].monitor;
        struct buffer *out = loaded->encoded[scope];
        if (scope != SCOPE_LINE && loaded->part.member.of[scope] == NO_LABEL)
            continue;
        struct codec codec = codec_writer(&out[CHART_CONTROL]);
        control_code_scope(&codec, &loaded->control, scope);
        if (codec_finish(&codec, "the chart's state", err) ||
            (monitor->variables &&
             chart_encode(monitor->variables, &out[CHART_OF_VARIABLES], err)) ||
            (monitor->places && place_chart_encode(monitor->places, &out[CHART_OF_PLACES], err)))
            return err->status;
    }
    return STATUS_OK;
}

void loaded_charts_save(struct store *store, const struct loaded_charts *loaded)
{
    for (size_t scope = 0; scope < SCOPES; scope++) {
        for (enum chart_kind kind = 0; kind < CHART_KINDS; kind++)
            if (loaded->encoded[scope][kind].size > 0)
                charts_save(store, loaded_charts_key(loaded, scope), kind,
                            buffer_bytes(&loaded->encoded[scope][kind]));
        if (loaded->control.scopes[scope].monitor.places)
            place_rows_add(store, loaded_charts_key(loaded, scope), &loaded->places[scope]);
    }
}

void loaded_charts_free(struct loaded_charts *loaded)
{
    for (size_t scope = 0; scope < SCOPES; scope++) {
        chart_free(loaded->control.scopes[scope].monitor.variables);
        arena_free(&loaded->places[scope].arena);
        for (enum chart_kind kind = 0; kind < CHART_KINDS; kind++)
            buffer_free(&loaded->encoded[scope][kind]);
    }
    buffer_free(&loaded->heights);
    arena_free(&loaded->control.arena);
    arena_free(&loaded->model.arena);
    json_decref(loaded->labels);
}
