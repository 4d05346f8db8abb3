/* Weighted sums over the windows of every level of a site pyramid. */
#ifndef LIB_INSPECT_COMBINED_WINDOWS_H
#define LIB_INSPECT_COMBINED_WINDOWS_H

#include "lib/mesh/sites.h"

/* Each site's weight is the reciprocal of its variance. */
struct window_sums {
    float bounded, raw; /* weight times residual, with and without a bound on each site's */
    float weight;
    float variance; /* of `bounded`, were the sites independent */
};

struct windows {
    const struct site_pyramid *pyramid;
    struct window_sums *at_sites[SITE_LEVELS_MOST], *around[SITE_LEVELS_MOST];
};

/* All zero. Check the arena before use. */
struct windows windows_make(struct arena *arena, const struct site_pyramid *pyramid);

/* From the finest level of `at_sites`, fills in all the rest. */
void windows_sum(struct windows *windows, unsigned threads);

#endif
