#include "lib/json/settings.h"

#include "lib/inspect/setting_table.h"
#include "lib/json/camera.h"
#include "lib/json/drawing.h"
#include "lib/json/reader.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { SETTINGS_MOST = 64 };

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

static json_t *scalar_to_json(const struct setting *setting, double value)
{
    if (isnan(value))
        return json_null();
    if (setting->type == SETTING_CHOICE)
        return value_text(setting->words[(size_t)value]);
    if (setting->type == SETTING_FLAG)
        return json_boolean(value > 0);
    return setting->type == SETTING_COUNT ? value_count((size_t)value) : value_number(value);
}

json_t *settings_to_json(const struct settings *s)
{
    json_t *object = json_object();
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if (!setting_is_list(setting))
            value_set(object, setting->name, scalar_to_json(setting, setting_get(setting, s)));
    cameras_to_json(&s->cameras, object);
    value_set(object, "roi", roi_to_json(s));
    drawing_to_json(&s->drawing, object);
    return object;
}

static double read_scalar(struct reader *reader, const struct setting *setting)
{
    double number = NAN;
    size_t count = 0;
    bool flag = false;
    switch (setting->type) {
    case SETTING_CHOICE:
        return read_choice(reader, setting->name, setting->words);
    case SETTING_FLAG:
        read_flag(reader, setting->name, &flag);
        return flag;
    case SETTING_COUNT:
        read_count(reader, setting->name, &count);
        return (double)count;
    default:
        read_number(reader, setting->name, &number);
        return number;
    }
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
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if (!setting_is_list(setting) && reader_member(&reader, setting->name))
            setting_put(setting, s, read_scalar(&reader, setting));
    read_roi(&reader, s);
    if (!reader.status)
        reader.status = cameras_from_json(object, &s->cameras, err);
    return reader.status ? reader.status : drawing_from_json(object, &s->drawing, err);
}

enum status settings_apply_json(struct settings *settings, const json_t *changes, struct error *err)
{
    if (!json_is_object(changes))
        return error_set(err, STATUS_INVALID, "the settings must be a JSON object");
    const char *names[SETTINGS_MOST + 1] = {0};
    for (size_t i = 0; i < SETTINGS_MOST && setting_table[i].name; i++)
        names[i] = setting_table[i].name;
    enum status status = value_check_members(changes, names, "setting", err);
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
