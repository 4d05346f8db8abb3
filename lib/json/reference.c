#include "lib/json/reference.h"

json_t *nominal_to_json(const struct nominal_summary *summary, const struct mesh_file *file)
{
    json_t *nominal = json_object();
    value_set(nominal, "format", value_text(file->format));
    value_set(nominal, "unit_mm", value_number(summary->file_unit_mm));
    value_set(nominal, "vertex_count", value_count(summary->vertex_count));
    value_set(nominal, "face_count", value_count(summary->face_count));
    value_set(nominal, "chord_error_mm", value_number(file->chord_error_mm));
    value_set(nominal, "area_mm2", value_number(summary->area_mm2));
    value_set(nominal, "min", value_point(summary->bounds.low));
    value_set(nominal, "max", value_point(summary->bounds.high));
    value_set(nominal, "eigenpairs", value_count(summary->eigenpairs));
    value_set(nominal, "symmetries", value_count(summary->symmetries));
    value_set(nominal, "annotations", value_count(summary->annotation_count));
    value_set(nominal, "sheet", json_boolean(summary->sheet));
    value_set(nominal, "scans", value_count(summary->fused.scans));
    value_set(nominal, "warnings", value_warnings(&summary->warnings));
    return nominal;
}

json_t *model_change_to_json(const struct model_change *change, const struct settings *settings)
{
    json_t *zones = json_array();
    for (size_t z = 0; z < settings->zone_count; z++)
        json_array_append_new(zones,
                              json_pack("{so so sb}", "name", value_text(settings->zones[z].name),
                                        "moved_mm", value_number(change->zones[z].moved_mm),
                                        "holds_surface", change->zones[z].holds_surface));
    return json_pack("{so so so}", "moved_mm", value_number(change->moved_mm), "place",
                     value_point(change->place), "zones", zones);
}

json_t *variable_to_json(size_t column, enum method method)
{
    if (column == SCREENING_PROMINENCE)
        return json_pack("{ss ss}", "variable", "prominence", "meaning",
                         "how far its worst place stands out");
    size_t count;
    const struct variable *variables = diagnosis_variables(method, &count);
    const struct variable variable =
        column < count ? variables[column]
                       : (struct variable){"statistic", "largest local deviation", VARIABLE_IN_MM};
    return json_pack("{ss ss?}", "variable", variable.name, "meaning", variable.meaning);
}

static json_t *name_part(const json_t *parts, size_t row)
{
    const json_t *part = json_array_get(parts, row);
    return json_pack("{sO sO}", "part", json_object_get(part, "part"), "serial",
                     json_object_get(part, "serial"));
}

json_t *shifts_to_json(const struct shifts *shifts, enum method method)
{
    json_t *list = json_array();
    for (size_t i = 0; i < shifts->count; i++) {
        const struct shift *shift = &shifts->moved[i];
        json_t *item = variable_to_json(shift->variable, method);
        value_set(item, "score", value_number(shift->score));
        value_set(item, "before", value_number(shift->before));
        value_set(item, "after", value_number(shift->after));
        json_array_append_new(list, item);
    }
    return list;
}

static json_t *screening_to_json(const struct screening *screening, enum method method,
                                 const json_t *parts)
{
    json_t *outliers = json_array();
    for (size_t i = 0; i < screening->outlier_count; i++) {
        const struct outlier *outlier = &screening->outliers[i];
        json_t *item = name_part(parts, outlier->part);
        json_object_update_new(item, variable_to_json(outlier->variable, method));
        value_set(item, "value", value_number(outlier->value));
        value_set(item, "usual", value_number(outlier->usual));
        value_set(item, "gross", json_boolean(outlier->is_gross));
        json_array_append_new(outliers, item);
    }
    json_t *step = json_null();
    if (screening->has_step) {
        step = name_part(parts, screening->step_part);
        value_set(step, "p_value", value_number(screening->step_p_value));
        value_set(step, "moved", shifts_to_json(&screening->shifts, method));
    }
    return json_pack("{so so}", "outliers", outliers, "step", step);
}

static json_t *labels_to_json(const struct baseline_summary *summary, enum label_kind kind)
{
    json_t *list = json_array();
    for (size_t i = 0; i < summary->label_count; i++) {
        const struct label *label = &summary->labels[i];
        if (label->kind != kind)
            continue;
        json_t *item = json_pack("{so so}", "name", value_text(*label->name ? label->name : NULL),
                                 "parts", value_count(label->part_count));
        if (kind == LABEL_STATION)
            value_set(item, "calibration", value_count(label->calibration));
        json_array_append_new(list, item);
    }
    return list;
}

/* Names each part that scores higher than good parts do. That takes three parts or more. */
static json_t *baseline_warnings(const struct baseline_summary *summary, enum method method,
                                 const json_t *parts)
{
    json_t *list = json_array();
    for (size_t i = 0; i < summary->warnings.count; i++)
        json_array_append_new(list, value_text(summary->warnings.text[i]));
    const bool compares = method == METHOD_COMBINED && summary->part_count > 2;
    for (size_t row = 0; compares && row < summary->part_count; row++)
        if (summary->maxima[row] > CALIBRATED_SUSPECT)
            json_array_append_new(
                list,
                json_sprintf(
                    "part %" JSON_INTEGER_FORMAT " is unlike the other parts, with a score of "
                    "%.1f, and the baseline will miss what it shows; check it, its labels and "
                    "its station's calibration",
                    json_integer_value(json_object_get(json_array_get(parts, row), "part")),
                    summary->maxima[row]));
    return list;
}

json_t *baseline_to_json(const struct baseline_summary *summary, const struct screening *screening,
                         enum method method, const json_t *parts)
{
    json_t *baseline = json_object();
    value_set(baseline, "threshold", value_number(summary->threshold.limit));
    value_set(baseline, "false_alarm_rate", value_number(summary->threshold.false_alarm_rate));
    value_set(baseline, "estimated", json_boolean(summary->threshold.estimated));
    value_set(baseline, "provisional", json_boolean(summary->is_provisional));
    value_set(baseline, "modes", value_count(summary->mode_count));
    value_set(baseline, "streams", labels_to_json(summary, LABEL_STREAM));
    value_set(baseline, "stations", labels_to_json(summary, LABEL_STATION));
    value_set(baseline, "usual_coverage", value_number(summary->usual_coverage));
    value_set(baseline, "least_width_mm", value_number(summary->least_width_mm));
    value_set(baseline, "usual_depth_mm", value_number(summary->usual_depth_mm));
    value_set(baseline, "warnings", baseline_warnings(summary, method, parts));
    value_set(baseline, "statistics", value_numbers(summary->maxima, summary->part_count));
    value_set(baseline, "screening", screening_to_json(screening, method, parts));
    return baseline;
}
