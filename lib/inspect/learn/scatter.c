#include "lib/inspect/learn/scatter.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/stats/shrinkage.h"

enum { QUANTILE_SAMPLES = 4096 };

/* A site's roughness is how many times its scatter doubles that of the quiet sites, up to this. */
static const double ROUGHNESS_MOST = 4;
/* The borders between the classes, in the mean roughness of a window. */
static const float CLASS_BORDERS[ROUGHNESS_CLASSES - 1] = {0.4F, 1, 2.2F};
/* Roughness is measured against a quiet site: this quantile of the information, among the sites
 * whose mean weight is above the first figure. */
static const float MEASURED_WEIGHT = 0.3F;
static const double QUIET_QUANTILE = 0.75;
/* A normal residual lies this many standard deviations out once in 16,000 times. Where residuals do
 * so once in a hundred, the tails count as one doubling of the scatter. */
static const double OUTLIER_SCORE = 4, ROUGHNESS_PER_OUTLIER_RATE = 100;
/* Outliers are rare, so they are counted over hundreds of sites: at this level or above. */
static const size_t OUTLIER_LEVEL = 2;
/* The level's mean counts as this many parts in what lies around a window. */
static const float LEVEL_PRIOR = 10;
/* Neighbouring windows overlap, which makes the mean variance of nine as steady as that of 3.3
 * separate ones. A scanner's ripple is shared too, and leaves about 2. */
static const float SEPARATE_SHARE = 2.0F / 9;
/* Contrasts between overlapping windows scatter a little less than independent sites would. */
static const double LEAST_VARIANCE = 0.2;
/* It takes so many parts to believe that a window has half the variance of the median one. */
static const double QUIETER_PARTS = 10;

/* A contrast keeps this share of the height of a scratch as wide as its window, and more of a
 * dent's. */
static const float CONTRAST_KEEPS = 0.66F;

struct ratio_sums ratio_sums_make(struct arena *arena, const struct site_map *map)
{
    struct ratio_sums sums = {0};
    for (size_t level = 0; level < map->pyramid.level_count; level++)
        sums.levels[level] =
            arena_array(arena, map->pyramid.levels[level].samples.count, struct ratio_sum);
    return sums;
}

static void add_ratios(struct ratio_sum *sum, const struct residuals *part, size_t level,
                       uint32_t site)
{
    float ratios[WINDOW_TESTS];
    residuals_ratios(part, level, site, ratios);
    sum->outliers += (float)(level == 0 && residuals_is_beyond(part, site, OUTLIER_SCORE));
    for (size_t test = 0; test < WINDOW_TESTS; test++) {
        if (!isnan(ratios[test])) {
            sum->parts[test]++;
            sum->squares[test] += square(ratios[test]);
        }
    }
}

/* The n other parts were measured from a mean that included this one, which added 1 / n of its
 * square to theirs. Left in, that would blunt the test just where this part stands out. But
 * it added less if it also widened their sites' scatter, so half of their sum always stays. */
static void remove_ratios(struct ratio_sum *sum, const struct residuals *part, size_t level,
                          uint32_t site)
{
    struct ratio_sum own = {0};
    add_ratios(&own, part, level, site);
    sum->outliers -= own.outliers;
    for (size_t test = 0; test < WINDOW_TESTS; test++) {
        sum->parts[test] -= own.parts[test];
        const double rest = greater(sum->squares[test] - own.squares[test], 0);
        sum->squares[test] =
            rest - lesser(own.squares[test] / greater(sum->parts[test], 1), rest / 2);
    }
}

void ratio_sums_add(struct ratio_sums *sums, const struct residuals *part)
{
    const struct site_pyramid *pyramid = &part->map->pyramid;
    for (size_t level = 0; level < pyramid->level_count; level++)
        for (uint32_t s = 0; s < pyramid->levels[level].samples.count; s++)
            add_ratios(&sums->levels[level][s], part, level, s);
}

/* Squared ratios, and their number. */
struct squares {
    double sum, count;
};

static struct squares squares_around(const struct sites *sites, const struct ratio_sum *sums,
                                     size_t test, size_t site, double level_mean)
{
    struct squares around = {LEVEL_PRIOR * level_mean, LEVEL_PRIOR};
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        const double w = sites->weights[at] > 0;
        around.sum += w * sums[sites->near[at]].squares[test];
        around.count += w * sums[sites->near[at]].parts[test];
    }
    return around;
}

static void estimate_gains(const struct sites *sites, const struct ratio_sum *sums, size_t test,
                           struct level_scatter *out)
{
    struct squares all = {1, 1};
    for (size_t s = 0; s < out->count; s++) {
        all.sum += sums[s].squares[test];
        all.count += sums[s].parts[test];
    }
    struct variance_survey survey = {0};
    for (size_t s = 0; s < out->count; s += 1 + out->count / SHRINKAGE_SAMPLES) {
        const struct squares around = squares_around(sites, sums, test, s, all.sum / all.count);
        if (sums[s].parts[test] > 0)
            variance_survey_add(&survey, logf((float)(around.sum / around.count)));
    }
    variance_survey_finish(&survey);
    for (size_t s = 0; s < out->count; s++) {
        const struct squares around = squares_around(sites, sums, test, s, all.sum / all.count);
        const float steady = variance_shrunk(&survey, logf((float)(around.sum / around.count)),
                                             SEPARATE_SHARE * (float)around.count);
        const float freedom = sums[s].parts[test];
        const float variance =
            variance_pooled((float)(sums[s].squares[test] / greater(freedom, 1)), freedom, steady);
        const double least =
            greater(LEAST_VARIANCE, expf(survey.centre) / (1 + freedom / QUIETER_PARTS));
        out->gains[s][test] = 1 / sqrtf((float)greater(variance, least) * (1 + 2 / (freedom + 1)));
    }
}

