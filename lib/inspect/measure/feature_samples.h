/* The features of the nominal, each measured in the samples of one scan that lie near it. */
#ifndef LIB_INSPECT_MEASURE_FEATURE_SAMPLES_H
#define LIB_INSPECT_MEASURE_FEATURE_SAMPLES_H

#include "lib/inspect/measure/measure.h"
#include "lib/metrology/extract/extraction.h"

/* One for each feature, of which only the wanted are filled in. Their members are numbers of the
 * scan's samples. Check the arena before use. */
struct measured_feature *features_measure(struct arena *arena, const struct measurement *m,
                                          const struct surface *surface,
                                          const struct cad_features *features, const bool *wanted);

#endif
