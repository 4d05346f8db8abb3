/* How one scan departs from the usual surface, at each site and in windows of every size. */
#ifndef LIB_INSPECT_COMBINED_RESIDUALS_H
#define LIB_INSPECT_COMBINED_RESIDUALS_H

#include "lib/inspect/combined/usual_surface.h"
#include "lib/inspect/combined/windows.h"

/* No site counts for more than this many of its own standard deviations from the trend, so one
 * stray point cannot carry a window. */
#define RESIDUAL_BOUND 7.0F

struct residuals {
    const struct site_map *map;
    struct form form; /* fitted again, now that the usual surface is taken out */
    float *expected;  /* at each site: what the residuals are measured from */
    struct windows windows;
};

/* The broad wave in which a scan departs from the usual surface: at each site of the form's level,
 * the median of the mean residuals around it. Check the arena before use, here and below. */
float *residuals_trend(struct arena *arena, const struct site_values *values,
                       const struct usual_surface *usual);

struct residuals residuals_make(struct arena *arena, const struct site_values *values,
                                const struct usual_surface *usual, const bool *inspected,
                                unsigned threads);

/* Each level's windows are tested as they are, and against the window that is four times as wide.
 * The second finds a scratch on a part whose good specimens are wavy. */
enum window_test { TEST_HEIGHT, TEST_CONTRAST, WINDOW_TESTS };
enum { SURROUND_LEVELS = 2 };

/* The surround of a contrast; NULL if there is none, or it holds little more than the window. */
static inline const struct window_sums *residuals_surround(const struct residuals *residuals,
                                                           size_t level, uint32_t site)
{
    const struct windows *windows = &residuals->windows;
    const size_t outer = level + SURROUND_LEVELS;
    if (outer >= windows->pyramid->level_count)
        return NULL;
    const struct window_sums *surround =
        &windows->around[outer][site_ancestor(windows->pyramid, level, site, outer)];
    return surround->weight > 2 * windows->around[level][site].weight ? surround : NULL;
}

/* Signed, and in the standard deviations that independent sites would give. NAN where a test has
 * nothing to go by. */
static inline void residuals_ratios(const struct residuals *residuals, size_t level, uint32_t site,
                                    float ratios[WINDOW_TESTS])
{
    const struct window_sums own = residuals->windows.around[level][site];
    ratios[TEST_HEIGHT] = ratios[TEST_CONTRAST] = NAN;
    if (!(own.variance > 0))
        return;
    const struct window_sums *surround = residuals_surround(residuals, level, site);
    const float per_spread = 1 / sqrtf(own.variance);
    ratios[TEST_HEIGHT] = own.bounded * per_spread;
    if (surround)
        ratios[TEST_CONTRAST] =
            (own.bounded - own.weight * surround->bounded / surround->weight) * per_spread;
}

#endif
