/* Where a worker gets the artifacts that a message names. This is its only use of the database, and
 * it only reads. Nominals and baselines stay decoded between parts. */
#ifndef LIB_WORKER_ARTIFACT_CACHE_H
#define LIB_WORKER_ARTIFACT_CACHE_H

#include "lib/inspect/baseline.h"
#include "lib/store/store.h"

enum { CACHED_MOST = 16 };

/* Start from `struct artifact_cache cache = {.folder = ...}`. */
struct artifact_cache {
    const char *folder;
    struct store *store;
    size_t count;
    struct cache_entry {
        int64_t artifact;
        size_t bytes;
        struct nominal *nominal; /* one of these two */
        struct baseline *baseline;
    } kept[CACHED_MOST]; /* the latest used first */
};

/* Appends the artifact's bytes. */
MUST_CHECK enum status artifact_cache_bytes(struct artifact_cache *cache, int64_t artifact,
                                            struct buffer *out, struct error *err);

/* What these return stays valid through the next call, so a work order can hold a nominal and a
 * baseline at once. */
MUST_CHECK enum status artifact_cache_nominal(struct artifact_cache *cache, int64_t artifact,
                                              const struct nominal **out, struct error *err);
MUST_CHECK enum status artifact_cache_baseline(struct artifact_cache *cache, int64_t artifact,
                                               const struct baseline **out, struct error *err);

void artifact_cache_free(struct artifact_cache *cache);

#endif
