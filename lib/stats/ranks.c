#include "lib/stats/ranks.h"

#include "lib/base/arith.h"
#include "lib/stats/sorted.h"

#include <math.h>
#include <stdlib.h>

/* A score that one steady variable in a hundred reaches by chance. */
static const double MOVED_SCORE = 2.58;

static double value_at(const struct ranks *ranks, size_t part, size_t variable)
{
    return ranks->values[part * ranks->variable_count + variable];
}

/* Copies the measured values into the scratch column, and counts them. */
static size_t gather(const struct ranks *ranks, size_t variable, size_t first, size_t end)
{
    size_t count = 0;
    for (size_t part = first; part < end; part++) {
        if (isfinite(value_at(ranks, part, variable)))
            ranks->column[count++] = value_at(ranks, part, variable);
    }
    return count;
}

static size_t count_above(const double *descending, size_t count, double value)
{
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (descending[middle] > value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Those below less those above: twice the mid-rank's distance from the middle. */
static double centred_rank(const double *descending, size_t count, double value)
{
    const size_t above = count_above(descending, count, value);
    const size_t not_below = count_above(descending, count, nextafter(value, -INFINITY));
    return (double)(count - not_below) - (double)above;
}

static double clipped_offset(const double *descending, size_t count, double value)
{
    const double reach = sorted_reach(descending, count);
    const double offset = value - descending[count / 2];
    return reach > 0 ? clamp(offset / reach, -1, 1) : (offset > 0) - (offset < 0);
}

typedef double scoring(const double *descending, size_t count, double value);

static void score_variable(const struct ranks *ranks, size_t variable, scoring *score)
{
    const size_t count = gather(ranks, variable, 0, ranks->part_count);
    sorted_descending(ranks->column, count);
    double sum = 0, squares = 0;
    for (size_t part = 0; part < ranks->part_count; part++) {
        const double value = value_at(ranks, part, variable);
        const double scored = isfinite(value) ? score(ranks->column, count, value) : 0;
        ranks_row(ranks, part)[variable] = (float)scored;
        sum += scored;
        squares += scored * scored;
    }
    const double mean = sum / (double)ranks->part_count;
    const double variance = squares / (double)ranks->part_count - mean * mean;
    const double scale = variance > 0 ? 1 / sqrt(variance) : 0;
    for (size_t part = 0; part < ranks->part_count; part++)
        ranks_row(ranks, part)[variable] =
            (float)((ranks_row(ranks, part)[variable] - mean) * scale);
}

struct ranks ranks_find(const double *values, size_t part_count, size_t variable_count,
                        struct arena *arena)
{
    const size_t width = (variable_count + RANK_LANES - 1) / RANK_LANES * RANK_LANES;
    const struct ranks ranks = {.part_count = part_count,
                                .variable_count = variable_count,
                                .values = values,
                                .rows = arena_array(arena, part_count * width, float),
                                .width = width,
                                .column = arena_array(arena, part_count, double)};
    for (size_t variable = 0; variable < variable_count && !arena->failed; variable++)
        score_variable(&ranks, variable, centred_rank);
    return ranks;
}

void ranks_restore_sizes(const struct ranks *ranks)
{
    for (size_t variable = 0; variable < ranks->variable_count; variable++)
        score_variable(ranks, variable, clipped_offset);
}

/* The chart's inner loop. Separate lanes let the compiler use vectors without reordering sums. */
void ranks_pool(const float *sums, size_t width, float pooled[POOLINGS])
{
    float total[RANK_LANES] = {0}, largest[RANK_LANES] = {0};
    for (size_t first = 0; first < width; first += RANK_LANES) {
        for (size_t lane = 0; lane < RANK_LANES; lane++) {
            const float squared = sums[first + lane] * sums[first + lane];
            total[lane] += squared;
            largest[lane] = squared > largest[lane] ? squared : largest[lane];
        }
    }
    for (size_t lane = 1; lane < RANK_LANES; lane++) {
        total[0] += total[lane];
        largest[0] = largest[lane] > largest[0] ? largest[lane] : largest[0];
    }
    pooled[POOLING_SUM] = total[0];
    pooled[POOLING_LARGEST] = largest[0];
}

/* The variance of a sum of `length` standardised ranks, drawn without replacement. */
static double sum_variance(const struct ranks *ranks, size_t length)
{
    return (double)length * (double)(ranks->part_count - length) / (double)(ranks->part_count - 1);
}

void ranks_likeliest_steps(const struct ranks *ranks, size_t shortest, size_t longest,
                           struct step out[POOLINGS])
{
    for (size_t pooling = 0; pooling < POOLINGS; pooling++)
        out[pooling] = (struct step){0, shortest};
    float sums[SERIES_VARIABLES_MOST] = {0};
    for (size_t length = 1; length <= longest; length++) {
        ranks_add_row(ranks, ranks->part_count - length, 1, sums);
        if (length < shortest)
            continue;
        float pooled[POOLINGS];
        ranks_pool(sums, ranks->width, pooled);
        for (size_t pooling = 0; pooling < POOLINGS; pooling++) {
            const double statistic = pooled[pooling] / sum_variance(ranks, length);
            if (statistic > out[pooling].statistic)
                out[pooling] = (struct step){statistic, length};
        }
    }
}

double ranks_median(const struct ranks *ranks, size_t variable, size_t first, size_t end)
{
    return sorted_median(ranks->column, gather(ranks, variable, first, end));
}

double ranks_score(const struct ranks *ranks, size_t variable, size_t length)
{
    double sum = 0;
    for (size_t part = ranks->part_count - length; part < ranks->part_count; part++)
        sum += ranks_row(ranks, part)[variable];
    return sum / sqrt(sum_variance(ranks, length));
}

double ranks_correlation(const struct ranks *ranks, size_t a, size_t b, size_t length)
{
    double sum_a = 0, sum_b = 0, aa = 0, ab = 0, bb = 0;
    for (size_t part = 0; part < length; part++) {
        const float *row = ranks_row(ranks, part);
        sum_a += row[a];
        sum_b += row[b];
        aa += row[a] * row[a];
        ab += row[a] * row[b];
        bb += row[b] * row[b];
    }
    const double n = (double)length, both = (n * aa - sum_a * sum_a) * (n * bb - sum_b * sum_b);
    return both > 0 ? (n * ab - sum_a * sum_b) / sqrt(both) : 0;
}

static int stronger_first(const void *left, const void *right)
{
    const struct shift *a = left, *b = right;
    if (fabs(a->score) != fabs(b->score))
        return fabs(a->score) > fabs(b->score) ? -1 : 1;
    return (a->variable > b->variable) - (a->variable < b->variable);
}

struct shifts ranks_shifts(const struct ranks *ranks, size_t length)
{
    const size_t first = ranks->part_count - length;
    struct shifts shifts = {.count = 1};
    for (size_t variable = 0; variable < ranks->variable_count; variable++) {
        shifts.moved[variable] =
            (struct shift){.variable = variable,
                           .score = ranks_score(ranks, variable, length),
                           .before = ranks_median(ranks, variable, 0, first),
                           .after = ranks_median(ranks, variable, first, ranks->part_count)};
    }
    qsort(shifts.moved, ranks->variable_count, sizeof *shifts.moved, stronger_first);
    while (shifts.count < ranks->variable_count &&
           fabs(shifts.moved[shifts.count].score) >= MOVED_SCORE)
        shifts.count++;
    return shifts;
}
