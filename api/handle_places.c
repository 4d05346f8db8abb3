/* The local chart's places, and the maps of a value at each of them. */
#include "api/handlers.h"
#include "lib/service/place_reports.h"
#include "lib/service/plan.h"
#include "lib/store/charts.h"

#include <inttypes.h>

enum { LATEST_USUAL = 200 };

static const double FURTHEST_MM = 1e9;

/* Takes over the values. */
static enum status order_map(struct request *request, struct store *store,
                             const struct stored_baseline *baseline, json_t *values,
                             const char *stem, struct error *err)
{
    snprintf(request->reply.filename, sizeof request->reply.filename, "%s-%" PRId64 ".ply", stem,
             baseline->number);
    request->download = json_pack("{ss so so so}", "step", "places", "nominal",
                                  value_id(plan_nominal_of(store, baseline)), "baseline",
                                  value_id(baseline->artifact), "values", values);
    return request->download ? STATUS_OK : error_no_memory(err, "a job");
}

enum status get_shift_map(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    struct chart_key key;
    json_t *values;
    enum status status = query_chart(request, store, &type, &baseline, &key, err);
    if (status || (charts_next(store, NULL) && request_hold(request, CHART_PATIENCE_SECONDS)) ||
        (status = report_present_shifts(store, &baseline, key, &values, err)))
        return status;
    return order_map(request, store, &baseline, values, "shift", err);
}

enum status get_surface_change(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    json_t *values;
    if (request_part_type(request, store, &type, err) ||
        find_baseline(store, &type, request->number, &baseline, err) ||
        report_surface_change(store, &baseline, &values, err))
        return err->status;
    return order_map(request, store, &baseline, values, "change", err);
}

enum status get_place(struct request *request, struct store *store, struct error *err)
{
    const struct vec3 point = {query_number(request, "x", -FURTHEST_MM, FURTHEST_MM, NAN),
                               query_number(request, "y", -FURTHEST_MM, FURTHEST_MM, NAN),
                               query_number(request, "z", -FURTHEST_MM, FURTHEST_MM, NAN)};
    const size_t latest = query_paging(request, LATEST_USUAL).limit;
    struct part_type type;
    struct stored_baseline baseline;
    struct chart_key key;
    enum status status = query_chart(request, store, &type, &baseline, &key, err);
    if (!status && isnan(point.x + point.y + point.z))
        status =
            error_set(err, STATUS_INVALID, "give x, y and z of a point on the CAD part, in mm");
    if (status || (charts_next(store, NULL) && request_hold(request, CHART_PATIENCE_SECONDS)))
        return status;
    json_t *place;
    status = report_place(store, &type, &baseline, key, point, latest, &place, err);
    return status ? status : reply_json(&request->reply, place, err);
}
