/* Items gathered by a label: a counting sort. */
#ifndef LIB_BASE_BUCKETS_H
#define LIB_BASE_BUCKETS_H

#include "lib/base/arena.h"

#include <stdint.h>

/* Bucket b is items[start[b]] up to items[start[b + 1]], rising. */
struct buckets {
    uint32_t *start, *items;
};

/* An item labelled UINT32_MAX is in no bucket. Check the arena before use. */
struct buckets buckets_make(struct arena *arena, const uint32_t *labels, size_t item_count,
                            size_t bucket_count);

#endif
