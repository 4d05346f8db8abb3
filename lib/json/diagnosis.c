#include "lib/json/diagnosis.h"

#include "lib/inspect/advice.h"
#include "lib/json/camera.h"
#include "lib/json/characteristics.h"

#include <string.h>

static json_t *index_to_json(uint32_t index)
{
    return index == NO_INDEX ? json_null() : json_integer(index);
}

static json_t *outline_to_json(const struct outline *outline)
{
    if (outline->count == 0)
        return json_null();
    json_t *points = json_array();
    for (size_t i = 0; i < outline->count; i++)
        json_array_append_new(points, value_point(outline->points[i]));
    return json_pack("{so so}", "radius_mm", value_number(outline->radius), "cad_points", points);
}

static json_t *regions_to_json(const struct diagnosis *diagnosis)
{
    json_t *list = json_array();
    for (size_t r = 0; r < diagnosis->region_count; r++) {
        const struct region *region = &diagnosis->regions[r];
        json_t *item = json_object();
        value_set(item, "kind", value_text(region_kind_name(region->kind)));
        value_set(item, "feature", value_text(feature_name(region->feature)));
        value_set(item, "rejects", json_boolean(region->rejects));
        value_set(item, "unsure", json_boolean(region->unsure));
        value_set(item, "score", value_number(region->score));
        value_set(item, "peak_vertex", index_to_json(region->peak_vertex));
        value_set(item, "peak_face", index_to_json(region->peak_face));
        value_set(item, "peak_mm", value_number(region->peak_mm));
        value_set(item, "area_mm2", value_number(region->area_mm2));
        value_set(item, "vertex_count", value_count(region->vertex_count));
        value_set(item, "position", value_point(region->position));
        value_set(item, "cad_position", value_point(region->cad_position));
        value_set(item, "absent", outline_to_json(&region->outline));
        json_array_append_new(list, item);
    }
    return list;
}

static json_t *checks_to_json(const struct diagnosis *diagnosis)
{
    json_t *list = json_array();
    for (size_t i = 0; i < diagnosis->check_count; i++) {
        const struct check *check = &diagnosis->checks[i];
        json_array_append_new(list, json_pack("{so ss so}", "name", value_text(check->name),
                                              "status", check_status_name(check->status), "detail",
                                              value_text(check->detail)));
    }
    return list;
}

static json_t *range_to_json(struct deviation_range range)
{
    if (isnan(range.mean))
        return json_null();
    return json_pack("{so so so so so}", "least_mm", value_number(range.least), "mean_mm",
                     value_number(range.mean), "most_mm", value_number(range.most), "raw_least_mm",
                     value_number(range.raw_least), "raw_most_mm", value_number(range.raw_most));
}

static json_t *zones_to_json(const struct diagnosis *diagnosis, const struct settings *settings)
{
    json_t *list = json_array();
    for (size_t z = 0; z < settings->zone_count; z++) {
        const struct zone *zone = &settings->zones[z];
        if (zone->mode == ZONE_IGNORE)
            continue;
        json_t *item = json_object();
        value_set(item, "name", value_text(zone->name));
        value_set_tolerance(item, settings_zone_tolerance(settings, zone));
        value_set(item, "deviation", range_to_json(diagnosis->zone_deviation[z]));
        value_set(item, "coverage", value_number(diagnosis->zone_coverage[z]));
        json_array_append_new(list, item);
    }
    return list;
}

static json_t *pose_to_json(const struct pose *pose)
{
    return json_pack("{s[ooo] so}", "rotation", value_point(pose->rows[0]),
                     value_point(pose->rows[1]), value_point(pose->rows[2]), "translation",
                     value_point(pose->shift));
}

static json_t *fit_to_json(const struct fit_quality *fit)
{
    return json_pack("{so so so so}", "on_surface", value_number(fit->on_surface), "stiffness",
                     value_number(fit->stiffness), "play_mm", value_number(fit->play_mm), "lead",
                     value_number(fit->lead));
}

static json_t *left_out_to_json(const struct left_out *left_out)
{
    if (left_out->vertex_count == 0)
        return json_null();
    return json_pack("{sb so so}", "table", left_out->table, "vertex_count",
                     value_count(left_out->vertex_count), "area_mm2",
                     value_number(left_out->area_mm2));
}

static json_t *grid_to_json(const struct diagnosis *diagnosis)
{
    if (diagnosis->grid_width == 0)
        return json_null();
    return json_pack("{so so}", "width", value_count(diagnosis->grid_width), "height",
                     value_count(diagnosis->grid_height));
}

static json_t *timings_to_json(const struct timings *timings)
{
    json_t *stages = json_object();
    double total = 0;
    for (size_t i = 0; i < timings->count; i++) {
        const struct timing *timing = &timings->stages[i];
        value_set(stages, timing->stage, value_number(round(timing->ms * 10) / 10));
        total += timing->ms;
    }
    value_set(stages, "total", value_number(round(total * 10) / 10));
    return stages;
}

