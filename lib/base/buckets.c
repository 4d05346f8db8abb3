#include "lib/base/buckets.h"

struct buckets buckets_make(struct arena *arena, const uint32_t *labels, size_t item_count,
                            size_t bucket_count)
{
    const struct buckets buckets = {.start = arena_array(arena, bucket_count + 2, uint32_t),
                                    .items = arena_array(arena, item_count, uint32_t)};
    if (arena->failed)
        return buckets;
    /* Bucket b is counted in start[b + 2], so the running sum leaves its beginning in start[b + 1].
     * Filling advances that entry to its end, which is the beginning of bucket b + 1. */
    for (size_t i = 0; i < item_count; i++)
        if (labels[i] != UINT32_MAX)
            buckets.start[labels[i] + 2]++;
    for (size_t b = 2; b < bucket_count + 2; b++)
        buckets.start[b] += buckets.start[b - 1];
    for (size_t i = 0; i < item_count; i++)
        if (labels[i] != UINT32_MAX)
            buckets.items[buckets.start[labels[i] + 1]++] = (uint32_t)i;
    return buckets;
}
