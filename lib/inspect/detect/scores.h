/* The local tests: from each window's ratios to one statistic for the part.
 *
 * A family is one test of the windows of one level and one class of roughness, in one direction.
 * The largest score of each follows a Gumbel law of its own, which Phase I estimates. On the scale
 * of those laws each family has a fixed share of the false alarms. So a rough edge cannot set the
 * threshold for a quiet face, nor raised patches of scale that for dents. */
#ifndef LIB_INSPECT_DETECT_SCORES_H
#define LIB_INSPECT_DETECT_SCORES_H

#include "lib/inspect/learn/scatter.h"
#include "lib/stats/threshold.h"

enum side { SIDE_MISSING, SIDE_EXCESS, SIDES };

enum { FAMILIES_MOST = SITE_LEVELS_MOST * ROUGHNESS_CLASSES * WINDOW_TESTS * SIDES };

static inline size_t family_of(size_t level, size_t roughness, enum window_test test,
                               enum side side)
{
    return ((level * ROUGHNESS_CLASSES + roughness) * WINDOW_TESTS + test) * SIDES + side;
}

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
    float score; /* signed */
    enum window_test test;
    size_t family;
};

/* False, with no root and no division, if the score is at most `floors[its family]` in size, as
 * that of nearly every window is. */
static inline bool score_window(const struct scoring *scoring, size_t level, uint32_t site,
                                enum window_test test, const float floors[FAMILIES_MOST],
                                struct window_score *out)
{
    const struct level_scatter *scatter = &scoring->scatter->levels[level];
    const struct windows *windows = &scoring->residuals->windows;
    const struct window_sums own = windows->around[level][site];
    const float background = test == TEST_CONTRAST ? windows->backgrounds[level][site] : 0;
    const float sum = (own.bounded - own.weight * background) * scatter->gains[site][test] *
                      scoring->tempering[level][test];
    const size_t family = family_of(level, scatter->classes[site], test, sum > 0);
    if (!(sum * sum > floors[family] * floors[family] * own.variance && own.variance > 0))
        return false;
    *out = (struct window_score){sum / sqrtf(own.variance), test, family};
    return true;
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
