#include "lib/inspect/combined/windows.h"

#include "lib/base/parallel.h"

#include <string.h>

enum { WINDOWS_PER_RUN = 16384 };

/* The four members of struct window_sums. */
typedef float sums_vector __attribute__((vector_size(16), aligned(4), may_alias));

struct windows windows_make(struct arena *arena, const struct site_pyramid *pyramid)
{
    struct windows windows = {.pyramid = pyramid};
    for (size_t level = 0; level < pyramid->level_count; level++) {
        const size_t count = pyramid->levels[level].samples.count;
        windows.at_sites[level] = arena_array(arena, count, struct window_sums);
        windows.around[level] = arena_array(arena, count, struct window_sums);
    }
    return windows;
}

static void gather(struct windows *windows)
{
    for (size_t level = 1; level < windows->pyramid->level_count; level++) {
        const struct sites *coarse = &windows->pyramid->levels[level], *fine = coarse - 1;
        const sums_vector *from = (const sums_vector *)windows->at_sites[level - 1];
        sums_vector *to = (sums_vector *)windows->at_sites[level];
        memset(to, 0, coarse->samples.count * sizeof *to);
        for (size_t s = 0; s < fine->samples.count; s++)
            to[fine->parent[s]] += from[s];
    }
}

struct level_sum {
    const struct sites *sites;
    const struct window_sums *from;
    struct window_sums *to;
};

static void sum_windows(void *context, size_t begin, size_t end)
{
    const struct level_sum *level = context;
    const struct sites *sites = level->sites;
    const sums_vector *from = (const sums_vector *)level->from;
    for (size_t s = begin; s < end; s++) {
        sums_vector sum = {0};
        for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++) {
            const float w = (float)sites->weights[at] * (1.0F / SITE_WEIGHT_FULL);
            sum += from[sites->near[at]] * (sums_vector){w, w, w, w * w};
        }
        *(sums_vector *)&level->to[s] = sum;
    }
}

void windows_sum(struct windows *windows, unsigned threads)
{
    gather(windows);
    for (size_t level = 0; level < windows->pyramid->level_count; level++) {
        const struct sites *sites = &windows->pyramid->levels[level];
        parallel_for(threads, sites->samples.count, WINDOWS_PER_RUN, sum_windows,
                     &(struct level_sum){sites, windows->at_sites[level], windows->around[level]});
    }
}
