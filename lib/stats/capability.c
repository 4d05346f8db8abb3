#include "lib/stats/capability.h"

#include "lib/base/arith.h"

#include <math.h>

static const double TREND_ALPHA = 0.01;
static const double NORMAL_QUANTILE_975 = 1.959964;
/* The mean of m overlapping ranges of two normal values has a relative variance of 0.826 / m. A
 * standard deviation with f degrees of freedom has 1 / (2 f), so f is 0.605 m. */
static const double FREEDOM_PER_RANGE = 0.605;
/* D4 for ranges of two. Of normal ones 0.9% pass it, and of skewed ones up to 2%. */
static const double RANGE_LIMIT_FACTOR = 3.267;
/* In standard deviations: the step of a numerical derivative. */
static const double NUDGE = 1e-3;

struct trend_line capability_trend(const double *values, size_t count)
{
    struct trend_line trend = {
        .mean = NAN, .standard_deviation = NAN, .slope = NAN, .p_value = NAN};
    /* Welford's updates of the means and of the centred sums of products. */
    double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            continue;
        const double x = (double)i, dx = x - mean_x, dy = values[i] - mean_y;
        trend.count++;
        mean_x += dx / (double)trend.count;
        mean_y += dy / (double)trend.count;
        xx += dx * (x - mean_x);
        xy += dx * (values[i] - mean_y);
        yy += dy * (values[i] - mean_y);
    }
    if (trend.count > 0)
        trend.mean = mean_y;
    if (trend.count < 2)
        return trend;
    const double freedom = (double)(trend.count - 1);
    trend.standard_deviation = sqrt(yy / freedom);
    trend.slope = xy / xx;
    /* Over permutations of the parts, the correlation has variance 1 / (n - 1) whatever their
     * distribution, and is near to normal. */
    const double score = yy > 0 ? xy * sqrt(freedom / (xx * yy)) : 0;
    trend.p_value = erfc(fabs(score) * M_SQRT1_2);
    trend.significant = trend.p_value < TREND_ALPHA;
    return trend;
}

double capability_ppk(const double *least, const double *most, size_t count,
                      struct tolerance tolerance)
{
    const struct trend_line low = capability_trend(least, count),
                            high = capability_trend(most, count);
    const double lower = (low.mean + tolerance.minus) / (3 * low.standard_deviation);
    const double upper = (tolerance.plus - high.mean) / (3 * high.standard_deviation);
    const double ppk = fmin(lower, upper);
    return isfinite(ppk) ? ppk : NAN;
}

struct capability_sample {
    enum law_kind kind;
    double lower, upper; /* limits */
    double count;
};

static double index_under(const struct capability_sample *sample, struct law law)
{
    return fmin((law.median - sample->lower) / (law.median - law.low),
                (sample->upper - law.median) / (law.high - law.median));
}

/* The confidence limits come from the delta method. In units of the variance, the mean has the
 * variance 1 / n, the standard deviation has (kurtosis - 1) / 4f, and their covariance is
 * skewness / 2n. Under the normal law this gives Bissell's limits. */
static struct capability_index index_of(const struct capability_sample *sample, struct law law,
                                        double freedom)
{
    const double value = index_under(sample, law), step = NUDGE * law.deviation;
    if (!isfinite(value))
        return (struct capability_index){NAN, NAN, NAN};
    const struct law moved = law_fit(sample->kind, law.mean + step, law.deviation);
    const struct law widened = law_fit(sample->kind, law.mean, law.deviation + step);
    const double by_mean = (index_under(sample, moved) - value) / NUDGE;
    const double by_deviation = (index_under(sample, widened) - value) / NUDGE;
    const double variance = by_mean * (by_mean + by_deviation * law.skewness) / sample->count +
                            square(by_deviation) * (law.kurtosis - 1) / (4 * freedom);
    const double reach = NORMAL_QUANTILE_975 * sqrt(variance);
    return (struct capability_index){value, value - reach, value + reach};
}

static double sum_of_moving_ranges(const double *values, size_t count)
{
    double sum = 0, previous = NAN;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            continue;
        sum += isnan(previous) ? 0 : fabs(values[i] - previous);
        previous = values[i];
    }
    return sum;
}

struct capability capability_of(const double *values, size_t count, enum law_kind kind,
                                double lower, double upper)
{
    const struct trend_line all = capability_trend(values, count);
    const struct capability_sample sample = {kind, lower, upper, (double)all.count};
    const double steps = sample.count - 1;
    const double mean_range = steps > 0 ? sum_of_moving_ranges(values, count) / steps : NAN;
    const struct law overall = law_fit(kind, all.mean, all.standard_deviation);
    const struct law within = law_fit(kind, all.mean, mean_range / law_mean_range(&overall));
    return (struct capability){
        index_of(&sample, within, FREEDOM_PER_RANGE * steps),
        index_of(&sample, overall, steps),
        {within.low, within.median, within.high, mean_range, RANGE_LIMIT_FACTOR * mean_range}};
}
