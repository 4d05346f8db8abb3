#include "lib/json/settings.h"

#include "lib/json/drawing.h"
#include "lib/json/reader.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const setting_names[] = {"method",
                                            "cad_units",
                                            "scan_units",
                                            "alpha",
                                            "fitted_tail",
                                            "tolerance_mm",
                                            "min_depth_mm",
                                            "chart_alpha",
                                            "fem",
                                            "eigenpairs",
                                            "times",
                                            "candidates",
                                            "ridge",
                                            "roi",
                                            "tolerance_rule",
                                            "min_width_mm",
                                            "thickness_mm",
                                            "cad_side",
                                            "scanned_side",
                                            "flexible",
                                            "datums",
                                            "dimensions",
                                            "min_shift_mm",
                                            "tolerance_plus_mm",
                                            "tolerance_minus_mm",
                                            NULL};
static const char *const zone_members[] = {"name",
                                           "mode",
                                           "shape",
                                           "center",
                                           "radius",
                                           "min",
                                           "max",
                                           "tolerance_mm",
                                           "tolerance_plus_mm",
                                           "tolerance_minus_mm",
                                           NULL};
static const char *const element_names[] = {NULL, "linear", "cubic", NULL};
static const char *const mode_names[] = {"inspect", "ignore", "tolerance", NULL};
static const char *const shape_names[] = {"sphere", "box", NULL};

static json_t *zone_to_json(const struct zone *zone)
{
    json_t *object = json_object();
    value_set(object, "name", value_text(zone->name));
    value_set(object, "mode", value_text(mode_names[zone->mode]));
    value_set(object, "shape", value_text(shape_names[zone->shape]));
    if (zone->shape == ZONE_SPHERE) {
        value_set(object, "center", value_point(zone->center));
        value_set(object, "radius", value_number(zone->radius));
    } else {
        value_set(object, "min", value_point(zone->low));
        value_set(object, "max", value_point(zone->high));
    }
    value_set(object, "tolerance_mm", value_number(zone->tolerance_mm));
    value_set(object, "tolerance_plus_mm", value_number(zone->tolerance_plus_mm));
    value_set(object, "tolerance_minus_mm", value_number(zone->tolerance_minus_mm));
    return object;
}

static json_t *roi_to_json(const struct settings *settings)
{
    if (settings->zone_count == 0)
        return value_text(settings->auto_roi ? "auto" : NULL);
    json_t *zones = json_array();
    for (size_t z = 0; z < settings->zone_count; z++)
        json_array_append_new(zones, zone_to_json(&settings->zones[z]));
    return zones;
}

json_t *settings_to_json(const struct settings *s)
{
    json_t *object = json_object();
    value_set(object, "method", value_text(method_name(s->method)));
    value_set(object, "cad_units", value_text(unit_name(s->cad_units)));
    value_set(object, "scan_units", value_text(unit_name(s->scan_units)));
    value_set(object, "alpha", value_number(s->alpha));
    value_set(object, "fitted_tail", json_boolean(s->fitted_tail));
    value_set(object, "tolerance_mm", value_number(s->tolerance_mm));
    value_set(object, "tolerance_plus_mm", value_number(s->tolerance_plus_mm));
    value_set(object, "tolerance_minus_mm", value_number(s->tolerance_minus_mm));
    value_set(object, "tolerance_rule", value_text(tolerance_rule_names[s->tolerance_rule]));
    value_set(object, "min_depth_mm", value_number(s->min_depth_mm));
    value_set(object, "min_width_mm", value_number(s->min_width_mm));
    value_set(object, "thickness_mm", value_number(s->sheet.thickness_mm));
    value_set(object, "cad_side", value_text(cad_side_names[s->sheet.cad_side]));
    value_set(object, "scanned_side", value_text(scanned_side_names[s->sheet.scanned_side]));
    value_set(object, "flexible", json_boolean(s->flexible));
    value_set(object, "chart_alpha", value_number(s->chart_alpha));
    value_set(object, "min_shift_mm", value_number(s->min_shift_mm));
    value_set(object, "fem", value_text(element_names[s->fem]));
    value_set(object, "eigenpairs", s->eigenpairs ? value_count(s->eigenpairs) : json_null());
    value_set(object, "times", value_count(s->times));
    value_set(object, "candidates", value_count(s->candidates));
    value_set(object, "ridge", value_number(s->ridge));
    value_set(object, "roi", roi_to_json(s));
    drawing_to_json(&s->drawing, object);
    return object;
}

static void read_unit(struct reader *reader, const char *name, enum unit *out)
{
    const char *word = read_word(reader, name);
    if (word && !unit_parse(word, out))
        reader_refuse(reader, name, "\"mm\", \"cm\", \"m\" or \"in\"");
}

static enum status read_zone(const json_t *object, size_t number, struct zone *zone,
                             struct error *err)
{
    if (!json_is_object(object))
        return error_set(err, STATUS_INVALID, "it must be an object");
    struct reader reader = {object, value_check_members(object, zone_members, "member", err), err};
    *zone = zone_around(ZONE_INSPECT, (struct vec3){0}, 0);

