#include "lib/service/chart_labels.h"

#include <string.h>

const char *const label_kind_names[LABEL_KINDS] = {"stream", "station"};

static const json_t *list_of(const json_t *labels, enum label_kind kind)
{
    return json_object_get(labels, kind == LABEL_STREAM ? "streams" : "stations");
}

static size_t first_of(const json_t *labels, enum label_kind kind)
{
    return kind == LABEL_STREAM ? 0 : json_array_size(list_of(labels, LABEL_STREAM));
}

static json_t *name_at(const json_t *list, size_t i)
{
    return json_object_get(json_array_get(list, i), "name");
}

size_t chart_labels_count(const json_t *labels)
{
    const size_t streams = json_array_size(list_of(labels, LABEL_STREAM));
    const size_t stations = json_array_size(list_of(labels, LABEL_STATION));
    return streams > 1 || stations > 1 ? streams + stations : 0;
}

bool chart_labels_are_charted(const json_t *labels, enum label_kind kind)
{
    const json_t *list = list_of(labels, kind);
    for (size_t i = 1; i < json_array_size(list); i++)
        if (!json_equal(name_at(list, i), name_at(list, 0)))
            return true;
    return false;
}

/* `calibration` may be NULL. */
static uint8_t find_label(const json_t *labels, enum label_kind kind, const json_t *name,
                          const json_t *calibration)
{
    const json_t *list = list_of(labels, kind);
    size_t found = NO_LABEL;
    int64_t latest = -1;
    for (size_t i = 0; i < json_array_size(list) && chart_labels_count(labels) > 0; i++) {
        const int64_t own = value_get_integer(json_array_get(list, i), "calibration");
        if (json_equal(name_at(list, i), name) && own > latest &&
            (!calibration || own == json_integer_value(calibration)))
            found = first_of(labels, kind) + i, latest = own;
    }
    return (uint8_t)found;
}

struct membership chart_labels_find(const json_t *labels, const json_t *origin)
{
    return (struct membership){
        {find_label(labels, LABEL_STREAM, json_object_get(origin, "stream"), NULL),
         find_label(labels, LABEL_STATION, json_object_get(origin, "station"),
                    json_object_get(origin, "calibration"))}};
}

/* Scans that name no station count as one, whose name is empty here. */
void chart_labels_name(const json_t *labels, uint8_t label, json_t *object)
{
    for (enum label_kind kind = 0; kind < LABEL_KINDS; kind++) {
        json_t *name = name_at(list_of(labels, kind), label - first_of(labels, kind));
        value_set(object, label_kind_names[kind],
                  json_is_null(name) ? json_string("")
                  : name             ? json_incref(name)
                                     : json_null());
    }
}

enum status chart_labels_choose(struct store *store, const struct stored_baseline *baseline,
                                const char *const names[LABEL_KINDS], struct chart_key *out,
                                struct error *err)
{
    *out = (struct chart_key){baseline->chart, NO_LABEL};
    if (names[LABEL_STREAM] && names[LABEL_STATION])
        return error_set(err, STATUS_INVALID,
                         "a chart is a stream's or a station's; give only one");
    const enum label_kind kind = names[LABEL_STREAM] ? LABEL_STREAM : LABEL_STATION;
    if (!names[kind])
        return STATUS_OK;
    json_t *labels = charts_labels(store, baseline->chart);
    json_t *name = value_text(names[kind][strspn(names[kind], " ")] ? names[kind] : NULL);
    const uint8_t label = find_label(labels, kind, name, NULL);
    const bool is_charted = label != NO_LABEL && chart_labels_are_charted(labels, kind);
    json_decref(name);
    json_decref(labels);
    if (!is_charted)
        return error_set(err, STATUS_NOT_FOUND,
                         "the %s \"%.60s\" has no chart; each has one if the baseline learned it "
                         "and another",
                         label_kind_names[kind], names[kind]);
    out->label = label;
    return STATUS_OK;
}

json_t *chart_labels_list(struct store *store, int64_t chart)
{
    json_t *labels = charts_labels(store, chart), *items = json_array();
    for (enum label_kind kind = 0; kind < LABEL_KINDS; kind++) {
        const json_t *list = list_of(labels, kind);
        for (size_t i = 0; i < json_array_size(list) && chart_labels_are_charted(labels, kind);
             i++) {
            const uint8_t label = find_label(labels, kind, name_at(list, i), NULL);
            if (label != first_of(labels, kind) + i)
                continue;
            json_t *item =
                json_pack("{so}", "state", charts_state(store, (struct chart_key){chart, label}));
            chart_labels_name(labels, label, item);
            json_array_append_new(items, item);
        }
    }
    json_decref(labels);
    return items;
}
