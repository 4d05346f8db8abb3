#include "lib/service/charting.h"

#include "lib/json/reference.h"
#include "lib/service/alarm_text.h"
#include "lib/service/chart_labels.h"
#include "lib/store/alarms.h"
#include "lib/store/history.h"
#include "lib/store/part_types.h"
#include "lib/store/revisions.h"

#include <stdlib.h>

/* A relative error e of size moves the surface by up to e times the part's radius, and changes an
 * eigenvalue by 2 e of itself. */
static void find_scales(enum method method, double radius, const struct control *control,
                        const double *values, struct variable_scale *out)
{
    size_t count;
    const struct variable *variables = diagnosis_variables(method, &count);
    for (size_t v = 0; v < count && v < control->variable_count; v++) {
        const enum variable_unit unit = variables[v].unit;
        out[v].of_form = unit != VARIABLE_IN_MM;
        out[v].per_mm = unit == VARIABLE_EIGENVALUE ? 2 * fabs(values[v]) / radius
                        : unit == VARIABLE_STRAIN   ? 1 / radius
                                                    : 1;
    }
}

static enum status observe(struct store *store, struct charting *charting, struct error *err)
{
    struct loaded_charts *charts = &charting->charts;
    struct stored_baseline baseline;
    if (!baselines_get(store, charting->entry.baseline, &baseline) ||
        !baselines_get(store, baseline.chart, &baseline))
        return error_set(err, STATUS_NOT_FOUND, "it has no baseline");
    if (loaded_charts_load(store, &baseline, &charting->entry, charts, err))
        return err->status;
    struct part_type type;
    part_types_get(store, baseline.part_type, &type);
    struct variable_scale scales[SERIES_VARIABLES_MOST] = {0};
    const double radius = revisions_diagonal(store, type.id, baseline.cad_revision) / 2;
    find_scales(charts->settings.method, radius, &charts->control, charts->part.variables, scales);
    const struct monitor_rules rules = {type.plan.settings.chart_alpha,
                                        type.plan.settings.min_shift_mm, .scales = scales};
    const enum status status =
        control_observe(&charts->control, &charts->part, &rules, charting->points, err);
    return status ? status : loaded_charts_encode(charts, err);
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

static json_t *name_dimension(const struct loaded_charts *charts, uint32_t key)
{
    size_t d = 0;
    while (d + 1 < charts->control.dimension_count && charts->control.dimensions[d].key != key)
        d++;
    const char *name = charts->dimension_names[d];
    return json_pack("{so so}", "variable", json_sprintf("dimension:%s", name), "meaning",
                     json_sprintf("dimension \"%s\"", name));
}

static json_t *describe_change(const struct loaded_charts *charts, const struct change *change)
{
    json_t *item =
        change->kind == CHANGE_OF_PLACE
            ? json_pack("{so so so}", "cad_position", value_point(change->where.position),
                        "shift_mm", value_number(change->after), "change_part",
                        value_id(change->first_part))
        : change->kind == CHANGE_OF_DIMENSION
            ? name_dimension(charts, change->subject)
            : variable_to_json(change->subject, charts->settings.method);
    if (change->kind != CHANGE_OF_PLACE) {
        value_set(item, "score", value_number(change->score));
        value_set(item, "before", value_number(change->before));
        value_set(item, "after", value_number(change->after));
    }
    chart_labels_name(charts->labels, change->label, item);
    return item;
}

/* Dimensions come before variables, and then the strongest first. */
static int plainest_first(const void *left, const void *right)
{
    const struct change *a = *(const struct change *const *)left;
    const struct change *b = *(const struct change *const *)right;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    return (fabs(a->score) < fabs(b->score)) - (fabs(a->score) > fabs(b->score));
}

enum change_list { LIST_MOVED, LIST_NEW_PLACES, LIST_PLACES };

static json_t *list_changes(const struct loaded_charts *charts, uint8_t label,
                            enum change_list listing)
{
    const struct changes *changes = &charts->control.changes;
    const void *chosen[CHANGES_MOST];
    size_t count = 0;
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++)
        if ((c->kind == CHANGE_OF_PLACE) == (listing != LIST_MOVED) &&
            (listing == LIST_PLACES || c->standing == CHANGE_IS_NEW) &&
            changes_show(changes, c, label))
            chosen[count++] = c;
    qsort(chosen, count, sizeof *chosen, plainest_first);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, describe_change(charts, chosen[i]));
    return list;
}

static void raise_alarm(struct store *store, const struct charting *charting)
{
    const struct loaded_charts *charts = &charting->charts;
    const struct change *change = charts->control.changes.list;
    while (change->standing != CHANGE_IS_NEW)
        change++;
    json_t *first = history_part(store, change->first_part), *whose = json_object();
    json_t *places = list_changes(charts, NO_LABEL, LIST_NEW_PLACES);
    json_t *moved = list_changes(charts, NO_LABEL, LIST_MOVED);
    chart_labels_name(charts->labels, change->label, whose);
    struct alarm alarm = {.kind = "process",
                          .part_type = charting->entry.part_type,
                          .part = charting->entry.part,
                          .change_part = change->first_part,
                          .moved = moved,
                          .places = places,
                          .stream = value_get_text(whose, "stream"),
                          .station = value_get_text(whose, "station")};
    const struct change_wording wording = {value_get_text(first, "serial"), change->is_clear,
                                           chart_labels_are_charted(charts->labels, LABEL_STREAM),
                                           chart_labels_are_charted(charts->labels, LABEL_STATION)};
    struct buffer message = {0};
    alarm_text_of_change(&alarm, wording, &message);
    alarm.message = (const char *)message.data;
    alarms_raise(store, &alarm);
    buffer_free(&message);
    json_decref(moved);
    json_decref(places);
    json_decref(whose);
    json_decref(first);
}

void charting_record(struct store *store, const struct charting *charting)
{
    const struct loaded_charts *charts = &charting->charts;
    charts_dequeue(store, charting->entry.part_type, charting->entry.part);
    if (charting->problem.status)
        return;
    for (size_t scope = 0; scope < SCOPES; scope++) {
        if (!charts->control.scopes[scope].monitor.variables)
            continue;
        const struct chart_key key = loaded_charts_key(charts, scope);
        json_t *moved = list_changes(charts, key.label, LIST_MOVED);
        json_t *places = list_changes(charts, key.label, LIST_PLACES);
        charts_add_point(store, key, charting->entry.part, &charting->points[scope], moved, places);
        json_decref(moved);
        json_decref(places);
    }
    loaded_charts_save(store, charts);
    if (charting->points[SCOPE_LINE].state == CHART_SIGNAL)
        raise_alarm(store, charting);
}

void charting_free(struct charting *charting)
{
    json_decref(charting->entry.reading);
    loaded_charts_free(&charting->charts);
    *charting = (struct charting){0};
}
