/* Files that must survive a power cut. A full disk is STATUS_NO_SPACE, a missing file is
 * STATUS_NOT_FOUND, and any other refusal is STATUS_IO. */
#ifndef LIB_BASE_DISK_H
#define LIB_BASE_DISK_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

#include <limits.h>

struct path {
    char text[PATH_MAX];
};

/* A path that does not fit comes back empty, and so names no file. */
__attribute__((format(printf, 1, 2))) struct path path_format(const char *format, ...);

/* The status for a value of errno. Never STATUS_OK. */
enum status disk_status(int number);

/* Says "cannot <verb> <path>" and why, from errno. */
enum status disk_error(struct error *err, const char *verb, const char *path);

/* Writes all of it. `path` is for the message. */
MUST_CHECK enum status disk_write(int file, struct bytes content, const char *path,
                                  struct error *err);
/* Reads exactly `size` bytes. Fails with STATUS_CORRUPT if the file ends first. */
MUST_CHECK enum status disk_read_at(int file, void *out, size_t size, size_t offset,
                                    const char *path, struct error *err);

/* Creates or empties a file that only its owner and group may read. */
MUST_CHECK enum status disk_create(const char *path, int *file, struct error *err);
/* Writes a whole file, with no promise that it is on disk. */
MUST_CHECK enum status disk_save(const char *path, struct bytes content, struct error *err);
/* Makes the entry of `path` in its directory durable. */
MUST_CHECK enum status disk_sync_parent(const char *path, struct error *err);
/* Creates, durably, the directories above `path` that are missing. */
MUST_CHECK enum status disk_make_parents(const char *path, struct error *err);
/* Appends all that is left of `from` to `to`. */
MUST_CHECK enum status disk_copy(int from, int to, const char *to_path, struct error *err);

/* Lets the kernel reuse the memory that caches a file, as far as that is synced. */
void disk_uncache(const char *path);

/* Removes what it can of all that lies below a directory. It follows no link. */
void disk_empty(const char *directory);

/* What an ordinary user may still write there; SIZE_MAX if that cannot be told. */
size_t disk_free_bytes(const char *path);

#endif
