#include "lib/service/place_outlook.h"

#include "lib/base/arith.h"
#include "lib/chart/forecast.h"
#include "lib/chart/spot_shape.h"
#include "lib/store/place_rows.h"

enum { SHAPE_PARTS = 16 };

/* In standard errors: how far a forecast's range reaches to each side, and the least shift to which
 * a shape is fitted. */
static const double RANGE_ERRORS = 2, CLEAR_ERRORS = 5;
/* Few parts are rejected at d / REJECT_SPREAD, and most at d * REJECT_SPREAD, where d is the depth
 * that rejects half. */
static const double REJECT_SPREAD = 1.5;

/* One place's trend, and what it heads for. */
struct wear_outlook {
    struct forecast forecast;
    struct spot_shape shape;
    double offset;
    struct tolerance tolerance;
    double rejected_mm, least_depth_mm;
};

enum bound { BOUND_EARLIEST, BOUND_LIKELY, BOUND_LATEST, BOUNDS };

static struct forecast at_deepest(const struct wear_outlook *o, enum bound bound)
{
    const double factors[] = {o->shape.most, o->shape.likely, o->shape.least};
    return forecast_scaled(o->forecast, factors[bound], RANGE_ERRORS * (1 - (double)bound));
}

/* The earlier of the two ways to be rejected. */
static double parts_to_rejects(const struct wear_outlook *o, enum bound bound)
{
    const struct forecast deepest = at_deepest(o, bound);
    const double depth =
        fmax(o->rejected_mm * pow(REJECT_SPREAD, (double)bound - 1), o->least_depth_mm);
    return fmin(forecast_parts_left(&deepest, o->offset, o->tolerance),
                isnan(o->rejected_mm)
                    ? NAN
                    : forecast_parts_left(&deepest, 0, (struct tolerance){depth, depth}));
}

static double parts_to_tolerance(const struct wear_outlook *o, enum bound bound)
{
    const struct forecast deepest = at_deepest(o, bound);
    return forecast_parts_left(&deepest, o->offset, o->tolerance);
}

static void add_parts_left(json_t *trend, const char *name, const char *range_name,
                           double (*find)(const struct wear_outlook *, enum bound),
                           const struct wear_outlook *o)
{
    json_t *counts[BOUNDS];
    for (enum bound bound = 0; bound < BOUNDS; bound++) {
        const double left = find(o, bound);
        counts[bound] = left >= 0 && left < INT32_MAX ? value_count((size_t)left) : json_null();
    }
    const bool is_known = !json_is_null(counts[BOUND_LIKELY]);
    json_t *range = json_pack("[oo]", counts[BOUND_EARLIEST], counts[BOUND_LATEST]);
    value_set(trend, name, counts[BOUND_LIKELY]);
    json_object_set(trend, range_name, is_known ? range : json_null());
    json_decref(range);
}

/* Mere scatter has no shape, and its deepest point would be noise. */
static struct spot_shape find_shape(struct store *store, struct chart_key key,
                                    struct place_model *model, size_t place,
                                    const struct forecast *forecast, size_t count)
{
    if (!(fabs(forecast->present) > CLEAR_ERRORS * forecast->present_error))
        return (struct spot_shape){model->places[place].position, INFINITY, 1, 1, 1};
    struct place_row rows[SHAPE_PARTS];
    const size_t taken = place_rows_latest(
        store, key, model, fewer(count - forecast->first, SHAPE_PARTS), &model->arena, rows);
    return spot_shape_fit(model, rows, taken, place);
}

json_t *place_outlook(struct store *store, struct chart_key key, struct place_model *model,
                      size_t place, const json_t *series, const struct settings *settings)
{
    double values[PLACE_ROWS_KEPT];
    const size_t count = json_array_size(series);
    for (size_t i = 0; i < count; i++)
        values[i] = value_get_number(json_array_get(series, i), "shift_mm");
    struct wear_outlook o = {forecast_fit(values, count), .offset = model->places[place].offset,
                             settings_tolerance_at(settings, model->places[place].position),
                             .least_depth_mm = settings->min_depth_mm};
    if (isnan(o.forecast.present))
        return json_null();
    o.shape = find_shape(store, key, model, place, &o.forecast, count);
    o.rejected_mm = spot_rejected_depth(model, place, o.shape.width_mm, o.forecast.present > 0);
    json_t *trend = json_pack("{sO so so sb s{so so}}", "from_part",
                              json_object_get(json_array_get(series, o.forecast.first), "part"),
                              "shift_mm", value_number(o.forecast.present), "slope_mm_per_part",
                              value_number(o.forecast.slope), "significant", o.forecast.significant,
                              "deepest", "cad_position", value_point(o.shape.deepest), "shift_mm",
                              value_number(at_deepest(&o, BOUND_LIKELY).present));
    add_parts_left(trend, "parts_to_tolerance", "tolerance_range", parts_to_tolerance, &o);
    add_parts_left(trend, "parts_to_rejects", "rejects_range", parts_to_rejects, &o);
    return trend;
}
