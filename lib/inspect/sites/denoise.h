/* A field that was estimated from a few scans carries their noise into every part that is measured
 * from it. This keeps, at each width, only the detail that stands above that noise: a Wiener filter
 * on the bands of a Laplacian pyramid. */
#ifndef LIB_INSPECT_SITES_DENOISE_H
#define LIB_INSPECT_SITES_DENOISE_H

#include "lib/inspect/sites/sites.h"

/* For each level, how many times the variance of independent sites the noise has. */
struct band_noise {
    float levels[SITE_LEVELS_MOST];
};

/* Both take a value and the reciprocal of its variance for each of the finest sites, and overwrite
 * the values. The first is given a field of noise alone. Check the arena before use. */
struct band_noise denoise_calibrate(struct arena *arena, const struct site_pyramid *pyramid,
                                    float *values, const float *precisions);
void denoise(struct arena *arena, const struct site_pyramid *pyramid, struct band_noise noise,
             float *values, const float *precisions);

#endif
