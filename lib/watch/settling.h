/* Tells when a dropped file is whole. Times are taken on this machine's clock, since a file
 * server's may be far off, and a copy may keep the time of its original. */
#ifndef LIB_WATCH_SETTLING_H
#define LIB_WATCH_SETTLING_H

#include "lib/json/value.h"
#include "lib/watch/directory.h"

struct settling {
    double quiet_seconds; /* for which a file must not change */
    double stall_seconds; /* after which one that looks unfinished is taken as it is */
    size_t most_bytes;
    json_t *earlier, *seen; /* sightings of the last round and of this one; NULL at first */
};

/* Forgets the files that were not sighted since the last call. */
void settling_begin_round(struct settling *settling);
void settling_free(struct settling *settling);

/* Call it for every file in every round. True once the file has been quiet for long enough. */
bool settling_sight(struct settling *settling, const struct directory *inbox,
                    const struct entry *file);

/* For a quiet file: whether it is time to take it. This may read all of it. */
bool settling_is_over(struct settling *settling, const struct directory *inbox,
                      const struct entry *file);

#endif
