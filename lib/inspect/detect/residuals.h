/* How one scan departs from the usual surface, at each site and in windows of every size. */
#ifndef LIB_INSPECT_DETECT_RESIDUALS_H
#define LIB_INSPECT_DETECT_RESIDUALS_H

#include "lib/inspect/detect/form_refit.h"
#include "lib/inspect/learn/usual_surface.h"
#include "lib/inspect/sites/windows.h"

/* A site that lies further than this many of its own standard deviations from the trend counts
 * only as far as its neighbours bear it out, so one stray point cannot carry a window. */
#define RESIDUAL_BOUND 7.0F

struct residuals {
    const struct site_map *map;
    const struct site_values *values; /* borrowed, as are the next two */
    const struct usual_surface *usual;
    const bool *inspected;
    struct correction form; /* the whole of it, now that the usual surface is taken out */
    float *expected;        /* at each site: what the residuals are measured from */
    const float *wave;      /* as in struct trend */
    struct windows windows;
};

/* How a scan departs from the usual surface at large. */
struct trend {
    struct correction correction; /* to its form */
    float *wave; /* what that leaves: the median around each site of the form's level */
};

/* Check the arena before use, here and below. */
struct trend residuals_trend(struct arena *arena, const struct site_values *values,
                             const struct usual_surface *usual);

/* How far the correction lifts each of the finest sites. */
float *trend_lifts(struct arena *arena, const struct site_map *map, const struct trend *trend,
                   unsigned threads);

struct residuals residuals_make(struct arena *arena, const struct site_values *values,
                                const struct usual_surface *usual, const bool *inspected,
                                unsigned threads);

/* Fits the trend again on the `inspected` sites, which it borrows, and leaves out the rest. */
void residuals_narrow(struct arena *arena, struct residuals *residuals, const bool *inspected,
                      unsigned threads);

/* Whether a site of the finest level lies more than `score` standard deviations from the trend. */
static inline bool residuals_is_beyond(const struct residuals *residuals, uint32_t site,
                                       double score)
{
    const struct window_sums own = residuals->windows.at_sites[0][site];
    const float local = own.raw - own.weight * residuals->wave[residuals->map->form_site[site]];
    return local * local > score * score * own.weight;
}

/* Each level's windows are tested as they are, and against their backgrounds.
 * The second finds a scratch on a part whose good specimens are wavy. */
enum window_test { TEST_HEIGHT, TEST_CONTRAST, WINDOW_TESTS };

/* Signed, and in the standard deviations that independent sites would give. NAN where a test has
 * nothing to go by. */
static inline void residuals_ratios(const struct residuals *residuals, size_t level, uint32_t site,
                                    float ratios[WINDOW_TESTS])
{
    const struct window_sums own = residuals->windows.around[level][site];
    ratios[TEST_HEIGHT] = ratios[TEST_CONTRAST] = NAN;
    if (!(own.variance > 0))
        return;

    const float per_spread = 1 / sqrtf(own.variance);
    ratios[TEST_HEIGHT] = own.bounded * per_spread;
    ratios[TEST_CONTRAST] =
        (own.bounded - own.weight * residuals->windows.backgrounds[level][site]) * per_spread;
}

#endif
