/* What the `combined` method learns in Phase I. */
#ifndef LIB_INSPECT_LEARN_BASELINE_MODEL_H
#define LIB_INSPECT_LEARN_BASELINE_MODEL_H

#include "lib/inspect/detect/coverage.h"
#include "lib/inspect/detect/form_test.h"
#include "lib/inspect/detect/scores.h"
#include "lib/inspect/learn/profile.h"
#include "lib/inspect/place/orientation.h"
#include "lib/inspect/variation/recognise.h"

/* A scan may be this much rougher than Phase I and be judged accordingly. Beyond that, a wavy part
 * would pass for a noisy scan. */
#define ROUGHER_MOST 2.0

struct baseline_model {
    double spacing; /* of its sites */
    double noise;
    double coarsest_resolution;
    double rougher_most; /* see scoring_start */
    struct orientation_guide guide;
    struct usual_coverage coverage;
    struct variation variation;
    struct usual_surface usual; /* of what the variation leaves */
    struct window_scatter scatter;
    struct gumbel laws[FAMILIES_MOST];
    struct form_test form;
    double limits[EXTREMES]; /* mm: far beyond the extremes of every Phase I part */
    struct cell_set fixture;
};

void baseline_model_code(struct codec *codec, void *stored);

/* The map that the model was learned on. Fails for lack of memory, or with STATUS_CONFLICT if the
 * model belongs to another nominal. */
MUST_CHECK enum status baseline_model_map(const struct baseline_model *learned,
                                          const struct nominal *nominal,
                                          const struct site_map **out, struct error *err);

/* Phase I. */
enum status combined_learn(const struct phase_one *parts, struct baseline *baseline,
                           struct error *err);

#endif
