#include "daemon/cli/camera_options.h"

enum status camera_options_apply(struct camera_options options, const struct settings *settings,
                                 struct camera *out, struct error *err)
{
    if (options.station && !settings_own_camera(settings, options.station))
        return error_set(err, STATUS_INVALID,
                         "the station_cameras of --settings have no station \"%s\"",
                         options.station);
    if (options.mirrored)
        options.given.mirrored = 1;
    if (camera_check(&options.given, err))
        return error_prefix(err, "the camera");
    *out = camera_overridden(settings_camera(settings, options.station), &options.given);
    return STATUS_OK;
}
