#include "lib/stats/screening.h"

#include "lib/base/random.h"
#include "lib/stats/ranks.h"
#include "lib/stats/sorted.h"
#include "lib/stats/threshold.h"

#include <stdlib.h>
#include <string.h>

enum {
    STEP_PERMUTATIONS = 999,
    STEP_LEAST_SIDE = 3,
    OUTLIERS_DIVISOR = 5, /* at most a fifth of the parts are isolated outliers */
};

/* The spread of a variable is the residual that this share of the parts exceeds. It is steadier
 * than the median residual, and the outliers still cannot reach it. */
static const double SPREAD_SHARE = 0.25;
/* Few parts say little about a tail, so none is taken to be heavier than Student's t with this many
 * degrees of freedom. */
static const double HEAVIEST_INDEX = 3;
/* A heavy tail is the worst case, so it is allowed this many times the rate of false findings. That
 * keeps most of the power on light tails. */
static const double PARETO_LENIENCE = 2.5;

/* A few clean Phase Is in a hundred have an outlier by chance. So an outlier is gross only if it
 * scores this many times as high as every part that is no outlier. */
static const double GROSS_RATIO = 2;

/* How far each part stands out in one respect. */
struct suspicion {
    double *scores;
    struct outlier *reasons;
};

static void shuffle(const struct ranks *ranks, struct random *random)
{
    for (size_t left = ranks->part_count; left > 1; left--) {
        float *chosen = ranks_row(ranks, random_below(random, left));
        float *last = ranks_row(ranks, left - 1);
        for (size_t variable = 0; variable < ranks->width; variable++) {
            const float kept = last[variable];
            last[variable] = chosen[variable];
            chosen[variable] = kept;
        }
    }
}

/* `spare` has room for the rows. */
static void find_step(const struct ranks *ranks, float *spare, double alpha, struct screening *out)
{
    const size_t longest = ranks->part_count - STEP_LEAST_SIDE;
    struct step real[POOLINGS], permuted[POOLINGS];
    ranks_likeliest_steps(ranks, STEP_LEAST_SIDE, longest, real);

    struct ranks shuffled = *ranks;
    shuffled.rows = memcpy(spare, ranks->rows, ranks->part_count * ranks->width * sizeof *spare);
    struct random random = {0};
    size_t as_large[POOLINGS] = {0};
    for (size_t trial = 0; trial < STEP_PERMUTATIONS; trial++) {
        shuffle(&shuffled, &random);
        ranks_likeliest_steps(&shuffled, STEP_LEAST_SIDE, longest, permuted);
        for (size_t pooling = 0; pooling < POOLINGS; pooling++)
            as_large[pooling] += permuted[pooling].statistic >= real[pooling].statistic;
    }
    const enum pooling best =
        as_large[POOLING_SUM] < as_large[POOLING_LARGEST] ? POOLING_SUM : POOLING_LARGEST;
    out->step_p_value = fmin(1, POOLINGS * (double)(as_large[best] + 1) / (STEP_PERMUTATIONS + 1));
    out->has_step = out->step_p_value <= alpha;

    ranks_restore_sizes(ranks);
    ranks_likeliest_steps(ranks, STEP_LEAST_SIDE, longest, real);
    out->step_part = ranks->part_count - real[best].length;
    if (out->has_step)
        out->shifts = ranks_shifts(ranks, real[best].length);
}

/* Raises each part's score to its residual in this variable. Rows from `split` on have their own
 * centre, so that the short side of a step is not taken for outliers. */
static void suspect_variable(const struct ranks *ranks, size_t variable, size_t split,
                             const struct suspicion *suspicion)
{
    const size_t count = ranks->part_count, stride = ranks->variable_count;
    const double centres[] = {ranks_median(ranks, variable, 0, split),
                              ranks_median(ranks, variable, split, count)};
    const double *values = &ranks->values[variable];
    size_t measured = 0;
    for (size_t part = 0; part < count; part++) {
        if (isfinite(values[part * stride]))
            ranks->column[measured++] = fabs(values[part * stride] - centres[part >= split]);
    }
    if (measured < SCREENING_LEAST_PARTS)
        return;
    sorted_descending(ranks->column, measured);
    const double spread = ranks->column[(size_t)(SPREAD_SHARE * (double)measured)];
    for (size_t part = 0; part < count && spread > 0; part++) {
        const struct outlier reason = {part, variable, values[part * stride],
                                       centres[part >= split], false};
        const double score = fabs(reason.value - reason.usual) / spread;
        if (isfinite(score) && score > suspicion->scores[part]) {
            suspicion->scores[part] = score;
            suspicion->reasons[part] = reason;
        }
    }
}

static void suspect_maxima(const struct screening_input *input, double *scratch,
                           const struct suspicion *suspicion)
{
    memcpy(scratch, input->maxima, input->part_count * sizeof *scratch);
    const double usual = sorted_median(scratch, input->part_count);
    for (size_t part = 0; part < input->part_count; part++) {
        const double maximum = input->maxima[part];
        suspicion->scores[part] = maximum;
        suspicion->reasons[part] = (struct outlier){part, SCREENING_MAXIMUM, maximum, usual, false};
    }
}

