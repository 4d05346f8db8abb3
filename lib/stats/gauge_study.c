#include "lib/stats/gauge_study.h"

#include "lib/base/arith.h"
#include "lib/stats/capability.h"

enum { SERIES_TERMS_MOST = 5000 };

/* Of the tolerance, which a gauge's spread may take. */
static const double CG_SHARE = 0.2;
/* Above this p-value, the interaction is pooled with the repeatability. */
static const double POOLING_ALPHA = 0.25;
static const double NORMAL_95 = 1.959964;

/* The regularised incomplete beta function, by its hypergeometric series (DLMF 8.17.8). */
static double incomplete_beta(double a, double b, double x)
{
    if (x > (a + 1) / (a + b + 2))
        return 1 - incomplete_beta(b, a, 1 - x);
    double sum = 0, term = 1;
    for (int n = 0; n < SERIES_TERMS_MOST && term > 1e-16 * sum; n++) {
        sum += term;
        term *= x * (a + b + n) / (a + 1 + n);
    }
    int sign;
    const double log_beta = lgamma_r(a, &sign) + lgamma_r(b, &sign) - lgamma_r(a + b, &sign);
    return sum * exp(a * log(x) + b * log1p(-x) - log_beta) / a;
}

/* The chance that Fisher's F with these degrees of freedom exceeds `ratio`. */
static double f_tail(double ratio, double upper, double lower)
{
    return isnan(ratio) ? NAN
                        : incomplete_beta(lower / 2, upper / 2, lower / (lower + upper * ratio));
}

struct type_one type_one_of(const double *readings, size_t count, double reference,
                            double tolerance)
{
    const struct trend_line line = capability_trend(readings, count);
    const double n = (double)line.count, s = line.standard_deviation, bias = line.mean - reference;
    return (struct type_one){line.count,
                             line.mean,
                             s,
                             bias,
                             f_tail(n * square(bias / s), 1, n - 1),
                             CG_SHARE * tolerance / (GAUGE_SPREAD * s),
                             (CG_SHARE * tolerance - 2 * fabs(bias)) / (GAUGE_SPREAD * s)};
}

/* Of `runs` runs of `length` readings, `stride` apart. */
static double mean_of(const double *first, size_t length, size_t runs, size_t stride)
{
    double sum = 0;
    for (size_t run = 0; run < runs; run++)
        for (size_t i = 0; i < length; i++)
            sum += first[run * stride + i];
    return sum / (double)(runs * length);
}

struct sums_of_squares {
    double parts, appraisers, interaction, within;
};

static struct sums_of_squares analyse(const double *readings, struct crossed_design d)
{
    const size_t row = d.appraisers * d.trials;
    const double all = mean_of(readings, design_size(d), 1, 0);
    struct sums_of_squares sums = {0};
    for (size_t cell = 0; cell < d.parts * d.appraisers; cell++) {
        const double *own = &readings[cell * d.trials], mean = mean_of(own, d.trials, 1, 0);
        const double part = mean_of(&readings[cell / d.appraisers * row], row, 1, 0);
        const double appraiser =
            mean_of(&readings[cell % d.appraisers * d.trials], d.trials, d.parts, row);
        for (size_t t = 0; t < d.trials; t++) {
            sums.parts += square(part - all);
            sums.appraisers += square(appraiser - all);
            sums.interaction += square(mean - part - appraiser + all);
            sums.within += square(own[t] - mean);
        }
    }
    return sums;
}

struct gauge_rr gauge_rr_of(const double *readings, struct crossed_design design)
{
    const struct gauge_rr none = {NAN, NAN, NAN, NAN, NAN, NAN};
    if (design.parts < 2 || design.appraisers < 1 || design.trials < 2)
        return none;
    const struct sums_of_squares sums = analyse(readings, design);
    if (isnan(sums.within))
        return none;
    const double p = (double)design.parts, a = (double)design.appraisers, r = (double)design.trials;
    const double crossed_freedom = (p - 1) * (a - 1), within_freedom = p * a * (r - 1);
    double within = sums.within / within_freedom;
    double crossed = a > 1 ? sums.interaction / crossed_freedom : NAN;
    const double p_value = f_tail(crossed / within, crossed_freedom, within_freedom);
    if (!(p_value <= POOLING_ALPHA))
        within = crossed = (sums.within + sums.interaction) / (within_freedom + crossed_freedom);
    const double between = (a > 1 ? greater(sums.appraisers / (a - 1) - crossed, 0) / (p * r) : 0) +
                           greater(crossed - within, 0) / r;
    const double grr = sqrt(within + between);
    const double of_parts = sqrt(greater(sums.parts / (p - 1) - crossed, 0) / (a * r));
    return (struct gauge_rr){sqrt(within), sqrt(between), grr,
                             of_parts,     p_value,       greater(floor(1.41 * of_parts / grr), 1)};
}

double gauge_least_tolerance(const double *readings, struct crossed_design design)
{
    const double least = design.parts > 1
                             ? GAUGE_SPREAD * gauge_rr_of(readings, design).grr / GRR_SHARE_MOST
                             : CG_LEAST / type_one_of(readings, design_size(design), NAN, 1).cg;
    /* Readings that agree exactly are copies of one scan. */
    return least > 0 ? least : NAN;
}

struct proportion proportion_of(size_t hits, size_t count)
{
    const double n = (double)count, share = (double)hits / n, pull = square(NORMAL_95) / n;
    const double middle = (share + pull / 2) / (1 + pull);
    const double reach = sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull);
    return (struct proportion){share, hits == 0 && count ? 0 : middle - reach,
                               hits == count && count ? 1 : middle + reach};
}
