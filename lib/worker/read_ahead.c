#include "lib/worker/read_ahead.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_at(int file, const char *path)
{
    struct stat held, named;
    return fstat(file, &held) == 0 && stat(path, &named) == 0 && held.st_dev == named.st_dev &&
           held.st_ino == named.st_ino;
}

void read_ahead_load(struct read_ahead *ahead, const char *path, struct read_limits limits,
                     unsigned threads)
{
    read_ahead_drop(ahead);
    /* An upload's name is used once, so the file that is read is this one or none. */
    ahead->file = open(path, O_RDONLY | O_CLOEXEC);
    if (ahead->file < 0)
        return;
    ahead->is_held = true;
    struct error ignored;
    const double began_ms = timings_now_ms();
    const struct camera camera = ahead->has_camera ? ahead->camera : camera_none();
    const enum status status = scan_read_path(path, limits, &camera, &ahead->scan, &ignored);
    ahead->read_ms = timings_now_ms() - began_ms;
    if (status || inspect_repair(&ahead->scan, ahead->units, threads, &ahead->repaired, &ignored))
        read_ahead_drop(ahead);
}

void read_ahead_keep_only(struct read_ahead *ahead, const char *path)
{
    if (ahead->is_held && !is_at(ahead->file, path))
        read_ahead_drop(ahead);
}

void read_ahead_expect(struct read_ahead *ahead, enum unit units, const struct camera *camera)
{
    if (ahead->scan.is_height_map && cameras_differ(&ahead->scan.camera, camera))
        read_ahead_drop(ahead);
    ahead->units = units;
    ahead->has_camera = true;
    ahead->camera = *camera;
}

void read_ahead_drop(struct read_ahead *ahead)
{
    if (ahead->is_held)
        close(ahead->file);
    mesh_file_free(&ahead->scan);
    surface_free(&ahead->repaired.surface);
    *ahead = (struct read_ahead){
        .units = ahead->units, .has_camera = ahead->has_camera, .camera = ahead->camera};
}
