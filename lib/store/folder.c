#include "lib/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Opening the database takes 32 KiB for the index of its log, and a small commit about as much. */
enum { BALLAST_BYTES = 1024 * 1024 };

struct path folder_database(const char *folder)
{
    return path_format("%s/meshwatch.db", folder);
}

struct path folder_tokens(const char *folder)
{
    return path_format("%s/tokens", folder);
}

struct path folder_mesh(const char *folder, const char *sha256)
{
    return path_format("%s/meshes/%.2s/%s", folder, sha256, sha256);
}

struct path folder_vertices(const char *folder, int64_t part)
{
    return path_format("%s/vertices/%" PRId64 "/%" PRId64, folder, part / PARTS_TO_A_DIRECTORY,
                       part);
}

struct path folder_scratch(const char *folder, const char *name)
{
    return path_format("%s/scratch/%s", folder, name);
}

struct path folder_upload(const char *folder, int64_t number)
{
    return path_format("%s/scratch/upload-%" PRId64, folder, number);
}

static struct path ballast_path(const char *folder)
{
    return path_format("%s/ballast", folder);
}

static bool lacks_database(const char *folder)
{
    struct stat facts;
    return stat(folder_database(folder).text, &facts) == 0 ? facts.st_size == 0 : errno == ENOENT;
}

static enum status prepare(const char *folder, struct error *err)
{
    /* A new database would name none of the meshes, and the sweep would then remove them all. */
    if (lacks_database(folder) && access(path_format("%s/meshes", folder).text, F_OK) == 0)
        return error_set(err, STATUS_CONFLICT,
                         "%s has meshes but no meshwatch.db; put the database back, restore a "
                         "complete backup, or choose another folder with --data",
                         folder);
    unlink(ballast_path(folder).text);
    disk_empty(folder_scratch(folder, "").text);
    return disk_make_parents(folder_scratch(folder, "any").text, err);
}

enum status folder_claim(const char *folder, int *lock, struct error *err)
{
    const struct path path = path_format("%s/lock", folder);
    int file;
    enum status status = disk_make_parents(path.text, err);
    if (status || (status = disk_create(path.text, &file, err)))
        return status;

    /* A record lock, unlike flock, is not shared with a child between its fork and its exec. */
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(file, F_SETLK, &whole) == 0)
        status = prepare(folder, err);
    else if (errno == EAGAIN || errno == EACCES)
        status = error_set(err, STATUS_CONFLICT,
                           "%s is in use by another meshwatch, which is already running; stop it, "
                           "or choose another folder with --data",
                           folder);
    else
        status = disk_error(err, "lock", path.text);
    if (status)
        close(file);
    else
        *lock = file;
    return status;
}

/* The lock is on the directory, so that a backup creates no file there and needs only to read. */
enum status folder_hold(const char *folder, int *hold, struct error *err)
{
    const int directory = open(folder, O_RDONLY | O_CLOEXEC);
    if (directory < 0)
        return disk_error(err, "open", folder);
    if (flock(directory, LOCK_SH) != 0) {
        const enum status status = disk_error(err, "lock", folder);
        close(directory);
        return status;
    }
    *hold = directory;
    return STATUS_OK;
}

bool folder_is_held(const char *folder)
{
    const int directory = open(folder, O_RDONLY | O_CLOEXEC);
    if (directory < 0)
        return false;
    const bool held = flock(directory, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    flock(directory, LOCK_UN); /* a worker that is being started may share the descriptor */
    close(directory);
    return held;
}

enum status folder_temporary_file(const char *folder, int *file, struct error *err)
{
    struct path path = folder_scratch(folder, "reply-XXXXXX");
    *file = mkostemp(path.text, O_CLOEXEC);
    if (*file < 0)
        return disk_error(err, "create", path.text);
    unlink(path.text);
    return STATUS_OK;
}

enum status folder_keep_mesh(const char *folder, const char *path, const char *sha256,
                             struct error *err)
{
    const struct path place = folder_mesh(folder, sha256);
    const enum status status = disk_make_parents(place.text, err);
    if (status)
        return status;
    /* The file is gone if a transaction that rolled back has moved it already. */
    if (rename(path, place.text) != 0 && (errno != ENOENT || access(place.text, F_OK) != 0))
        return disk_error(err, "store", place.text);
    return disk_sync_parent(place.text, err);
}

void folder_restore_ballast(const char *folder)
{
    const struct path path = ballast_path(folder);
    int file;
    struct error ignored;
    if (access(path.text, F_OK) == 0 || disk_free_bytes(folder) < 2 * (size_t)BALLAST_BYTES ||
        disk_create(path.text, &file, &ignored))
        return;
    if (posix_fallocate(file, 0, BALLAST_BYTES) != 0)
        unlink(path.text);
    close(file);
}
