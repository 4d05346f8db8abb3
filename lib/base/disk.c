#include "lib/base/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { FILE_MODE = 0640, DIRECTORY_MODE = 0750, COPY_PIECE = 64 * 1024, OPEN_FOLDERS_MOST = 8 };

struct path path_format(const char *format, ...)
{
    struct path path;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(path.text, sizeof path.text, format, arguments) >= (int)sizeof path.text)
        path.text[0] = '\0';
    va_end(arguments);
    return path;
}

enum status disk_status(int number)
{
    if (number == ENOSPC || number == EDQUOT || number == EFBIG)
        return STATUS_NO_SPACE;
    return number == ENOENT ? STATUS_NOT_FOUND : STATUS_IO;
}

enum status disk_error(struct error *err, const char *verb, const char *path)
{
    const enum status status = disk_status(errno);
    return error_set(err, status, "cannot %s %s: %m", verb, path);
}

enum status disk_write(int file, struct bytes content, const char *path, struct error *err)
{
    for (size_t done = 0; done < content.size;) {
        const ssize_t written = write(file, content.data + done, content.size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return disk_error(err, "write", path);
    }
    return STATUS_OK;
}

enum status disk_read_at(int file, void *out, size_t size, size_t offset, const char *path,
                         struct error *err)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got = pread(file, (char *)out + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0)
            return error_set(err, STATUS_CORRUPT, "%s ends early, at byte %zu", path,
                             offset + done);
        else if (errno != EINTR)
            return disk_error(err, "read", path);
    }
    return STATUS_OK;
}

enum status disk_create(const char *path, int *file, struct error *err)
{
    *file = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, FILE_MODE);
    return *file < 0 ? disk_error(err, "create", path) : STATUS_OK;
}

enum status disk_save(const char *path, struct bytes content, struct error *err)
{
    int file;
    enum status status = disk_create(path, &file, err);
    if (status)
        return status;
    status = disk_write(file, content, path, err);
    close(file);
    return status;
}

static enum status sync_path(const char *path, struct error *err)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return disk_error(err, "open", path);
    const enum status status = fsync(file) == 0 ? STATUS_OK : disk_error(err, "sync", path);
    close(file);
    return status;
}

enum status disk_sync_parent(const char *path, struct error *err)
{
    struct path copy = path_format("%s", path);
    return sync_path(dirname(copy.text), err);
}

enum status disk_make_parents(const char *path, struct error *err)
{
    struct path copy = path_format("%s", path);
    const char *parent = dirname(copy.text);
    if (access(parent, F_OK) == 0)
        return STATUS_OK;
    if (errno != ENOENT)
        return disk_error(err, "reach", parent);
    enum status status = disk_make_parents(parent, err);
    if (status)
        return status;
    if (mkdir(parent, DIRECTORY_MODE) != 0 && errno != EEXIST)
        return disk_error(err, "create", parent);
    /* If the sync fails the directory must go, or the next call would assume that it is durable. */
    if ((status = disk_sync_parent(parent, err)))
        rmdir(parent);
    return status;
}

enum status disk_copy(int from, int to, const char *to_path, struct error *err)
{
    uint8_t piece[COPY_PIECE];
    enum status status = STATUS_OK;
    for (ssize_t got; !status && (got = read(from, piece, sizeof piece)) != 0;) {
        if (got > 0)
            status = disk_write(to, (struct bytes){piece, (size_t)got}, to_path, err);
        else if (errno != EINTR)
            status = disk_error(err, "read the source of", to_path);
    }
    return status;
}

void disk_uncache(const char *path)
{
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return;
    posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
    close(file);
}

static int remove_below_top(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind;
    if (place->level > 0)
        remove(path);
    return 0;
}

void disk_empty(const char *directory)
{
    nftw(directory, remove_below_top, OPEN_FOLDERS_MOST, FTW_DEPTH | FTW_PHYS);
}

size_t disk_free_bytes(const char *path)
{
    struct statvfs space;
    return statvfs(path, &space) == 0 ? space.f_bavail * space.f_frsize : SIZE_MAX;
}
