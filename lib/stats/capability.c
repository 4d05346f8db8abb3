#include "lib/stats/capability.h"

#include <math.h>

static const double TREND_ALPHA = 0.01;
static const double NORMAL_QUANTILE_975 = 1.959964;
/* The mean of m overlapping ranges of two normal values has a relative variance of 0.826 / m. A
 * standard deviation with f degrees of freedom has 1 / (2 f), so f is 0.605 m. */
static const double FREEDOM_PER_RANGE = 0.605;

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

static struct capability_index index_of(double margin, double deviation, size_t count,
                                        double freedom)
{
    const double value = margin / (3 * deviation);
    if (!isfinite(value))
        return (struct capability_index){NAN, NAN, NAN};
    const double reach =
        NORMAL_QUANTILE_975 * sqrt(1 / (9 * (double)count) + value * value / (2 * freedom));
    return (struct capability_index){value, value - reach, value + reach};
}

struct capability capability_of(const double *values, size_t count, double lower, double upper)
{
    const struct trend_line all = capability_trend(values, count);
    double ranges = 0, previous = NAN;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            continue;
        ranges += isnan(previous) ? 0 : fabs(values[i] - previous);
        previous = values[i];
    }
    const double margin = fmin(all.mean - lower, upper - all.mean), steps = (double)all.count - 1;
    /* d2, the mean range of two standard normal values, is 2 / sqrt(pi). */
    return (struct capability){
        index_of(margin, ranges / steps / M_2_SQRTPI, all.count, FREEDOM_PER_RANGE * steps),
        index_of(margin, all.standard_deviation, all.count, steps)};
}