    snprintf(zone->name, sizeof zone->name, "zone %zu", number);
    read_name(&reader, "name", zone->name, sizeof zone->name);
    zone->mode = read_choice(&reader, "mode", mode_names);
    if (read_choice(&reader, "shape", shape_names) == ZONE_BOX ||
        (!reader_member(&reader, "shape") && reader_member(&reader, "min"))) {
        zone->shape = ZONE_BOX;
        require_point(&reader, "min", &zone->low);
        require_point(&reader, "max", &zone->high);
    } else {
        require_point(&reader, "center", &zone->center);
        read_number(&reader, "radius", &zone->radius);
    }
    read_number(&reader, "tolerance_mm", &zone->tolerance_mm);
    read_number(&reader, "tolerance_plus_mm", &zone->tolerance_plus_mm);
    read_number(&reader, "tolerance_minus_mm", &zone->tolerance_minus_mm);
    return reader.status;
}

static enum status read_zones(const json_t *list, struct settings *settings, struct error *err)
{
    settings->zone_count = json_array_size(list);
    if (settings->zone_count > ZONES_MOST)
        return error_set(err, STATUS_INVALID, "roi has %zu zones; the most is %d",
                         settings->zone_count, ZONES_MOST);
    for (size_t z = 0; z < settings->zone_count; z++) {
        struct zone *zone = &settings->zones[z];
        if (read_zone(json_array_get(list, z), z + 1, zone, err))
            return error_prefix(err, "zone %zu of roi", z + 1);
        /* Trends and exports follow a zone by its name. */
        for (size_t earlier = 0; earlier < z; earlier++)
            if (strcmp(settings->zones[earlier].name, zone->name) == 0)
                return error_set(err, STATUS_INVALID, "two zones of roi are named \"%s\"",
                                 zone->name);
    }
    return STATUS_OK;
}

static void read_roi(struct reader *reader, struct settings *settings)
{
    const json_t *roi = reader_member(reader, "roi");
    if (json_is_array(roi))
        reader->status = read_zones(roi, settings, reader->err);
    else if (roi && strcasecmp(read_word(reader, "roi"), "auto") == 0)
        settings->auto_roi = true;
    else if (roi)
        reader_refuse(reader, "roi", "a list of zones, \"auto\" or null");
}

static enum status read_settings(const json_t *object, struct settings *s, struct error *err)
{
    struct reader reader = {object, STATUS_OK, err};
    const char *method = read_word(&reader, "method");
    if (method && !method_parse(method, &s->method))
        reader_refuse(&reader, "method", "\"combined\", \"intrinsic\" or \"published\"");
    read_unit(&reader, "cad_units", &s->cad_units);
    read_unit(&reader, "scan_units", &s->scan_units);
    read_number(&reader, "alpha", &s->alpha);
    read_flag(&reader, "fitted_tail", &s->fitted_tail);
    read_number(&reader, "tolerance_mm", &s->tolerance_mm);
    read_number(&reader, "tolerance_plus_mm", &s->tolerance_plus_mm);
    read_number(&reader, "tolerance_minus_mm", &s->tolerance_minus_mm);
    s->tolerance_rule = read_choice(&reader, "tolerance_rule", tolerance_rule_names);
    read_number(&reader, "thickness_mm", &s->sheet.thickness_mm);
    s->sheet.cad_side = read_choice(&reader, "cad_side", cad_side_names);
    s->sheet.scanned_side = read_choice(&reader, "scanned_side", scanned_side_names);
    read_flag(&reader, "flexible", &s->flexible);
    read_number(&reader, "min_depth_mm", &s->min_depth_mm);
    read_number(&reader, "min_width_mm", &s->min_width_mm);
    read_number(&reader, "chart_alpha", &s->chart_alpha);
    read_number(&reader, "min_shift_mm", &s->min_shift_mm);
    if (reader_member(&reader, "fem"))
        s->fem = ELEMENT_LINEAR + read_choice(&reader, "fem", &element_names[ELEMENT_LINEAR]);
    read_count(&reader, "eigenpairs", &s->eigenpairs);
    read_count(&reader, "times", &s->times);
    read_count(&reader, "candidates", &s->candidates);
    read_number(&reader, "ridge", &s->ridge);
    read_roi(&reader, s);
    return reader.status ? reader.status : drawing_from_json(object, &s->drawing, err);
}

enum status settings_apply_json(struct settings *settings, const json_t *changes, struct error *err)
{
    if (!json_is_object(changes))
        return error_set(err, STATUS_INVALID, "the settings must be a JSON object");
    enum status status = value_check_members(changes, setting_names, "setting", err);
    if (status)
        return status;

    json_t *merged = settings_to_json(settings);
    struct settings changed = settings_default();
    if (json_object_update(merged, (json_t *)changes) != 0)
        status = error_no_memory(err, "the settings");
    if (!status)
        status = read_settings(merged, &changed, err);
    if (!status)
        status = settings_check(&changed, err);
    if (!status)
        *settings = changed;
    json_decref(merged);
    return status;
}
