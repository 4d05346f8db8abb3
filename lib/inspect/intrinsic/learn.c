/* Phase I of the `intrinsic` method. Each part is scored with itself left out. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/inspect/intrinsic/model.h"

#include <string.h>

/* The expected largest magnitude of standard normal scores: about 4 among thousands of sites, and
 * sqrt(2 / pi) = 0.8 for the single score of the size. */
static const double USUAL_MAXIMUM = 4;
static const double USUAL_SIZE_SCORE = 0.8;
/* Features and the size are relative; no scanner repeats them more closely than this. */
static const double LEAST_SPREAD = 1e-5;

static enum status read_profiles(const struct phase_one *parts, struct arena *scratch,
                                 float *values[INTRINSIC_TESTS], struct baseline *baseline,
                                 struct error *err)
{
    const size_t sites = ((const struct intrinsic_model *)parts->nominal->model)->site_count;
    float *coverages = arena_array(scratch, parts->profiles.count, float);
    for (size_t test = 0; test < INTRINSIC_TESTS; test++)
        values[test] =
            arena_array(scratch, parts->profiles.count * (test == SIZE_TEST ? 1 : sites), float);
    for (size_t i = 0; i < parts->profiles.count; i++) {
        struct intrinsic_profile profile;
        const enum status status =
            phase_one_read(parts, i, intrinsic_profile_code, scratch, &profile, err);
        if (status)
            return status;
        if (profile.site_count != sites)
            return error_set(err, STATUS_CONFLICT,
                             "a Phase I part was measured on another nominal");
        for (size_t test = 0; test < FEATURES; test++)
            memcpy(&values[test][i * sites], &profile.values[test * sites], sites * sizeof(float));
        values[SIZE_TEST][i] = profile.size;
        coverages[i] = (float)profile.coverage;
        memcpy(&baseline->variables[i * CHARTED_EIGENVALUES], profile.eigenvalues,
               sizeof profile.eigenvalues);
    }
    struct intrinsic_baseline *learned = baseline->learned;
    learned->least_coverage = order_quantile(coverages, parts->profiles.count, 0);
    baseline->summary.usual_coverage = order_quantile(coverages, parts->profiles.count, 0.5);
    return STATUS_OK;
}

enum status intrinsic_learn(const struct phase_one *parts, struct baseline *baseline,
                            struct error *err)
{
    const struct intrinsic_model *model = parts->nominal->model;
    struct intrinsic_baseline *learned = baseline->learned;
    struct arena scratch = {0};
    float *values[INTRINSIC_TESTS];

    enum status status = read_profiles(parts, &scratch, values, baseline, err);
    for (size_t test = 0; !status && test < INTRINSIC_TESTS; test++) {
        const size_t places = test == SIZE_TEST ? 1 : model->site_count;
        learned->models[test] = site_model_of_values(
            &baseline->arena, values[test], parts->profiles.count, places, square(LEAST_SPREAD));
        if (!baseline->arena.failed)
            learned->gains[test] = site_model_calibrate(
                &scratch, &learned->models[test], values[test], parts->profiles.count,
                test == SIZE_TEST ? USUAL_SIZE_SCORE : USUAL_MAXIMUM, baseline->maxima);
        if (baseline->arena.failed || scratch.failed)
            status = error_no_memory(err, "the baseline");
    }
    arena_free(&scratch);
    return status;
}

void intrinsic_code_learned(struct codec *codec, void *stored)
{
    struct intrinsic_baseline *learned = stored;
    for (size_t test = 0; test < INTRINSIC_TESTS; test++)
        site_model_code(codec, &learned->models[test]);
    codec_value(codec, learned->gains);
    codec_value(codec, learned->least_coverage);
}
