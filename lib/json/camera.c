#include "lib/json/camera.h"

#include "lib/json/reader.h"

#include <stdio.h>
#include <string.h>

json_t *camera_to_json(const struct camera *camera)
{
    json_t *object = json_object();
    for (const struct camera_member *member = camera_members; member->name; member++) {
        const double value = camera_get(camera, member);
        if (!isnan(value))
            value_set(object, member->name,
                      member->range == CAMERA_FLAG ? json_boolean(value > 0) : value_number(value));
    }
    return object;
}

enum status camera_from_json(const json_t *object, struct camera *out, struct error *err)
{
    if (object && !json_is_null(object) && !json_is_object(object))
        return error_set(err, STATUS_INVALID, "it must be an object or null");
    const char *names[sizeof *out / sizeof(double) + 1] = {0};
    for (size_t i = 0; i + 1 < COUNT_OF(names); i++)
        names[i] = camera_members[i].name;
    struct reader reader = {object, value_check_members(object, names, "member", err), err};
    struct camera camera = camera_none();
    for (const struct camera_member *member = camera_members; member->name; member++) {
        double value = NAN;
        if (member->range == CAMERA_FLAG && reader_member(&reader, member->name)) {
            bool flag = false;
            read_flag(&reader, member->name, &flag);
            value = flag;
        } else {
            read_number(&reader, member->name, &value);
        }
        camera_put(&camera, member, value);
    }
    if (!reader.status)
        *out = camera;
    return reader.status;
}

static json_t *null_if_empty(json_t *object)
{
    if (json_object_size(object) > 0)
        return object;
    json_decref(object);
    return json_null();
}

void cameras_to_json(const struct cameras *cameras, json_t *settings)
{
    json_t *stations = json_object();
    for (size_t s = 0; s < cameras->station_count; s++)
        value_set(stations, cameras->stations[s].name,
                  camera_to_json(&cameras->stations[s].camera));
    value_set(settings, "camera", null_if_empty(camera_to_json(&cameras->common)));
    value_set(settings, "station_cameras", null_if_empty(stations));
}

static enum status add_station(const char *name, const json_t *camera, struct cameras *cameras,
                               struct error *err)
{
    if (cameras->station_count == STATION_CAMERAS_MOST)
        return error_set(err, STATUS_INVALID, "it can have at most %d stations",
                         STATION_CAMERAS_MOST);
    struct station_camera *station = &cameras->stations[cameras->station_count++];
    const size_t size = strlen(name);
    /* Spaces are trimmed from a part's station, so a name with any would never match. */
    if (size == 0 || size >= sizeof station->name || name[0] == ' ' || name[size - 1] == ' ')
        return error_set(err, STATUS_INVALID,
                         "a station's name must have 1 to %zu bytes, and no space at its ends",
                         sizeof station->name - 1);
    snprintf(station->name, sizeof station->name, "%s", name);
    return camera_from_json(camera, &station->camera, err)
               ? error_prefix(err, "station \"%s\"", name)
               : STATUS_OK;
}

enum status cameras_from_json(const json_t *settings, struct cameras *out, struct error *err)
{
    struct cameras cameras = {0};
    if (camera_from_json(json_object_get(settings, "camera"), &cameras.common, err))
        return error_prefix(err, "camera");
    json_t *stations = json_object_get(settings, "station_cameras");
    if (stations && !json_is_null(stations) && !json_is_object(stations))
        return error_set(err, STATUS_INVALID,
                         "station_cameras must be an object with a camera for each station's "
                         "name, or null");
    for (void *at = json_object_iter(stations); at; at = json_object_iter_next(stations, at))
        if (!json_is_null(json_object_iter_value(at)) &&
            add_station(json_object_iter_key(at), json_object_iter_value(at), &cameras, err))
            return error_prefix(err, "station_cameras");
    *out = cameras;
    return STATUS_OK;
}