json_t *diagnosis_to_json(const struct diagnosis *diagnosis, const struct settings *settings)
{
    json_t *part = json_object();
    value_set(part, "verdict", value_text(verdict_name(diagnosis->verdict)));
    value_set(part, "reason", value_text(reason_name(diagnosis->reason)));
    value_set(part, "detail", value_text(*diagnosis->detail ? diagnosis->detail : NULL));
    value_set(part, "advice", value_text(diagnosis->advice));
    value_set(part, "checks", checks_to_json(diagnosis));
    value_set(part, "method", value_text(method_name(settings->method)));
    value_set(part, "statistic", value_number(diagnosis->statistic));
    value_set(part, "threshold", value_number(diagnosis->threshold));
    value_set(part, "p_value", value_number(diagnosis->p_value));
    value_set(part, "provisional", json_boolean(diagnosis->is_provisional));
    value_set(part, "resembles_stream",
              value_text(*diagnosis->resembles ? diagnosis->resembles : NULL));
    value_set(part, "offset_mm", value_number(diagnosis->offset_mm));
    value_set(part, "scale_error", value_number(diagnosis->scale_error));
    value_set_tolerance(part, settings_tolerance(settings));
    value_set(part, "tolerance_rule", value_text(tolerance_rule_names[settings->tolerance_rule]));
    value_set(part, "vertex_count", value_count(diagnosis->vertex_count));
    value_set(part, "defect_vertex_count", value_count(diagnosis->defect_count));
    value_set(part, "coverage", value_number(diagnosis->coverage));
    value_set(part, "median_deviation_mm", value_number(diagnosis->median_deviation_mm));
    value_set(part, "noise_mm", value_number(diagnosis->noise_mm));
    value_set(part, "deviation", range_to_json(diagnosis->deviation));
    value_set(part, "zones", zones_to_json(diagnosis, settings));
    value_set(part, "dimensions", dimensions_to_json(&settings->drawing, diagnosis));
    value_set(part, "correspondence", value_text(correspondence_name(diagnosis->correspondence)));
    value_set(part, "unit_mm", value_number(diagnosis->unit_mm));
    value_set(part, "grid", grid_to_json(diagnosis));
    value_set(part, "camera",
              diagnosis->is_height_map ? camera_to_json(&diagnosis->camera) : json_null());
    value_set(part, "pose", diagnosis->has_pose ? pose_to_json(&diagnosis->pose) : json_null());
    value_set(part, "in_datum_frame", json_boolean(diagnosis->in_datum_frame));
    value_set(part, "fit", diagnosis->has_pose ? fit_to_json(&diagnosis->fit) : json_null());
    value_set(part, "left_out", left_out_to_json(&diagnosis->left_out));
    value_set(part, "regions", regions_to_json(diagnosis));
    value_set(part, "warnings", value_warnings(&diagnosis->warnings));
    value_set(part, "timings_ms", timings_to_json(&diagnosis->timings));
    return part;
}

json_t *diagnosis_blank_json(void)
{
    const struct settings settings = settings_default();
    struct diagnosis nothing;
    diagnosis_init(&nothing, 0);
    json_t *part = diagnosis_to_json(&nothing, &settings);
    json_object_update_new(part, json_pack("{sn sn sn sn s{}}", "verdict", "method",
                                           "tolerance_rule", "vertex_count", "timings_ms"));
    return part;
}

void part_add_advice(json_t *part)
{
    const char *reason = value_get_text(part, "reason");
    if (reason && !value_get_text(part, "advice"))
        value_set(part, "advice", value_text(advice_for_reason(reason)));
}

/* A form defect can list a million vertices, where printf would cost more than the inspection. */
static void put_index(struct buffer *out, uint32_t index, bool after_another)
{
    char text[sizeof ",4294967295"];
    size_t at = sizeof text;
    do {
        text[--at] = (char)('0' + index % 10);
        index /= 10;
    } while (index);
    if (after_another)
        text[--at] = ',';
    buffer_put(out, text + at, sizeof text - at);
}

void part_dump(const json_t *part, const uint32_t *defect_vertices, size_t count,
               struct buffer *out)
{
    value_dump(part, out);
    if (out->failed)
        return;
    out->size--; /* reopens the object */
    buffer_printf(out, ",\"defect_vertices\":[");
    for (size_t i = 0; i < count; i++)
        put_index(out, defect_vertices[i], i > 0);
    buffer_printf(out, "]}");
}

void diagnosis_dump_part(const struct diagnosis *diagnosis, const struct settings *settings,
                         struct buffer *out)
{
    json_t *part = json_pack("{sn sn sn sn sn sn si sn ss sn sn}", "id", "part_type", "serial",
                             "lot", "station", "stream", "phase", 2, "received_at", "status",
                             "done", "cad_revision", "baseline");
    if (json_object_update_new(part, diagnosis_to_json(diagnosis, settings)) != 0)
        out->failed = true;
    part_dump(part, diagnosis->defect_vertices, diagnosis->defect_count, out);
    json_decref(part);
}

bool part_is_measured(const json_t *part)
{
    const char *reason = value_get_text(part, "reason");
    return json_is_object(part_deviation(part, NULL)) &&
           (!reason || strcmp(reason, reason_name(REASON_NO_BASELINE)) == 0 ||
            strcmp(reason, reason_name(REASON_UNMEASURED)) == 0);
}

bool part_is_filtered(const json_t *part)
{
    return value_has_text(part, "tolerance_rule", tolerance_rule_names[TOLERANCE_FILTERED]);
}

const json_t *part_deviation(const json_t *part, const char *zone)
{
    if (!zone)
        return json_object_get(part, "deviation");
    const json_t *zones = json_object_get(part, "zones");
    for (size_t z = 0; z < json_array_size(zones); z++)
        if (value_has_text(json_array_get(zones, z), "name", zone))
            return json_object_get(json_array_get(zones, z), "deviation");
    return NULL;
}

struct buffer part_remarks(const json_t *part)
{
    const json_t *warnings = json_object_get(part, "warnings");
    const char *disposition = value_get_text(json_object_get(part, "disposition"), "disposition");
    struct buffer text = {0};
    if (disposition)
        buffer_printf(&text, "its disposition is %s", disposition);
    if (value_get_integer(part, "original"))
        buffer_printf(&text, "%sthis is a second judgement, and the first still counts",
                      text.size ? "; " : "");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        buffer_printf(&text, "%s%s", text.size ? "; " : "",
                      json_string_value(json_array_get(warnings, i)));
    buffer_put(&text, "", 1);
    return text;
}
