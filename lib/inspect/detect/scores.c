#include "lib/inspect/detect/scores.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

enum { TEMPERING_SAMPLES = 2048 };

/* With fewer windows, one broad defect could pass for roughness. Such a level takes the factor of
 * the level before. With no baseline, it is not tested. */
enum { TEMPERING_SAMPLES_LEAST = 100 };

/* The scores' standard deviation, from their median size. NAN if they are too few. */
static double own_scatter(const struct scoring *scoring, size_t level, enum window_test test)
{
    const struct level_scatter *scatter = &scoring->scatter->levels[level];
    float sizes[TEMPERING_SAMPLES];
    size_t taken = 0;
    for (size_t s = 0; s < scatter->count; s += 1 + scatter->count / TEMPERING_SAMPLES) {
        float ratios[WINDOW_TESTS];
        residuals_ratios(scoring->residuals, level, (uint32_t)s, ratios);
        if (!isnan(ratios[test]) && scatter->gains[s][test] > 0)
            sizes[taken++] = fabsf(ratios[test]) * scatter->gains[s][test];
    }
    return taken < TEMPERING_SAMPLES_LEAST ? NAN
                                           : SD_PER_MEDIAN * order_quantile(sizes, taken, 0.5);
}

struct scoring scoring_start(const struct residuals *residuals,
                             const struct window_scatter *scatter, double rougher_most)
{
    struct scoring scoring = {.residuals = residuals, .scatter = scatter};
    for (enum window_test test = 0; test < WINDOW_TESTS; test++) {
        double rougher = 1;
        for (size_t level = 0; level < scatter->level_count; level++) {
            const double own = own_scatter(&scoring, level, test);
            if (!isnan(own))
                rougher = clamp(own, 1, rougher_most);
            else if (isinf(rougher_most))
                rougher = INFINITY;
            scoring.tempering[level][test] = (float)(1 / rougher);
        }
    }
    return scoring;
}

void score_families(const struct scoring *scoring, float maxima[FAMILIES_MOST])
{
    memset(maxima, 0, FAMILIES_MOST * sizeof *maxima);
    for (size_t level = 0; level < scoring->scatter->level_count; level++) {
        for (uint32_t s = 0; s < scoring->scatter->levels[level].count; s++) {
            struct window_score own;
            for (enum window_test test = 0; test < WINDOW_TESTS; test++)
                if (score_window(scoring, level, s, test, maxima, &own))
                    maxima[own.family] = fabsf(own.score);
        }
    }
}
