#include "lib/watch/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Others must be able to read and tidy up, so the umask or the share decides. */
enum { FILE_MODE = 0666, FOLDER_MODE = 0777 };
enum { FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_CLOEXEC, SECOND_NS = 1000000000 };

static enum status refusal(struct error *err, const char *verb, const struct directory *directory,
                           const char *name)
{
    const int cause = errno;
    const struct path path = path_format("%s/%s", directory->path.text, name);
    if (cause == EROFS)
        return error_set(err, STATUS_IO,
                         "cannot %s %s: it is read-only; under systemd, name the folder above the "
                         "watched one in ReadWritePaths=",
                         verb, path.text);
    errno = cause;
    return disk_error(err, verb, path.text);
}

/* Some shares cannot sync a directory, and do not need to. */
static enum status sync_entries(const struct directory *directory, struct error *err)
{
    if (fsync(directory->handle) == 0 || errno == EINVAL || errno == ENOTSUP)
        return STATUS_OK;
    return disk_error(err, "sync", directory->path.text);
}

enum status directory_open(const char *path, struct directory *out, struct error *err)
{
    const int handle = open(path, FOLDER_FLAGS);
    if (handle < 0)
        return disk_error(err, "open", path);
    *out = (struct directory){handle, path_format("%s", path)};
    return STATUS_OK;
}

enum status directory_enter(const struct directory *parent, const char *name, struct directory *out,
                            struct error *err)
{
    const int handle = openat(parent->handle, name, FOLDER_FLAGS | O_NOFOLLOW);
    if (handle < 0)
        return refusal(err, "open", parent, name);
    *out = (struct directory){handle, path_format("%s/%s", parent->path.text, name)};
    return STATUS_OK;
}

enum status directory_make(const struct directory *parent, const char *name, struct directory *out,
                           struct error *err)
{
    enum status status = STATUS_OK;
    if (mkdirat(parent->handle, name, FOLDER_MODE) == 0)
        status = sync_entries(parent, err);
    else if (errno != EEXIST)
        status = refusal(err, "create", parent, name);
    return status ? status : directory_enter(parent, name, out, err);
}

void directory_close(const struct directory *directory)
{
    close(directory->handle);
}

/* A time past the year 2262 wraps round, which harms nothing. */
static int64_t nanoseconds(struct timespec time)
{
    return (int64_t)((uint64_t)time.tv_sec * SECOND_NS + (uint64_t)time.tv_nsec);
}

enum status directory_find(const struct directory *directory, const char *name, struct entry *out,
                           struct error *err)
{
    struct stat facts;
    if (fstatat(directory->handle, name, &facts, AT_SYMLINK_NOFOLLOW) != 0)
        return refusal(err, "examine", directory, name);
    if (!S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode))
        return error_set(err, STATUS_NOT_FOUND, "%s is neither a file nor a folder", name);
    *out = (struct entry){.is_folder = S_ISDIR(facts.st_mode),
                          .bytes = (size_t)facts.st_size,
                          .modified_ns = nanoseconds(facts.st_mtim),
                          .changed_ns = nanoseconds(facts.st_ctim)};
    snprintf(out->name, sizeof out->name, "%s", name);
    return STATUS_OK;
}

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;
    if (a->is_folder != b->is_folder)
        return a->is_folder ? -1 : 1;
    if (!a->is_folder && a->modified_ns != b->modified_ns)
        return a->modified_ns < b->modified_ns ? -1 : 1;
    return strverscmp(a->name, b->name);
}

static enum status read_entries(const struct directory *directory, DIR *stream, struct buffer *out,
                                struct error *err)
{
    for (const struct dirent *item; errno = 0, (item = readdir(stream));) {
        if (strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0)
            continue;
        struct entry entry;
        const enum status status = directory_find(directory, item->d_name, &entry, err);
        if (!status)
            buffer_put(out, &entry, sizeof entry);
        else if (status != STATUS_NOT_FOUND)
            return status;
    }
    if (errno)
        return disk_error(err, "list", directory->path.text);
    return out->failed ? error_no_memory(err, "a folder's names") : STATUS_OK;
}

enum status directory_list(const struct directory *directory, struct listing *out,
                           struct error *err)
{
    const int own = openat(directory->handle, ".", FOLDER_FLAGS);
    DIR *stream = own < 0 ? NULL : fdopendir(own);
    struct buffer found = {0};
    const enum status status = stream ? read_entries(directory, stream, &found, err)
                                      : disk_error(err, "list", directory->path.text);
    if (stream)
        closedir(stream);
    else if (own >= 0)
        close(own);
    if (status) {
        buffer_free(&found);
        return status;
    }
    *out = (struct listing){found.size / sizeof(struct entry), (struct entry *)found.data};
    if (out->count)
        qsort(out->entries, out->count, sizeof *out->entries, compare_entries);
    return STATUS_OK;
}

enum status directory_open_file(const struct directory *directory, const char *name, int *file,
                                struct error *err)
{
    const int opened =
        openat(directory->handle, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (opened < 0 && errno == EACCES)
        return error_set(err, STATUS_INVALID, "the daemon's user is not allowed to read the file");
    if (opened < 0)
        return refusal(err, "open", directory, name);
    struct stat facts;
    if (fstat(opened, &facts) == 0 && !S_ISREG(facts.st_mode)) {
        close(opened);
        return error_set(err, STATUS_INVALID, "it is no regular file");
    }
    *file = opened;
    return STATUS_OK;
}

enum status directory_save(const struct directory *directory, const char *name,
                           struct bytes content, struct error *err)
{
    unlinkat(directory->handle, name, 0);
    const int file =
        openat(directory->handle, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (file < 0)
        return refusal(err, "create", directory, name);
    enum status status = disk_write(file, content, directory->path.text, err);
    if (!status && fsync(file) != 0)
        status = refusal(err, "sync", directory, name);
    close(file);
    return status ? status : sync_entries(directory, err);
}

enum status directory_move(const struct directory *from, const char *name,
                           const struct directory *to, const char *new_name, struct error *err)
{
    if (renameat(from->handle, name, to->handle, new_name) != 0)
        return refusal(err, "move", from, name);
    const enum status status = sync_entries(to, err);
    return status ? status : sync_entries(from, err);
}
