#include "lib/chart/forecast.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/stats/capability.h"

#include <math.h>

enum { LINE_LEAST = 8, STEP_LEAST = 3, HAMPEL_NEIGHBOURS = 5, SPREAD_SAMPLES = 512 };

/* In standard deviations of a value. */
static const double STRAY = 5;
/* A steady start must lower the sum of squares by this many variances: the 1% point of the best of
 * a few hundred places for the break. */
static const double BREAK_GAIN = 16;

/* From successive differences, which a slow trend or one step leaves alone. */
static double find_spread(const double *values, size_t count)
{
    float steps[SPREAD_SAMPLES];
    size_t taken = 0;
    for (size_t i = count; i > 1 && taken < SPREAD_SAMPLES; i--)
        if (!isnan(values[i - 1] - values[i - 2]))
            steps[taken++] = (float)fabs(values[i - 1] - values[i - 2]);
    return SD_PER_MEDIAN * M_SQRT1_2 * order_quantile(steps, taken, 0.5);
}

/* Hampel's filter, so that one defective part does not tilt the line. */
static void replace_strays(double *values, size_t count, double spread)
{
    for (size_t i = 0; count >= HAMPEL_NEIGHBOURS && i < count; i++) {
        const size_t first = fewer(i < HAMPEL_NEIGHBOURS / 2 ? 0 : i - HAMPEL_NEIGHBOURS / 2,
                                   count - HAMPEL_NEIGHBOURS);
        float around[HAMPEL_NEIGHBOURS];
        size_t seen = 0;
        for (size_t j = first; j < first + HAMPEL_NEIGHBOURS; j++)
            if (!isnan(values[j]))
                around[seen++] = (float)values[j];
        const double median = order_quantile(around, seen, 0.5);
        if (seen > 2 && fabs(values[i] - median) > STRAY * spread)
            values[i] = median;
    }
}

static double mean_position(const double *values, size_t count)
{
    double sum = 0, seen = 0;
    for (size_t i = 0; i < count; i++) {
        sum += isnan(values[i]) ? 0 : (double)i;
        seen += !isnan(values[i]);
    }
    return sum / seen;
}

/* The sum of squares about a constant before `first`, and a line from there on. */
static double misfit(const double *values, size_t count, size_t first, struct forecast *out)
{
    const struct trend_line steady = capability_trend(values, first);
    const struct trend_line line = capability_trend(values + first, count - first);
    if (line.count < (first > 0 ? STEP_LEAST : LINE_LEAST))
        return INFINITY;
    const double middle = (double)first + mean_position(values + first, count - first);
    double squares = 0, leverage = 0;
    for (size_t i = 0; i < count; i++) {
        const double fitted =
            i < first ? steady.mean : line.mean + line.slope * ((double)i - middle);
        squares += isnan(values[i]) ? 0 : square(values[i] - fitted);
        leverage += isnan(values[i]) || i < first ? 0 : square((double)i - middle);
    }
    const double variance = squares / (double)(steady.count + line.count - 2);
    const double ahead = square((double)count - 1 - middle) / leverage + 1 / (double)line.count;
    *out = (struct forecast){first,
                             line.mean + line.slope * ((double)count - 1 - middle),
                             line.slope,
                             line.significant && line.count >= LINE_LEAST,
                             sqrt(variance * ahead),
                             sqrt(variance / leverage)};
    return squares;
}

/* A break that leaves too few parts for a line must gain twice as much. */
static struct forecast best_break(const double *values, size_t count, double spread,
                                  struct forecast best)
{
    const double gain = BREAK_GAIN * square(spread);
    double least = misfit(values, count, 0, &best) - gain;
    for (size_t first = 1; first < count; first++) {
        struct forecast candidate = best;
        const double squares =
            misfit(values, count, first, &candidate) + (count - first < LINE_LEAST ? gain : 0);
        if (squares < least) {
            least = squares;
            best = candidate;
        }
    }
    return best;
}

/* What follows a break may break again, as wear does at its repair. */
struct forecast forecast_fit(double *values, size_t count)
{
    const double spread = find_spread(values, count);
    replace_strays(values, count, spread);
    struct forecast best = {.present = NAN, .slope = NAN};
    size_t first = 0;
    do {
        best.first = 0;
        best = best_break(&values[first], count - first, spread, best);
        first += best.first;
    } while (best.first > 0 && count - first >= LINE_LEAST);
    best.first = first;
    return best;
}

double forecast_parts_left(const struct forecast *forecast, double offset,
                           struct tolerance tolerance)
{
    const double deviation = offset + forecast->present;
    if (fabs(deviation) >= tolerance_towards(tolerance, deviation))
        return 0;
    const double limit = copysign(tolerance_towards(tolerance, forecast->slope), forecast->slope);
    return forecast->significant ? ceil((limit - deviation) / forecast->slope) : NAN;
}

struct forecast forecast_scaled(struct forecast forecast, double factor, double errors)
{
    const double lead = errors * copysign(1, forecast.slope);
    forecast.present = factor * (forecast.present + lead * forecast.present_error);
    forecast.slope = factor * (forecast.slope + lead * forecast.slope_error);
    return forecast;
}
