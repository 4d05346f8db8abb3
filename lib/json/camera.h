/* The settings `camera` and `station_cameras`. A camera's object has the members that are given. */
#ifndef LIB_JSON_CAMERA_H
#define LIB_JSON_CAMERA_H

#include "lib/inspect/settings.h"
#include "lib/json/value.h"

json_t *camera_to_json(const struct camera *camera);
/* null and NULL give no member. Fails with STATUS_INVALID, naming the member. */
MUST_CHECK enum status camera_from_json(const json_t *object, struct camera *out,
                                        struct error *err);

/* Both settings, as members of `settings`. */
void cameras_to_json(const struct cameras *cameras, json_t *settings);
MUST_CHECK enum status cameras_from_json(const json_t *settings, struct cameras *out,
                                         struct error *err);

#endif