/* Where good parts are wavy, a height sees less of any defect than the contrast does, and would
 * only raise the threshold with its heavy tail. */
static void drop_blunt_heights(const struct ratio_sum *sums, struct level_scatter *out)
{
    for (size_t s = 0; s < out->count; s++)
        if (sums[s].parts[TEST_CONTRAST] >= sums[s].parts[TEST_HEIGHT] &&
            sums[s].parts[TEST_CONTRAST] > 0 &&
            out->gains[s][TEST_HEIGHT] < CONTRAST_KEEPS * out->gains[s][TEST_CONTRAST])
            out->gains[s][TEST_HEIGHT] = 0;
}

/* What a scan tells of a site, on average: little if it is noisy there, or seldom measures it. */
static float information(const struct usual_surface *usual, size_t site)
{
    return usual->weights[site] * usual->precisions[site];
}

static float quiet_information(const struct usual_surface *usual)
{
    float values[QUANTILE_SAMPLES];
    size_t taken = 0;
    for (size_t s = 0; s < usual->count; s += 1 + usual->count / QUANTILE_SAMPLES)
        if (usual->weights[s] > MEASURED_WEIGHT)
            values[taken++] = information(usual, s);
    return order_quantile(values, taken, QUIET_QUANTILE);
}

/* `classify` borrows the fields of the window sums: raw / weight is the mean roughness, and
 * bounded / variance is the rate of outliers. */
static uint8_t class_of(const struct windows *sums, size_t level, uint32_t site)
{
    const size_t outer =
        fewer(level < OUTLIER_LEVEL ? OUTLIER_LEVEL : level + 1, sums->pyramid->level_count - 1);
    const struct window_sums own = sums->around[level][site];
    const struct window_sums wide =
        sums->around[outer][site_ancestor(sums->pyramid, level, site, outer)];
    const double roughness =
        own.raw / own.weight + ROUGHNESS_PER_OUTLIER_RATE * wide.bounded / (wide.variance + 1);
    uint8_t rank = 0;
    while (rank < COUNT_OF(CLASS_BORDERS) && roughness > CLASS_BORDERS[rank])
        rank++;
    return rank;
}

static void classify(struct arena *scratch, const struct site_map *map,
                     const struct usual_surface *usual, const struct ratio_sum *finest,
                     unsigned threads, struct window_scatter *out)
{
    struct windows sums = windows_make(scratch, &map->pyramid);
    if (scratch->failed)
        return;
    const float quiet = quiet_information(usual), *areas = finest_sites(map)->areas;
    for (size_t s = 0; s < usual->count; s++) {
        const double own = information(usual, s) > 0
                               ? clamp(log2f(quiet / information(usual, s)) / 2, 0, ROUGHNESS_MOST)
                               : ROUGHNESS_MOST;
        sums.at_sites[0][s] = (struct window_sums){.bounded = finest[s].outliers,
                                                   .variance = finest[s].parts[TEST_HEIGHT],
                                                   .raw = areas[s] * (float)own,
                                                   .weight = areas[s]};
    }
    windows_sum(&sums, 0, threads);
    for (size_t level = 0; level < out->level_count; level++)
        for (uint32_t s = 0; s < out->levels[level].count; s++)
            out->levels[level].classes[s] = class_of(&sums, level, s);
}

struct window_scatter window_scatter_assume(struct arena *arena, const struct site_map *map)
{
    struct window_scatter scatter = {.level_count = map->pyramid.level_count};
    for (size_t level = 0; level < scatter.level_count; level++) {
        struct level_scatter *own = &scatter.levels[level];
        own->count = map->pyramid.levels[level].samples.count;
        own->gains = arena_alloc(arena, own->count, sizeof *own->gains);
        own->classes = arena_array(arena, own->count, uint8_t);
        for (size_t s = 0; own->gains && s < own->count; s++)
            own->gains[s][TEST_HEIGHT] = own->gains[s][TEST_CONTRAST] = 1;
    }
    return scatter;
}

struct window_scatter window_scatter_estimate(struct arena *arena, const struct site_map *map,
                                              const struct usual_surface *usual,
                                              const struct ratio_sums *sums,
                                              const struct residuals *without, unsigned threads)
{
    struct window_scatter scatter = window_scatter_assume(arena, map);
    struct arena scratch = {0};
    const struct ratio_sum *finest = NULL;
    for (size_t level = 0; level < scatter.level_count && !arena->failed; level++) {
        struct level_scatter *own = &scatter.levels[level];
        struct ratio_sum *others = arena_copy(&scratch, sums->levels[level], own->count);
        if (level == 0)
            finest = others;
        for (uint32_t s = 0; others && without && s < own->count; s++)
            remove_ratios(&others[s], without, level, s);
        for (size_t test = 0; others && test < WINDOW_TESTS; test++)
            estimate_gains(&map->pyramid.levels[level], others, test, own);
        if (others)
            drop_blunt_heights(others, own);
    }
    if (!arena->failed && finest)
        classify(&scratch, map, usual, finest, threads, &scatter);
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return scatter;
}

void window_scatter_code(struct codec *codec, struct window_scatter *scatter)
{
    codec_value(codec, scatter->level_count);
    for (size_t level = 0; level < fewer(scatter->level_count, SITE_LEVELS_MOST); level++) {
        struct level_scatter *own = &scatter->levels[level];
        codec_value(codec, own->count);
        codec_array(codec, own->gains, own->count);
        codec_array(codec, own->classes, own->count);
    }
}
