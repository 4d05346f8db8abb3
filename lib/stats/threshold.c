#include "lib/stats/threshold.h"

#include "lib/base/arith.h"
#include "lib/stats/capability.h"
#include "lib/stats/sorted.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TAIL_LEAST_COUNT = 20,
    TAIL_LEAST_TOP = 8,
    TAIL_TOP_DIVISOR = 4, /* the tail is fitted to the largest quarter */
};

/* An extreme rejects by itself at this many times the largest of Phase I. Even if the extremes have
 * a Pareto tail of index 4, that rejects one good part in 500 after 20 parts. */
static const double EXTREME_FACTOR = 2.5;
/* If STEADY_PARTS extremes are nearly alike, as those of a frayed rim are, they have no such tail.
 * The limit is then STEADY_SPREADS standard deviations beyond the largest, and at least
 * STEADY_FACTOR times it. */
enum { STEADY_PARTS = 19 };
static const double STEADY_SPREADS = 10, STEADY_FACTOR = 1.75;

/* The known tail of a calibrated statistic counts as so many excesses. The ten or so of one Phase I
 * differ from it mostly by chance. */
static const double LAW_WEIGHT = 80;
/* In its scales. An excess beyond this is a defect, and says no more about the tail. */
static const double EXCESS_MOST = 10;

/* Keeps a product such as 0.05 * 20 from falling just short of a whole number. */
static const double ROUNDING = 1e-9;

/* An exponential tail above the (top + 1)-th largest maximum, with the uncertainty of its scale
 * integrated out: P(X > x) = base_rate (1 + excess(x) / total_excess)^-top.
 *
 * Of a statistic that nothing is known about, the excess is taken in the logarithm. That is exact
 * for Pareto maxima, and errs on the safe side for any lighter tail. A calibrated statistic has an
 * exponential tail already, and its law counts as some more excesses. */
struct tail {
    bool logarithmic;
    double top, base, base_rate, total_excess;
};

static double excess_of(const struct tail *tail, double x)
{
    return tail->logarithmic ? log(x / tail->base) : x - tail->base;
}

static bool tail_fit(const double *descending, size_t count, enum threshold_rule rule,
                     struct tail *out)
{
    const size_t share = count / TAIL_TOP_DIVISOR;
    /* A calibrated statistic is exponential only near the top, and its known law makes up for
     * having few excesses. */
    const size_t top =
        share > TAIL_LEAST_TOP || rule == THRESHOLD_CALIBRATED_TAIL ? share : TAIL_LEAST_TOP;
    if (top >= count || !(descending[top] > 0))
        return false;
    *out = (struct tail){.logarithmic = rule != THRESHOLD_CALIBRATED_TAIL,
                         .top = (double)top,
                         .base = descending[top],
                         .base_rate = (double)(top + 1) / (double)(count + 1)};
    for (size_t i = 0; i < top; i++)
        out->total_excess +=
            lesser(excess_of(out, descending[i]),
                   out->logarithmic ? INFINITY : EXCESS_MOST * CALIBRATED_TAIL_SCALE);
    if (!(out->total_excess > 0 && isfinite(out->total_excess)))
        return false;
    if (!out->logarithmic) {
        out->top += LAW_WEIGHT;
        out->total_excess += LAW_WEIGHT * CALIBRATED_TAIL_SCALE;
    }
    return true;
}

static double tail_rate(const struct tail *tail, double x)
{
    return tail->base_rate * pow(1 + excess_of(tail, x) / tail->total_excess, -tail->top);
}

static double tail_quantile(const struct tail *tail, double rate)
{
    const double excess = tail->total_excess * (pow(tail->base_rate / rate, 1 / tail->top) - 1);
    return tail->logarithmic ? tail->base * exp(excess) : tail->base + excess;
}

static double *descending_copy(const double *values, size_t count)
{
    double *copy = calloc(count, sizeof *copy);
    if (copy) {
        memcpy(copy, values, count * sizeof *copy);
        sorted_descending(copy, count);
    }
    return copy;
}

