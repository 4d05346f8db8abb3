#include "lib/service/place_reports.h"

#include "lib/base/arith.h"
#include "lib/chart/forecast.h"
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
                                  json_t **out, struct error *err)
{
    struct place_model model;
    const enum status status = place_model_load(store, baseline, &model, err);
    if (!status) {
        struct place_row rows[PLACE_PRESENT_PARTS];
        const size_t count =
            place_rows_latest(store, baseline->chart, &model, COUNT_OF(rows), &model.arena, rows);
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

static json_t *describe_trend(const json_t *series, double offset, struct tolerance tolerance)
{
    double values[PLACE_ROWS_KEPT];
    const size_t count = json_array_size(series);
    for (size_t i = 0; i < count; i++)
        values[i] = value_get_number(json_array_get(series, i), "shift_mm");
    const struct forecast forecast = forecast_fit(values, count);
    if (isnan(forecast.present))
        return json_null();
    const double left = forecast_parts_left(&forecast, offset, tolerance);
    return json_pack("{sO so so sb so}", "from_part",
                     json_object_get(json_array_get(series, forecast.first), "part"), "shift_mm",
                     value_number(forecast.present), "slope_mm_per_part",
                     value_number(forecast.slope), "significant", forecast.significant,
                     "parts_to_tolerance",
                     left < INT32_MAX ? value_count((size_t)left) : json_null());
}

enum status report_place(struct store *store, const struct part_type *type,
                         const struct stored_baseline *baseline, struct vec3 point, size_t latest,
                         json_t **out, struct error *err)
{
    struct place_model model;
    enum status status = place_model_load(store, baseline, &model, err);
    const size_t nearest = status ? 0 : place_nearest(&model, point);
    if (!status && nearest == model.count)
        status = error_set(err, STATUS_CONFLICT, "Phase I saw none of the places");
    if (!status) {
        const struct place *place = &model.places[nearest];
        const struct tolerance tolerance =
            settings_tolerance_at(&type->plan.settings, place->position);
        json_t *series =
            place_rows_series(store, baseline->chart, nearest, fewer(latest, PLACE_ROWS_KEPT));
        *out = json_pack("{so so so so so sO sn}", "baseline", value_id(baseline->number),
                         "cad_position", value_point(place->position), "radius_mm",
                         value_number(place->spacing), "usual_deviation_mm",
                         value_number(place->offset), "trend",
                         describe_trend(series, place->offset, tolerance), "items", series, "next");
        value_set_tolerance(*out, tolerance);
        json_decref(series);
    }
    arena_free(&model.arena);
    return status;
}
