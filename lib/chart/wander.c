#include "lib/chart/wander.h"

#include "lib/base/arith.h"
#include "lib/stats/sorted.h"

#include <string.h>

/* The models to choose from, by how strongly their filters damp a lasting shift. None persists by
 * more than 0.95, or a steady trend would pass for wander. */
static const struct wander_model {
    float share, persistence;
} MODELS[] = {{0, 0},       {0.5F, 0.5F},   {1, 0.4F},     {0.2F, 0.9F}, {1, 0.6F},
              {0.6F, 0.8F}, {0.4F, 0.9F},   {1, 0.8F},     {0.7F, 0.9F}, {0.5F, 0.95F},
              {1, 0.9F},    {0.75F, 0.95F}, {0.9F, 0.95F}, {1, 0.95F}};

enum { MODEL_COUNT = COUNT_OF(MODELS), VALUES_LEAST = 5, MIXTURE_ROUNDS = 60 };

/* What is believed before any column is seen: this many columns' worth, of which this share are
 * independent. */
static const double PRIOR_COLUMNS = 10;
static const double PRIOR_INDEPENDENT = 0.6;
/* A column counts as independent if the posterior probability of that is above this, and above the
 * share of the columns that wander. Underrated wander gives false alarms, so any other column gets
 * a model so strong that only UNDERRATED_COLUMNS of all are expected to wander more.
 * `make bench-statistics` shows the run lengths that result, without wander and with it. */
static const double INDEPENDENT_ENOUGH = 0.4;
static const double UNDERRATED_COLUMNS = 1;
/* An innovation beyond this is a stray value or a step. The filter does not follow it, so a stray
 * leaves no echo, and a step goes on showing. */
static const double JUMP = 5;

static void pass_part(float share, float persistence, struct wander_filter *filter)
{
    filter->level *= persistence;
    filter->variance = share + persistence * persistence * (filter->variance - share);
}

double wander_step(const struct wander *wander, struct wander_filter *filter, double value)
{
    const double offset = (value - wander->mean) / (wander->spread > 0 ? wander->spread : 1);
    if (wander->share == 0)
        return offset;
    const double error = offset - filter->level, variance = filter->variance + 1 - wander->share;
    const double innovation = error / sqrt(variance), gain = filter->variance / variance;
    if (fabs(innovation) < JUMP) {
        filter->level += (float)(gain * error);
        filter->variance *= (float)(1 - gain);
    }
    pass_part(wander->share, wander->persistence, filter);
    return innovation;
}

/* One column, less its median, with far values drawn in. */
struct series {
    size_t length, measured;
    double median;
    double *values, *sorted;
};

static void take_column(struct series *series, const double *column, size_t stride)
{
    series->measured = 0;
    for (size_t part = 0; part < series->length; part++)
        if (isfinite(column[part * stride]))
            series->sorted[series->measured++] = column[part * stride];
    series->median = series->measured ? sorted_median(series->sorted, series->measured) : 0;
    const double reach = series->measured ? sorted_reach(series->sorted, series->measured) : 0;
    for (size_t part = 0; part < series->length; part++) {
        const double offset = column[part * stride] - series->median;
        series->values[part] = isfinite(offset) ? clamp(offset, -reach, reach) : NAN;
    }
}

struct wander_fit {
    double mean, variance, log_likelihood;
};

/* Restricted maximum likelihood. Filtering a column of ones beside the values gives their mean by
 * generalised least squares, and allows for how much of the wander that mean takes up. */
static struct wander_fit fit_model(const struct series *series, struct wander_model model)
{
    struct wander_filter filter = {0, model.share};
    double of_ones = 0, values = 0, mixed = 0, ones = 0, log_determinant = 0, product = 1;
    for (size_t part = 0; part < series->length; part++) {
        if (!isnan(series->values[part])) {
            const double variance = filter.variance + 1 - model.share, precision = 1 / variance;
            const double error = series->values[part] - filter.level, one = 1 - of_ones;
            const double gain = filter.variance * precision;
            values += precision * error * error;
            mixed += precision * error * one;
            ones += precision * one * one;
            product *= variance;
            filter.level += (float)(gain * error);
            filter.variance *= (float)(1 - gain);
            of_ones += gain * one;
        }
        if (product < 1e-100) {
            log_determinant += log(product);
            product = 1;
        }
        pass_part(model.share, model.persistence, &filter);
        of_ones *= model.persistence;
    }
    const double freedom = (double)(series->measured - 1);
    const double variance = (values - mixed * mixed / ones) / freedom;
    return (struct wander_fit){mixed / ones, variance,
                               -(freedom * log(variance) + log_determinant + log(product * ones)) /
                                   2};
}

