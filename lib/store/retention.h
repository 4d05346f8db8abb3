/* Removes the files of old ordinary parts: never a nominal mesh, a Phase I scan or a diagnosis. */
#ifndef LIB_STORE_RETENTION_H
#define LIB_STORE_RETENTION_H

#include "lib/store/store.h"

/* 0 sets no limit. */
struct retention {
    int64_t age_ms;
    size_t bytes; /* of ordinary scans and their vertex values, with each file counted once */
};

/* Parts received up to this moment must expire; 0 if none must. It writes nothing, but may read
 * every part. */
int64_t retention_cutoff(struct store *store, struct retention retention, int64_t now);

/* Removes the files of at most `most` parts, oldest first. Returns how many. */
size_t retention_expire(struct store *store, int64_t cutoff, size_t most);

/* For a disk so full that the database will not open as usual: sweeps the folder, and applies the
 * retention as far as it can. Hold the folder's lock, and have no connection open. */
void retention_rescue(const char *folder, struct retention retention, int64_t now);

#endif
