/* The chart's statistics and their permutation limits.
 *
 * The published chart has one statistic: the sum over the variables, in a window of ten parts.
 * Ranks saturate, so that one is slow on a large shift, and blind to a lone variable among many
 * correlated ones. Here it is one of several views, which share a single false-alarm rate. */
#ifndef LIB_CHART_EWMA_H
#define LIB_CHART_EWMA_H

#include "lib/base/error.h"
#include "lib/stats/ranks.h"

#include <stdint.h>

enum { EWMA_LONGEST = 10, EWMA_WINDOWS = 3, EWMA_VIEWS = EWMA_WINDOWS * POOLINGS };

/* A statistic, or a limit, for each window and pooling: at window * POOLINGS + pooling. */
struct views {
    float of[EWMA_VIEWS];
};

/* A run of parts, which are the last `length` rows of `ranks`, and never all of them. */
struct ewma_run {
    const struct ranks *ranks;
    size_t length;
    /* The run's earlier limits, latest first. Their count is below `length` and EWMA_LONGEST. */
    const struct views *passed;
    size_t passed_count;
};

struct views ewma_statistics(const struct ewma_run *run);

/* Limits that some view passes with chance `alpha`, among the orders of the parts that would also
 * have stayed under the earlier limits. */
MUST_CHECK enum status ewma_limits(const struct ewma_run *run, double alpha, uint64_t seed,
                                   struct views *out, struct error *err);

/* The largest ratio of a statistic to its limit. `view`, unless NULL, gets which it is. */
double ewma_ratio(const struct views *statistics, const struct views *limits, size_t *view);

#endif
