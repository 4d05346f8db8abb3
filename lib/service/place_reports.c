#include "lib/service/place_reports.h"

#include "lib/base/arith.h"
#include "lib/service/chart_labels.h"
#include "lib/service/place_outlook.h"
#include "lib/store/artifacts.h"
#include "lib/store/place_rows.h"

#include <inttypes.h>

enum status place_model_load(struct store *store, const struct stored_baseline *baseline,
                             struct place_model *out, struct error *err)
{
    *out = (struct place_model){0};
    if (baseline->is_provisional)
        return error_set(
            err, STATUS_CONFLICT,
            "a provisional baseline has too few parts to follow places; add good parts "
            "to it");
    if (!baseline->places)
        return error_set(err, STATUS_CONFLICT,
                         "only a baseline that this release has built, under the combined method, "
                         "follows places");
    struct buffer encoded = {0};
    artifacts_read(store, baseline->places, &encoded);
    const enum status status = place_model_decode(buffer_bytes(&encoded), out, err);
    buffer_free(&encoded);
    return status;
}

enum status report_present_shifts(struct store *store, const struct stored_baseline *baseline,
                                  struct chart_key key, json_t **out, struct error *err)
{
    struct place_model model;
    const enum status status = place_model_load(store, baseline, &model, err);
    if (!status) {
        struct place_row rows[PLACE_PRESENT_PARTS];
        const size_t count =
            place_rows_latest(store, key, &model, COUNT_OF(rows), &model.arena, rows);
        *out = json_array();
        for (size_t p = 0; p < model.narrow_count; p++)
            json_array_append_new(*out, value_number(place_median(rows, count, p)));
    }
    arena_free(&model.arena);
    return status;
}

enum status report_surface_change(struct store *store, const struct stored_baseline *baseline,
                                  json_t **out, struct error *err)
{
    if (!baseline->surface_change)
        return error_set(err, STATUS_CONFLICT,
                         "baseline %" PRId64 " is not a renewal that this release has built under "
                         "the combined method",
                         baseline->number);
    struct buffer changes = {0};
    artifacts_read(store, baseline->surface_change, &changes);
    *out = json_array();
    for (size_t p = 0; p < changes.size / sizeof(float); p++)
        json_array_append_new(*out, value_number(((const float *)changes.data)[p]));
    buffer_free(&changes);
    return STATUS_OK;
}

/* A spot that one stream or station has is followed in its parts, since the others would hide it.
 */
static struct chart_key follow_blame(struct store *store, const struct stored_baseline *baseline,
                                     const struct place *place, struct chart_key key)
{
    json_t *page = charts_page(store, key, (struct paging){.limit = 1});
    const json_t *spots =
        json_object_get(json_array_get(json_object_get(page, "items"), 0), "places");
    for (size_t i = 0; i < json_array_size(spots) && key.label == NO_LABEL; i++) {
        const json_t *spot = json_array_get(spots, i);
        const char *const names[] = {value_get_text(spot, "stream"),
                                     value_get_text(spot, "station")};
        struct place centre = *place;
        struct error none;
        if (value_to_point(json_object_get(spot, "cad_position"), &centre.position) &&
            places_overlap(place, &centre) &&
            chart_labels_choose(store, baseline, names, &key, &none))
            break;
    }
    json_decref(page);
    return key;
}

enum status report_place(struct store *store, const struct part_type *type,
                         const struct stored_baseline *baseline, struct chart_key key,
                         struct vec3 point, size_t latest, json_t **out, struct error *err)
{
    struct place_model model;
    enum status status = place_model_load(store, baseline, &model, err);
    const size_t nearest = status ? 0 : place_nearest(&model, point);
    if (!status && nearest == model.count)
        status = error_set(err, STATUS_CONFLICT, "Phase I saw none of the places");
    if (!status) {
        const struct place *place = &model.places[nearest];
        key = follow_blame(store, baseline, place, key);
        const struct tolerance tolerance =
            settings_tolerance_at(&type->plan.settings, place->position);
        json_t *series = place_rows_series(store, key, nearest, fewer(latest, PLACE_ROWS_KEPT));
        *out = json_pack("{so so so so so sO sn}", "baseline", value_id(baseline->number),
                         "cad_position", value_point(place->position), "radius_mm",
                         value_number(place->spacing), "usual_deviation_mm",
                         value_number(place->offset), "trend",
                         place_outlook(store, key, &model, nearest, series, &type->plan.settings),
                         "items", series, "next");
        value_set_tolerance(*out, tolerance);
        json_t *labels = charts_labels(store, key.baseline);
        chart_labels_name(labels, key.label, *out);
        json_decref(labels);
        json_decref(series);
    }
    arena_free(&model.arena);
    return status;
}
