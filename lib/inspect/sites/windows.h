/* Weighted sums over the windows of every level of a site pyramid. */
#ifndef LIB_INSPECT_SITES_WINDOWS_H
#define LIB_INSPECT_SITES_WINDOWS_H

#include "lib/inspect/sites/sites.h"

/* Each site's weight is the reciprocal of its variance. */
struct window_sums {
    float bounded, raw; /* weight times residual, with and without a bound on each site's */
    float weight;
    float variance; /* of `bounded`, were the sites independent */
};

/* A window's surround is the window that holds it, this many levels up. */
enum { SURROUND_LEVELS = 2 };

struct windows {
    const struct site_pyramid *pyramid;
    simd_quad *factors; /* on the four sums of a neighbour, by its weight in the window */
    struct surround_plane *planes; /* room for those of one level */
    struct window_sums *at_sites[SITE_LEVELS_MOST], *around[SITE_LEVELS_MOST];
    /* The height at each window of the plane that fits its surround. NAN where there is no
     * surround, or it holds little more than the window. */
    float *backgrounds[SITE_LEVELS_MOST];
};

/* All zero. Check the arena before use. */
struct windows windows_make(struct arena *arena, const struct site_pyramid *pyramid);

/* From the finest level of `at_sites`, fills in the other sums from `first_level` up. */
void windows_sum(struct windows *windows, size_t first_level, unsigned threads);

/* From the sums. */
void windows_fit_backgrounds(struct windows *windows, unsigned threads);

/* Does both again, after the finest sums have changed at sites within the box. */
void windows_update(struct windows *windows, struct box changed, unsigned threads);

#endif
