/* A copy of a data folder that is consistent although the daemon runs. */
#ifndef LIB_STORE_BACKUP_H
#define LIB_STORE_BACKUP_H

#include "lib/base/error.h"

#include <stddef.h>

struct backup_summary {
    size_t parts, files;
    size_t expired; /* parts whose files retention removed meanwhile, as the backup says too */
    size_t damaged; /* parts that lack a file in the data folder itself */
};

/* Creates `destination`, which must be new or empty, as a data folder. Its database gets its name
 * last, so a backup that has one is whole. Retention waits meanwhile, unless the disk is filling.
 */
MUST_CHECK enum status backup_create(const char *folder, const char *destination,
                                     struct backup_summary *out, struct error *err);

#endif