size_t threshold_least_count(enum threshold_rule rule, double alpha)
{
    if (rule == THRESHOLD_PAPER_RANK)
        return 1;
    const size_t by_rank = (size_t)fmax(1, ceil((1 - ROUNDING) / alpha) - 1);
    return rule != THRESHOLD_RANK && by_rank > TAIL_LEAST_COUNT ? TAIL_LEAST_COUNT : by_rank;
}

/* Which maximum is the limit, counting from 1 at the largest; 0 if none is large enough. */
static size_t limit_rank(enum threshold_rule rule, size_t count, double alpha)
{
    const size_t rank = rule == THRESHOLD_PAPER_RANK
                            ? (size_t)(alpha * (double)count + ROUNDING) + 1
                            : (size_t)(alpha * (double)(count + 1) + ROUNDING);
    return fewer(rank, count);
}

enum status threshold_find(const double *maxima, size_t count, enum threshold_rule rule,
                           double alpha, struct threshold *out, struct error *err)
{
    const size_t needed = threshold_least_count(rule, alpha);
    if (count < needed || count == 0) {
        const bool tail_helps = needed > threshold_least_count(THRESHOLD_FITTED_TAIL, alpha);
        return error_set(err, STATUS_TOO_FEW,
                         "alpha %g needs at least %zu Phase I parts, and there are %zu; scan more "
                         "good parts%s",
                         alpha, needed, count,
                         tail_helps ? ", raise alpha, or set fitted_tail" : "");
    }
    for (size_t i = 0; i < count; i++) {
        if (isnan(maxima[i]))
            return error_set(err, STATUS_NUMERICAL, "Phase I part %zu has no statistic", i + 1);
    }
    double *descending = descending_copy(maxima, count);
    if (!descending)
        return error_no_memory(err, "the Phase I maxima");

    enum status status = STATUS_OK;
    const size_t rank = limit_rank(rule, count, alpha);
    struct tail tail;
    if (rank > 0) {
        *out = (struct threshold){descending[rank - 1], (double)rank / (double)(count + 1), false,
                                  rule};
    } else if (tail_fit(descending, count, rule, &tail)) {
        /* With an unknown tail, the limit is at least the largest Phase I maximum. A calibrated
         * statistic needs no such floor: that part has widened the law of its own test already. */
        *out = (struct threshold){
            fmax(tail_quantile(&tail, alpha), tail.logarithmic ? descending[0] : 0), alpha, true,
            rule};
    } else {
        status = error_set(err, STATUS_TOO_FEW,
                           "the Phase I statistics vary too little to fit a tail; scan distinct "
                           "good parts, or at least %zu for a threshold by rank",
                           threshold_least_count(THRESHOLD_RANK, alpha));
    }
    free(descending);
    return status;
}

double threshold_p_value(const struct threshold *threshold, const double *maxima, size_t count,
                         double statistic)
{
    if (isnan(statistic))
        return NAN;
    size_t as_large = 0;
    for (size_t i = 0; i < count; i++)
        as_large += maxima[i] >= statistic;
    double p_value = (double)(as_large + 1) / (double)(count + 1);
    if (count == 0 || !threshold->estimated || (as_large > 0 && statistic <= threshold->limit))
        return p_value;

    /* Without memory for the fit, the rank's value is still a true upper bound. */
    double *descending = descending_copy(maxima, count);
    struct tail tail;
    if (descending && tail_fit(descending, count, threshold->rule, &tail))
        p_value = fmin(p_value, tail_rate(&tail, statistic));
    free(descending);
    return p_value;
}

double threshold_on_extremes(const double *sizes, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = greater(largest, sizes[i]);
    if (count < STEADY_PARTS)
        return EXTREME_FACTOR * largest;
    return clamp(largest + STEADY_SPREADS * capability_trend(sizes, count).standard_deviation,
                 STEADY_FACTOR * largest, EXTREME_FACTOR * largest);
}
