/* Reads an export's zip file as people pass it on: perhaps unpacked and zipped again inside a
 * folder, with an archiver's own entries, or with backslashes. No name in it ever becomes a path.
 * Whatever is wrong with the file fails with STATUS_INVALID. */
#ifndef LIB_SERVICE_ARCHIVE_H
#define LIB_SERVICE_ARCHIVE_H

#include "lib/base/disk.h"

struct archive {
    struct zip *zip;
    struct path root; /* what the names begin with */
};

struct archive_entry {
    const char *name;
    uint64_t index;
    size_t bytes; /* as stated */
};

/* The root is the folder of the one file named `marker`. Start from zero, and close it either way.
 */
MUST_CHECK enum status archive_open(const char *path, const char *marker, struct archive *archive,
                                    struct error *err);
void archive_close(struct archive *archive);

/* `name` is relative to the root, with slashes. */
MUST_CHECK enum status archive_find(const struct archive *archive, const char *name,
                                    struct archive_entry *out, struct error *err);

typedef enum status archive_sink(void *context, struct bytes piece, struct error *err);

/* The sink never gets more than the stated size. */
MUST_CHECK enum status archive_read(const struct archive *archive,
                                    const struct archive_entry *entry, archive_sink *sink,
                                    void *context, struct error *err);

#endif
