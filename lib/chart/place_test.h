/* The local chart's test: whether the latest parts differ from the earlier ones at any place.
 *
 * At each place, windows of the latest parts are compared with the rest of the pool by the
 * likelihood ratio of a two-sample t test. So the error of the earlier parts' mean and variance is
 * allowed for, and a part that missed the place just does not count there. Places share their
 * errors with their neighbours, and have tails of their own, so the limit comes from permuting
 * whole parts.
 */
#ifndef LIB_CHART_PLACE_TEST_H
#define LIB_CHART_PLACE_TEST_H

#include "lib/base/arena.h"

#include <stdint.h>

enum { PLACE_WINDOW_MOST = 64 };

/* Rows of scores, as in place_model.h, oldest first. */
struct place_pool {
    const int8_t *const *rows;
    size_t row_count, width;
    size_t recent_count; /* the last rows, which the windows cover; at most PLACE_WINDOW_MOST */
    const uint8_t *runs; /* for each place: how many of the recent rows count there, latest first */
};

struct place_result {
    float statistic; /* of the strongest window; about chi-square for one window of one place */
    float mean, deviation; /* of the place's scores */
    uint8_t length;        /* of that window */
    int8_t direction;      /* 1 if the window lies above the rest, else -1 */
};

/* One for each place. Check the arena before use, here and below. */
struct place_result *place_test(struct arena *arena, const struct place_pool *pool);

/* The limit that the largest statistic first passes with the chance `alpha` at each part, when the
 * pool's parts come in random orders. Takes about 50 ms for 10,000 places. */
double place_limit(struct arena *scratch, const struct place_pool *pool, double alpha,
                   uint64_t seed);

#endif
