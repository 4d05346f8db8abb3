#include "lib/chart/ewma.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"

#include <string.h>

enum {
    SPAN = 2 * EWMA_LONGEST - 1, /* the parts in all the windows that overlap the latest */
    TAIL_TRIALS = 18,            /* how many permutations are meant to lie beyond the limits */
    TRIALS_LEAST = 400,
    PERMUTATIONS_MOST = 200000,
    SURVIVAL_TRIALS = 300,
};

static const size_t WINDOWS[EWMA_WINDOWS] = {3, 5, EWMA_LONGEST};
static const float DECAY = 0.99F;
/* It is below every statistic, and marks a trial that can no longer set a limit. */
static const float TAKEN = -1;

/* `order` lists `length` rows, latest first. */
static struct views score(const struct ranks *ranks, const size_t *order, size_t length)
{
    const float pool = (float)ranks->part_count;
    struct views views;
    float sums[SERIES_VARIABLES_MOST];
    memset(sums, 0, ranks->width * sizeof *sums);
    float weight = 1, weights = 0, squares = 0;
    size_t used = 0;
    for (size_t window = 0; window < EWMA_WINDOWS; window++) {
        for (; used < fewer(length, WINDOWS[window]); used++) {
            ranks_add_row(ranks, order[used], weight, sums);
            weights += weight;
            squares += weight * weight;
            weight *= DECAY;
        }
        const float variance = (pool * squares - weights * weights) / (pool - 1);
        float *pooled = &views.of[window * POOLINGS];
        ranks_pool(sums, ranks->width, pooled);
        for (size_t pooling = 0; pooling < POOLINGS; pooling++)
            pooled[pooling] /= variance;
    }
    return views;
}

struct views ewma_statistics(const struct ewma_run *run)
{
    size_t order[EWMA_LONGEST];
    const size_t length = fewer(run->length, EWMA_LONGEST);
    for (size_t i = 0; i < length; i++)
        order[i] = run->ranks->part_count - 1 - i;
    return score(run->ranks, order, length);
}

double ewma_ratio(const struct views *statistics, const struct views *limits, size_t *view)
{
    double largest = 0;
    size_t which = 0;
    for (size_t v = 0; v < EWMA_VIEWS; v++) {
        const double ratio = limits->of[v] > 0 ? (double)statistics->of[v] / limits->of[v] : 0;
        if (ratio > largest) {
            largest = ratio;
            which = v;
        }
    }
    if (view)
        *view = which;
    return largest;
}

/* Trial 0 is the order in which the parts really came: counting it among the permutations is what
 * makes the rate exact. Any other is drawn from its number, so that it can be drawn again. */
struct trials {
    const struct ewma_run *run;
    uint64_t seed;
    size_t count;
    struct views *statistics;
    bool *drawn; /* scratch for each row, false between draws */
};

static void draw(const struct trials *trials, size_t trial, size_t length, size_t *order)
{
    struct random random = {random_mix(trials->seed + trial)};
    for (size_t i = 0; i < length; i++) {
        do
            order[i] = random_below(&random, trials->run->ranks->part_count);
        while (trials->drawn[order[i]]);
        trials->drawn[order[i]] = true;
    }
    for (size_t i = 0; i < length; i++)
        trials->drawn[order[i]] = false;
}

/* Whether the trial would have come this far without a signal. */
static bool survives(const struct trials *trials, size_t trial)
{
    const struct ewma_run *run = trials->run;
    if (trial == 0 || run->passed_count == 0)
        return true;
    size_t order[SPAN];
    const size_t length = fewer(run->length, SPAN);
    draw(trials, trial, length, order);
    for (size_t ago = 1; ago <= run->passed_count && ago < length; ago++) {
        const struct views then = score(run->ranks, order + ago, length - ago);
        if (ewma_ratio(&then, &run->passed[ago - 1], NULL) > 1)
            return false;
    }
    return true;
}

/* Testing survival costs ten times as much as a trial's statistic, so only a sample is tested. */
static double surviving_share(const struct trials *trials)
{
    size_t survivors = 0;
    for (size_t trial = 0; trial < SURVIVAL_TRIALS; trial++)
        survivors += survives(trials, trial);
    return (double)survivors / SURVIVAL_TRIALS;
}

static void take(const struct trials *trials, size_t trial)
{
    for (size_t view = 0; view < EWMA_VIEWS; view++)
        trials->statistics[trial].of[view] = TAKEN;
}

/* Among equals the last wins, so that a tie never makes the real order signal. */
static size_t highest_survivor(const struct trials *trials, size_t view)
{
    for (;;) {
        size_t best = 0;
        float highest = TAKEN;
        for (size_t trial = 0; trial < trials->count; trial++) {
            if (trials->statistics[trial].of[view] >= highest) {
                highest = trials->statistics[trial].of[view];
                best = trial;
            }
        }
        if (highest == TAKEN || survives(trials, best))
            return best;
        take(trials, best);
    }
}

static struct views highest_survivors(const struct trials *trials)
{
    struct views highest;
    for (size_t view = 0; view < EWMA_VIEWS; view++)
        highest.of[view] = trials->statistics[highest_survivor(trials, view)].of[view];
    return highest;
}

/* The views take turns to claim their highest surviving trial, until a share `alpha` is claimed.
 * Each view's limit is then the highest that is left to it. If that is still its highest of all, as
 * when ranks saturate, the view has no limit: the next, larger pool would seem to pass it. */
static struct views deal_limits(const struct trials *trials, double alpha)
{
    struct random random = {trials->seed};
    /* Rounded at random, so that it is right on average. */
    const size_t claims =
        (size_t)(alpha * surviving_share(trials) * (double)trials->count + random_uniform(&random));
    const struct views highest = highest_survivors(trials);
    for (size_t claim = 0; claim < claims; claim++)
        take(trials, highest_survivor(trials, claim % EWMA_VIEWS));
    struct views limits = highest_survivors(trials);
    for (size_t view = 0; view < EWMA_VIEWS; view++)
        if (limits.of[view] == highest.of[view])
            limits.of[view] = INFINITY;
    return limits;
}

enum status ewma_limits(const struct ewma_run *run, double alpha, uint64_t seed, struct views *out,
                        struct error *err)
{
    struct arena arena = {0};
    const size_t count = (size_t)fmin(fmax(TAIL_TRIALS / alpha, TRIALS_LEAST), PERMUTATIONS_MOST);
    const struct trials trials = {.run = run,
                                  .seed = random_mix(seed),
                                  .count = count,
                                  .statistics = arena_array(&arena, count, struct views),
                                  .drawn = arena_array(&arena, run->ranks->part_count, bool)};
    if (arena.failed) {
        arena_free(&arena);
        return error_no_memory(err, "the chart's permutations");
    }
    const size_t length = fewer(run->length, EWMA_LONGEST);
    trials.statistics[0] = ewma_statistics(run);
    for (size_t trial = 1; trial < count; trial++) {
        size_t order[EWMA_LONGEST];
        draw(&trials, trial, length, order);
        trials.statistics[trial] = score(run->ranks, order, length);
    }
    *out = deal_limits(&trials, alpha);
    arena_free(&arena);
    return STATUS_OK;
}
