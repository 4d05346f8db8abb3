#include "lib/inspect/learn/calibration.h"

#include "lib/base/arith.h"

/* So much of a level's false-alarm rate is shared equally, so a small class is still tested. */
static const double EQUAL_SHARE = 0.2;

/* Each class's part of the level's false-alarm rate, over an equal part. A defect is as likely at
 * one place as at another, so most of the rate goes by the area that the scans show of each. */
static void weigh_classes(const struct family_record *record, size_t level,
                          double weights[ROUGHNESS_CLASSES])
{
    const struct level_scatter *scatter = &record->scatter->levels[level];
    double shown[ROUGHNESS_CLASSES] = {0}, all = 0;
    for (size_t s = 0; level < record->scatter->level_count && s < scatter->count; s++) {
        const double area = record->map->pyramid.levels[level].areas[s] *
                            record->sums->levels[level][s].parts[TEST_HEIGHT];
        shown[scatter->classes[s]] += area;
        all += area;
    }
    for (size_t c = 0; c < ROUGHNESS_CLASSES; c++)
        weights[c] =
            all > 0 ? EQUAL_SHARE + (1 - EQUAL_SHARE) * ROUGHNESS_CLASSES * shown[c] / all : 1;
}

/* A few dozen parts can miss a heavy tail altogether. But no class has a lighter tail than a
 * quieter one, so each borrows from those before it. */
static void fit_level(const struct family_record *record, size_t level, const double *weights,
                      size_t skipped, struct gumbel laws[ROUGHNESS_CLASSES])
{
    double heaviness = 1;
    for (size_t c = 0; c < ROUGHNESS_CLASSES; c++) {
        const float *maxima = &record->maxima[(level * ROUGHNESS_CLASSES + c) * record->part_count];
        const struct gumbel own = gumbel_fit(maxima, record->part_count, skipped);
        heaviness = greater(heaviness, gumbel_heaviness(own));
        laws[c] = gumbel_widened(own, heaviness);
        /* A weight w makes each score count as w times rarer. */
        laws[c].location -= laws[c].scale * log(weights[c]);
    }
}

void families_calibrate(const struct family_record *record, struct gumbel laws[FAMILIES_MOST],
                        double *statistics)
{
    const size_t parts = record->part_count;
    for (size_t level = 0; level < SITE_LEVELS_MOST; level++) {
        const size_t first = level * ROUGHNESS_CLASSES;
        double weights[ROUGHNESS_CLASSES];
        weigh_classes(record, level, weights);
        fit_level(record, level, weights, parts, &laws[first]);
        for (size_t part = 0; part < parts; part++) {
            struct gumbel others[ROUGHNESS_CLASSES];
            fit_level(record, level, weights, part, others);
            for (size_t c = 0; c < ROUGHNESS_CLASSES; c++)
                statistics[part] = greater(
                    statistics[part],
                    statistic_of_score(others[c], record->maxima[(first + c) * parts + part]));
        }
    }
}
