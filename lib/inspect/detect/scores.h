/* The local tests: from each window's ratios to one statistic for the part.
 *
 * A family is the windows of one level and one class of roughness. The largest score of each
 * follows a Gumbel law of its own, which Phase I estimates. On the scale of those laws each family
 * has a fixed share of the false alarms, so a rough one cannot set the threshold for all. */
#ifndef LIB_INSPECT_DETECT_SCORES_H
#define LIB_INSPECT_DETECT_SCORES_H

#include "lib/inspect/learn/scatter.h"
#include "lib/stats/threshold.h"

enum { FAMILIES_MOST = SITE_LEVELS_MOST * ROUGHNESS_CLASSES };

struct scoring {
    const struct residuals *residuals;
    const struct window_scatter *scatter;
    float tempering[SITE_LEVELS_MOST][WINDOW_TESTS]; /* a factor on the gains, of at most 1 */
};

/* A scan whose ratios scatter up to `rougher_most` times as much as usual all over is judged by its
 * own scatter. */
struct scoring scoring_start(const struct residuals *residuals,
                             const struct window_scatter *scatter, double rougher_most);

struct window_score {
    float score; /* signed; 0 where there is none */
    enum window_test test;
    size_t family;
};

/* The stronger of the window's tests. */
static inline struct window_score score_window(const struct scoring *scoring, size_t level,
                                               uint32_t site)
{
    const struct level_scatter *scatter = &scoring->scatter->levels[level];
    struct window_score best = {.family = level * ROUGHNESS_CLASSES + scatter->classes[site]};
    float ratios[WINDOW_TESTS];
    residuals_ratios(scoring->residuals, level, site, ratios);
    for (enum window_test test = 0; test < WINDOW_TESTS; test++) {
        const float score =
            ratios[test] * scatter->gains[site][test] * scoring->tempering[level][test];
        if (fabsf(score) > fabsf(best.score)) {
            best.score = score;
            best.test = test;
        }
    }
    return best;
}

/* False only if the window's score is at most `floors[its family]` in size. That is so of nearly
 * every window, and this shows it with no root, no division and no branch. */
static inline bool score_may_pass(const struct scoring *scoring, size_t level, uint32_t site,
                                  const float floors[FAMILIES_MOST])
{
    const struct level_scatter *scatter = &scoring->scatter->levels[level];
    const struct windows *windows = &scoring->residuals->windows;
    const struct window_sums own = windows->around[level][site];
    const float *gains = scatter->gains[site], *tempering = scoring->tempering[level];
    const float height = own.bounded * gains[TEST_HEIGHT] * tempering[TEST_HEIGHT];
    const float contrast = (own.bounded - own.weight * windows->backgrounds[level][site]) *
                           gains[TEST_CONTRAST] * tempering[TEST_CONTRAST];
    const float floor = floors[level * ROUGHNESS_CLASSES + scatter->classes[site]];
    const float bound = 0.999F * floor * floor * own.variance; /* a little low, for rounding */
    return (height * height > bound) | (contrast * contrast > bound);
}

/* The largest score in size of each family; 0 for one that has none. */
void score_families(const struct scoring *scoring, float maxima[FAMILIES_MOST]);

static inline double statistic_of_score(struct gumbel law, double score)
{
    return gumbel_score(STATISTIC_LAW, gumbel_reduce(law, score));
}

static inline double score_of_statistic(struct gumbel law, double statistic)
{
    return gumbel_score(law, gumbel_reduce(STATISTIC_LAW, statistic));
}

#endif
