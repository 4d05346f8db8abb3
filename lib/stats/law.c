#include "lib/stats/law.h"

#include "lib/base/arith.h"

#include <float.h>
#include <math.h>

enum { HALVINGS = 48, NEWTON_STEPS_MOST = 50, RANGE_STEPS = 64 };

/* The normal law's share beyond three standard deviations. */
static const double TAIL_SHARE = 0.0013498980316301;
/* At the least shape the standard deviation is 1.6 times the mean. At the greatest the skewness is
 * 0.016, and the higher moments would soon lose their digits. Beyond either, that shape is moved
 * and scaled to fit. */
static const double SHAPE_LEAST = 0.1, SHAPE_MOST = 1000;
/* In standard deviations from the mean: what lies further out adds under 0.1% to the mean range. */
static const double RANGE_REACH = 8;

/* Unlike lgamma, it writes to no global. */
static double log_gamma(double x)
{
    int sign;
    return lgamma_r(x, &sign);
}

/* The gamma law's density over log x. */
static double gamma_density(double shape, double x)
{
    return exp(shape * log(x) - x - log_gamma(shape));
}

/* P(m, x) = x^m e^-x / Gamma(m) times the sum over k of x^k / (m (m + 1) ... (m + k)). */
static double gamma_share_below(double shape, double x)
{
    double term = 1 / shape, sum = term;
    for (int k = 1; term > DBL_EPSILON * sum; k++) {
        term *= x / (shape + k);
        sum += term;
    }
    return sum * gamma_density(shape, x);
}

/* Newton's method over log x. It starts where P turns from convex to concave, and so never
 * overshoots. */
static double gamma_quantile(double shape, double share)
{
    double x = shape, step = 1;
    for (int i = 0; i < NEWTON_STEPS_MOST && fabs(step) > 1e-9; i++) {
        step = (share - gamma_share_below(shape, x)) / gamma_density(shape, x);
        x *= exp(step);
    }
    return x;
}

/* A unit law is a Nakagami law with a mean square of 1. */
static double unit_mean(double shape)
{
    return exp(log_gamma(shape + 0.5) - log_gamma(shape)) / sqrt(shape);
}

/* The unit mean grows with the shape. */
static double shape_with_unit_mean(double mean)
{
    double low = SHAPE_LEAST, high = SHAPE_MOST;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = sqrt(low * high);
        *(unit_mean(middle) < mean ? &low : &high) = middle;
    }
    return low;
}

static double quantile(const struct law *law, double share)
{
    const double m = law->shape, mean = unit_mean(m), unit = sqrt(gamma_quantile(m, share) / m);
    return greater(law->mean + law->deviation * (unit - mean) / sqrt(1 - square(mean)), 0);
}

struct law law_fit(enum law_kind kind, double mean, double deviation)
{
    struct law law = {mean, deviation, INFINITY, .kurtosis = 3};
    if (kind == LAW_NORMAL || !(mean > 0 && deviation > 0)) {
        law.low = mean - 3 * deviation;
        law.median = isnan(deviation) ? NAN : mean;
        law.high = mean + 3 * deviation;
        return law;
    }
    const double m = law.shape = shape_with_unit_mean(mean / hypot(mean, deviation));
    law.low = quantile(&law, TAIL_SHARE);
    law.median = quantile(&law, 0.5);
    law.high = quantile(&law, 1 - TAIL_SHARE);
    /* The unit law's first four moments are u, 1, u (1 + 1 / 2m) and 1 + 1 / m. */
    const double u = unit_mean(m), variance = 1 - square(u);
    law.skewness = u * (0.5 / m - 2 * variance) / pow(variance, 1.5);
    law.kurtosis = ((2 * variance - 1) / m + variance * (4 - 3 * variance)) / square(variance);
    return law;
}

/* E|X - Y| is twice the integral of F (1 - F), here by the midpoint rule. */
double law_mean_range(const struct law *law)
{
    if (isinf(law->shape))
        return M_2_SQRTPI;
    const double m = law->shape, mean = unit_mean(m), deviation = sqrt(1 - square(mean));
    const double first = greater(mean - RANGE_REACH * deviation, 0);
    const double step = (mean + RANGE_REACH * deviation - first) / RANGE_STEPS;
    double sum = 0;
    for (int i = 0; i < RANGE_STEPS; i++) {
        const double below = gamma_share_below(m, m * square(first + (i + 0.5) * step));
        sum += below * (1 - below);
    }
    return 2 * sum * step / deviation;
}