/* The gaps between sorted scores, each times its rank, are independent and alike in an exponential
 * tail (Renyi). This is the chance of a gap so wide, given the sum of `count` of those below it. */
static double gap_chance(double gap, double below, size_t count)
{
    return pow(1 + gap / below, -(double)count);
}

/* The score above which parts are outliers. Each of the first gaps is tested against those below
 * it, so that outliers cannot hide each other. It must be too wide for an exponential tail, and
 * also for a Pareto tail, whose logarithms are exponential. */
static double outlier_limit(const double *scores, size_t count, double alpha, double *sorted)
{
    memcpy(sorted, scores, count * sizeof *sorted);
    sorted_descending(sorted, count);
    const size_t last = count / 2;
    double below = 0, logs_below = 0;
    for (size_t rank = last; rank > 0; rank--) {
        const double gap = (double)rank * (sorted[rank - 1] - sorted[rank]);
        const double log_gap =
            sorted[rank] > 0 ? (double)rank * log(sorted[rank - 1] / sorted[rank]) : INFINITY;
        const double level = alpha / (double)(rank * (rank + 1)); /* these add up to alpha */
        const double if_pareto =
            fmin(gap_chance(log_gap, logs_below, last - rank), exp(-HEAVIEST_INDEX * log_gap));
        if (rank <= count / OUTLIERS_DIVISOR && below > 0 &&
            gap_chance(gap, below, last - rank) < level && if_pareto < PARETO_LENIENCE * level)
            return sorted[rank];
        below += gap;
        logs_below += isfinite(log_gap) ? log_gap : 0;
    }
    return INFINITY;
}

/* Above its upper quartile, a calibrated statistic has a known exponential tail. */
static double calibrated_limit(const double *descending, size_t count, double alpha)
{
    const size_t top = count / 4;
    return descending[top] + CALIBRATED_TAIL_SCALE * log((double)top / alpha);
}

static void find_outliers(const struct screening_input *input, const struct ranks *ranks,
                          const struct suspicion *by_maximum, const struct suspicion *by_variable,
                          double alpha, struct screening *out)
{
    const size_t count = input->part_count;
    suspect_maxima(input, ranks->column, by_maximum);
    for (size_t variable = 0; variable < input->variable_count; variable++)
        suspect_variable(ranks, variable, out->has_step ? out->step_part : count, by_variable);

    double maximum_limit = outlier_limit(by_maximum->scores, count, alpha / 2, ranks->column);
    if (input->is_calibrated)
        maximum_limit = fmin(maximum_limit, calibrated_limit(ranks->column, count, alpha / 2));
    const double variable_limit =
        outlier_limit(by_variable->scores, count, alpha / 2, ranks->column);
    double highest_usual = 0;
    for (size_t part = 0; part < count; part++) {
        const struct stranger own =
            input->strangers ? input->strangers[part] : (struct stranger){0};
        if (by_variable->scores[part] > variable_limit)
            out->outliers[out->outlier_count++] = by_variable->reasons[part];
        else if (by_maximum->scores[part] > maximum_limit)
            out->outliers[out->outlier_count++] = by_maximum->reasons[part];
        else if (own.is_gross)
            out->outliers[out->outlier_count++] =
                (struct outlier){part, SCREENING_PROMINENCE, own.prominence, 1, true};
        else
            highest_usual = fmax(highest_usual, input->maxima[part]);
    }
    for (struct outlier *o = out->outliers; o < &out->outliers[out->outlier_count]; o++)
        o->is_gross = input->maxima[o->part] > GROSS_RATIO * highest_usual ||
                      (input->strangers && input->strangers[o->part].is_gross);
}

static struct suspicion suspicion_alloc(size_t count, struct arena *arena)
{
    return (struct suspicion){arena_array(arena, count, double),
                              arena_array(arena, count, struct outlier)};
}

enum status screening_run(const struct screening_input *input, double alpha, struct screening *out,
                          struct error *err)
{
    const size_t count = input->part_count;
    if (input->variable_count > SERIES_VARIABLES_MOST)
        return error_set(err, STATUS_INVALID, "screening takes at most %d variables, not %zu",
                         SERIES_VARIABLES_MOST, input->variable_count);
    struct screening screening = {.step_p_value = NAN};
    if (count < SCREENING_LEAST_PARTS) {
        *out = screening;
        return STATUS_OK;
    }

    struct arena arena = {0};
    const struct ranks ranks = ranks_find(input->variables, count, input->variable_count, &arena);
    float *spare = arena_array(&arena, count * ranks.width, float);
    const struct suspicion by_maximum = suspicion_alloc(count, &arena);
    const struct suspicion by_variable = suspicion_alloc(count, &arena);
    screening.outliers = arena.failed ? NULL : calloc(count, sizeof *screening.outliers);
    if (screening.outliers) {
        find_step(&ranks, spare, alpha / 2, &screening);
        find_outliers(input, &ranks, &by_maximum, &by_variable, alpha / 2, &screening);
        *out = screening;
    }
    arena_free(&arena);
    return screening.outliers ? STATUS_OK : error_no_memory(err, "the Phase I screening");
}

void screening_free(struct screening *screening)
{
    free(screening->outliers);
    *screening = (struct screening){0};
}
