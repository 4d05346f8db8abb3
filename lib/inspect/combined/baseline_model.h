/* What the `combined` method learns in Phase I, and a scan's scores against it. */
#ifndef LIB_INSPECT_COMBINED_BASELINE_MODEL_H
#define LIB_INSPECT_COMBINED_BASELINE_MODEL_H

#include "lib/inspect/combined/orientation.h"
#include "lib/inspect/combined/residuals.h"
#include "lib/stats/site_model.h"

/* The local tests, and then the test of form, whose places are the cells of FORM_SCALE. */
enum { FORM_TEST = LOCAL_TESTS, TESTS };

struct baseline_model {
    size_t site_count;
    struct usual_surface usual;
    struct orientation_guide guide;
    bool *usually_seen;
    double most_unseen; /* the largest share of that which a Phase I scan missed */
    float noise, ripple[LOCAL_TESTS];
    float *usual_form;
    struct site_model models[TESTS];
    double gains[TESTS];
    float *spreads[SITE_SCALES]; /* mm: of each window's average, in a usual scan */
};

void baseline_model_code(struct codec *codec, void *stored);

/* The scale whose windows or cells are a test's places. */
size_t test_scale(size_t test);

/* Holds the residuals's noise and ripple near the usual ones: a scan may be a little rougher than
 * Phase I and be judged accordingly, but a wavy part must not pass for a noisy scan. */
void baseline_model_temper(const struct baseline_model *learned, struct residuals *residuals);

/* For the form test: mm from the usual form, with no rigid motion left in it. */
void baseline_model_read_form(const struct baseline_model *learned,
                              const struct residuals *residuals, const struct profile *profile,
                              const bool *inspected, float *out);

/* For a local test: the height over its spread. */
static inline float residuals_reading(const struct residuals *residuals, size_t test, size_t window)
{
    const struct estimate e = residuals_estimate(residuals, test, window);
    return e.height / e.spread;
}

/* On the scale of the statistic, and signed. `learned` may be NULL for a local test. */
static inline float baseline_model_score(const struct baseline_model *learned, size_t test,
                                         size_t place, float reading)
{
    return learned ? site_model_score(&learned->models[test], place, reading) /
                         (float)learned->gains[test]
                   : reading;
}

/* The share of the usually seen, inspected area that a scan does not show. */
double baseline_model_unseen(const struct baseline_model *learned, const struct sites *sites,
                             const struct profile *profile);

#endif
