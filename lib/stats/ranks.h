/* A series of parts turned into ranks, and the search for a step in it. */
#ifndef LIB_STATS_RANKS_H
#define LIB_STATS_RANKS_H

#include "lib/base/arena.h"
#include "lib/stats/shift.h"

enum { RANK_LANES = 4 };
_Static_assert(SERIES_VARIABLES_MOST % RANK_LANES == 0, "a row is a whole number of lanes");

struct ranks {
    size_t part_count, variable_count;
    const double *values; /* borrowed: part_count rows of variable_count, oldest first */
    /* Each part's mid-ranks, in rows of `width`. Over the series each column has mean 0 and
     * variance 1; a value that was not measured, a constant column and an unused column are 0. */
    float *rows;
    size_t width;   /* a multiple of RANK_LANES */
    double *column; /* scratch for one variable */
};

static inline float *ranks_row(const struct ranks *ranks, size_t part)
{
    return &ranks->rows[part * ranks->width];
}

/* Adds a part's row, times a weight, to a row of sums. */
static inline void ranks_add_row(const struct ranks *ranks, size_t part, float weight,
                                 float *restrict sums)
{
    const float *restrict row = ranks_row(ranks, part);
    for (size_t first = 0; first < ranks->width; first += RANK_LANES)
        for (size_t lane = 0; lane < RANK_LANES; lane++)
            sums[first + lane] += weight * row[first + lane];
}

/* Two ways to make one statistic of the variables' squared scores. The sum finds many variables
 * moving a little; the largest finds one that a crowd of correlated others would drown. */
enum pooling { POOLING_SUM, POOLING_LARGEST, POOLINGS };

struct step {
    double statistic;
    size_t length; /* of the trailing window that differs from the parts before it */
};

/* Check arena->failed before using the result. */
struct ranks ranks_find(const double *values, size_t part_count, size_t variable_count,
                        struct arena *arena);

/* Replaces the ranks by the values themselves, clipped and standardised. Ranks are for tests, but
 * they hide how large a step is, and so place it too early and blame bystanders. */
void ranks_restore_sizes(const struct ranks *ranks);

/* Pools the squares of `sums`, which is a weighted sum of rows. */
void ranks_pool(const float *sums, size_t width, float pooled[POOLINGS]);

/* For each pooling, the trailing window of `shortest` to `longest` (under part_count) parts whose
 * unweighted sums stand out most. */
void ranks_likeliest_steps(const struct ranks *ranks, size_t shortest, size_t longest,
                           struct step out[POOLINGS]);

/* How far the last `length` parts lie from the rest in one variable, in standard errors. */
double ranks_score(const struct ranks *ranks, size_t variable, size_t length);

/* Between two variables, over the first `length` parts. */
double ranks_correlation(const struct ranks *ranks, size_t a, size_t b, size_t length);

/* The variables in which the last `length` parts differ from the rest; at least the strongest. */
struct shifts ranks_shifts(const struct ranks *ranks, size_t length);

/* Of one variable's measured values in rows [first, end). */
double ranks_median(const struct ranks *ranks, size_t variable, size_t first, size_t end);

#endif
