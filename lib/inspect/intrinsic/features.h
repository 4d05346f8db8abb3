/* What the `intrinsic` method measures on a surface: only what its edge lengths decide. */
#ifndef LIB_INSPECT_INTRINSIC_FEATURES_H
#define LIB_INSPECT_INTRINSIC_FEATURES_H

#include "lib/base/timings.h"
#include "lib/fmap/shape.h"

/* The heat kernel signature at five times. The two shortest would take thousands of eigenpairs, and
 * come from its expansion 1 + t K / 3 instead, with K the Gaussian curvature spread by heat. */
enum { SHORT_TIMES = 2, LONG_TIMES = 3, FEATURES = SHORT_TIMES + LONG_TIMES };

/* A surface remeshed evenly, with its finite elements and the eigenpairs of its Laplacian. */
struct heat_survey {
    struct even_mesh even;
    struct spectrum spectrum;
    struct spectral_shape shape; /* of every vertex of the even mesh, shuffled */
    uint32_t *vertex_of;         /* for each sample */
    struct fem fem;
    struct arena arena;
};

MUST_CHECK enum status heat_survey_make(const struct surface *surface, size_t eigenpairs,
                                        unsigned threads, struct heat_survey *out,
                                        struct timings *timings, struct error *err);
void heat_survey_free(struct heat_survey *survey);

/* Each feature in turn, for every sample of the shape; NAN near a rim, which reflects heat and so
 * raises the signature. `last_value`, the nominal's last eigenvalue, sets the long times. */
MUST_CHECK enum status heat_survey_features(const struct heat_survey *survey,
                                            const struct surface *surface, double last_value,
                                            float *out, struct error *err);

/* One of the long times' features, for any shape. */
void heat_long_signatures(const struct spectral_shape *shape, size_t time, double last_value,
                          float *out);

#endif