static bool is_informative(const struct series *series)
{
    return series->measured >= VALUES_LEAST && sorted_reach(series->sorted, series->measured) > 0;
}

/* Relative to the likeliest model. */
static void find_likelihoods(const struct series *series, double likelihoods[MODEL_COUNT])
{
    double best = -INFINITY;
    for (size_t m = 0; m < MODEL_COUNT; m++) {
        likelihoods[m] = is_informative(series) ? fit_model(series, MODELS[m]).log_likelihood : 0;
        best = greater(best, likelihoods[m]);
    }
    for (size_t m = 0; m < MODEL_COUNT; m++)
        likelihoods[m] = exp(likelihoods[m] - best);
}

static void find_posterior(const double *likelihoods, const double *prior, double *posterior)
{
    double total = 0;
    for (size_t m = 0; m < MODEL_COUNT; m++)
        total += posterior[m] = prior[m] * likelihoods[m];
    for (size_t m = 0; m < MODEL_COUNT; m++)
        posterior[m] /= total;
}

/* Empirical Bayes: how common each model is among the columns, by expectation-maximisation. Among
 * thousands of independent columns some look as if they wandered, and this discounts them. */
static void find_prior(const double *likelihoods, size_t columns, double prior[MODEL_COUNT])
{
    double belief[MODEL_COUNT];
    for (size_t m = 0; m < MODEL_COUNT; m++)
        prior[m] = belief[m] =
            PRIOR_COLUMNS * (m ? (1 - PRIOR_INDEPENDENT) / (MODEL_COUNT - 1) : PRIOR_INDEPENDENT);
    for (int round = 0; round < MIXTURE_ROUNDS; round++) {
        double counts[MODEL_COUNT], posterior[MODEL_COUNT];
        memcpy(counts, belief, sizeof counts);
        for (size_t column = 0; column < columns; column++) {
            find_posterior(&likelihoods[column * MODEL_COUNT], prior, posterior);
            for (size_t m = 0; m < MODEL_COUNT; m++)
                counts[m] += posterior[m];
        }
        for (size_t m = 0; m < MODEL_COUNT; m++)
            prior[m] = counts[m] / (PRIOR_COLUMNS + (double)columns);
    }
}

static struct wander choose(const struct series *series, const double *likelihoods,
                            const double *prior, double risk)
{
    if (!is_informative(series))
        return (struct wander){.mean = series->median};
    double posterior[MODEL_COUNT];
    find_posterior(likelihoods, prior, posterior);
    const bool independent = posterior[0] > greater(INDEPENDENT_ENOUGH, 1 - prior[0]);
    size_t m = independent ? 0 : MODEL_COUNT - 1;
    for (double beyond = posterior[m]; m > 0 && beyond < risk;)
        beyond += posterior[--m];
    const struct wander_fit fit = fit_model(series, MODELS[m]);
    return (struct wander){series->median + fit.mean, (float)sqrt(fit.variance), MODELS[m].share,
                           MODELS[m].persistence};
}

void wander_learn(struct arena *scratch, const double *values, size_t parts, size_t columns,
                  struct wander *out)
{
    struct series series = {.length = parts,
                            .values = arena_array(scratch, parts, double),
                            .sorted = arena_array(scratch, parts, double)};
    double *likelihoods = arena_array(scratch, columns * MODEL_COUNT, double), prior[MODEL_COUNT];
    if (scratch->failed)
        return;
    for (size_t column = 0; column < columns; column++) {
        take_column(&series, &values[column], columns);
        find_likelihoods(&series, &likelihoods[column * MODEL_COUNT]);
    }
    find_prior(likelihoods, columns, prior);
    const double risk = UNDERRATED_COLUMNS / greater((double)columns, PRIOR_COLUMNS);
    for (size_t column = 0; column < columns; column++) {
        take_column(&series, &values[column], columns);
        out[column] = choose(&series, &likelihoods[column * MODEL_COUNT], prior, risk);
    }
}

void wander_code(struct codec *codec, struct wander *wander)
{
    codec_value(codec, wander->mean);
    codec_value(codec, wander->spread);
    codec_value(codec, wander->share);
    codec_value(codec, wander->persistence);
}
