#include "lib/worker/stored_scan.h"

#include "lib/json/camera.h"
#include "lib/store/folder.h"

enum status stored_scan_read(const struct work *work, const char *sha256, const char *station,
                             struct mesh_file *out, struct error *err)
{
    const struct camera camera = settings_camera(&work->settings, station);
    return scan_read_path(folder_mesh(work->cache->folder, sha256).text, work->limits, &camera, out,
                          err);
}

enum status stored_scan_read_as_judged(const struct work *work, const char *sha256,
                                       const json_t *camera, struct mesh_file *out,
                                       struct error *err)
{
    const struct path path = folder_mesh(work->cache->folder, sha256);
    if (!json_is_object(camera))
        return mesh_read_path(path.text, work->limits, out, err);
    struct camera then;
    const enum status status = camera_from_json(camera, &then, err);
    return status ? status : scan_read_path(path.text, work->limits, &then, out, err);
}
