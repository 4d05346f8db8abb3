/* What is normal at each of many places, learned from few parts, not all of which show every place.
 * Values are NAN where a part has none. */
#ifndef LIB_STATS_SITE_MODEL_H
#define LIB_STATS_SITE_MODEL_H

#include "lib/base/codec.h"

struct site_moments {
    float count, mean;
    float squares; /* about the mean */
};

/* With forty parts a sample variance is off by half at some of ten thousand places, and those would
 * set the threshold. So each is drawn towards a prior, unless it is far too large to be chance. */
struct site_model {
    size_t count;
    struct site_moments *moments;
    float prior_variance;
    float prior_weight; /* in parts */
    float least_count;  /* of the parts that must have shown a place */
};

/* `values` is a row of `count` for each part. The prior is weak, and is a low quantile of the
 * variances, or `least_variance`. Check the arena before use, here and below. */
struct site_model site_model_of_values(struct arena *arena, const float *values, size_t parts,
                                       size_t count, double least_variance);

void site_model_code(struct codec *codec, struct site_model *model);

/* From the mean, in standard deviations of a new value; NAN where the mean is unknown. */
float site_model_score(const struct site_model *model, size_t site, float value);

/* For one of the rows that were learned: its largest score in size, had it been left out. */
double site_model_own_maximum(const struct site_model *model, const float *row);

/* Tests differ in their tails. Dividing each one's scores by its gain lets none of them set the
 * common threshold alone: it brings the upper quartile of the parts' maxima down to `usual`.
 *
 * `rows` are those that the model learned. Returns the gain, and raises each part's entry in
 * `maxima` to its largest score, with model and gain as they would have been without it. Check
 * the arena before use. */
double site_model_calibrate(struct arena *scratch, const struct site_model *model,
                            const float *rows, size_t parts, double usual, double *maxima);

#endif
