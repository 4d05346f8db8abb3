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

/* The families of one level, test and side. */
struct kin {
    size_t level;
    enum window_test test;
    enum side side;
    double weights[ROUGHNESS_CLASSES];
};

/* A few dozen parts can miss a heavy tail altogether. But no class has a lighter tail than a
 * quieter one, so each borrows from those before it. Where the second is larger than the first,
 * both are open faces, on which a patch of texture falls anywhere. The first then borrows from it.
 */
static void fit_kin(const struct family_record *record, const struct kin *kin, size_t skipped,
                    struct gumbel laws[FAMILIES_MOST])
{
    struct gumbel own[ROUGHNESS_CLASSES];
    for (size_t c = 0; c < ROUGHNESS_CLASSES; c++)
        own[c] = gumbel_fit(
            &record->maxima[family_of(kin->level, c, kin->test, kin->side) * record->part_count],
            record->part_count, skipped);
    double heaviness = kin->weights[1] > kin->weights[0] ? gumbel_heaviness(own[1]) : 1;
    for (size_t c = 0; c < ROUGHNESS_CLASSES; c++) {
        const size_t family = family_of(kin->level, c, kin->test, kin->side);
        heaviness = greater(heaviness, gumbel_heaviness(own[c]));
        laws[family] = gumbel_widened(own[c], heaviness);
        /* A weight w makes each score count as w times rarer. */
        laws[family].location -= laws[family].scale * log(kin->weights[c]);
    }
}

static void fit_laws(const struct family_record *record, struct kin levels[SITE_LEVELS_MOST],
                     size_t skipped, struct gumbel laws[FAMILIES_MOST])
{
    for (struct kin *kin = levels; kin < &levels[SITE_LEVELS_MOST]; kin++)
        for (kin->test = 0; kin->test < WINDOW_TESTS; kin->test++)
            for (kin->side = 0; kin->side < SIDES; kin->side++)
                fit_kin(record, kin, skipped, laws);
}

void families_calibrate(const struct family_record *record, struct gumbel laws[FAMILIES_MOST],
                        double *statistics)
{
    const size_t parts = record->part_count;
    struct kin levels[SITE_LEVELS_MOST];
    for (size_t level = 0; level < SITE_LEVELS_MOST; level++) {
        levels[level].level = level;
        weigh_classes(record, level, levels[level].weights);
    }
    for (size_t part = 0; part < parts; part++) {
        fit_laws(record, levels, part, laws);
        for (size_t family = 0; family < FAMILIES_MOST; family++)
            statistics[part] =
                greater(statistics[part],
                        statistic_of_score(laws[family], record->maxima[family * parts + part]));
    }
    fit_laws(record, levels, parts, laws);
}
