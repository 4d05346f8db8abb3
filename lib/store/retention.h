/* Removes the files of old ordinary parts: never a nominal mesh, a Phase I scan or a diagnosis.
 *
 * A part is *good* if it is ok and has no disposition. Any other is a *reject*. Parts are as old as
 * their ids say, since the clock may have jumped between them. */
#ifndef LIB_STORE_RETENTION_H
#define LIB_STORE_RETENTION_H

#include "lib/store/store.h"

/* 0 sets no limit. */
struct retention {
    int64_t good_age_ms, reject_age_ms;
    size_t bytes;    /* of ordinary scans and their vertex values, with each file counted once */
    bool good_first; /* `bytes` takes no reject while a good part is left */
};

/* Appends the parts that must expire to *due, for retention_expire. It writes nothing, but may read
 * every part. */
void retention_find(struct store *store, struct retention retention, int64_t now,
                    struct buffer *due);

/* Takes at most `most` parts off *due, oldest first, and removes their files. It spares those that
 * have become worth keeping since they were found. Returns how many expired. */
size_t retention_expire(struct store *store, struct buffer *due, size_t most);

/* For a disk so full that the database will not open as usual: sweeps the folder, and applies the
 * retention as far as it can. Hold the folder's lock, and have no connection open. */
void retention_rescue(const char *folder, struct retention retention, int64_t now);

#endif
