/* Settings name a feature by a point on it, and messages name it by what it is. */
#ifndef LIB_METROLOGY_CHARACTERISTICS_NAMING_H
#define LIB_METROLOGY_CHARACTERISTICS_NAMING_H

#include "lib/metrology/features/features.h"

struct short_text {
    char text[110];
};

/* Such as "[1, 2.5, 0]" and "a bore of diameter 8". */
struct short_text point_phrase(struct vec3 point);
struct short_text feature_phrase(const struct cad_feature *feature);

/* How far a point may lie off the feature that it names. */
double naming_reach(const struct cad_features *features);

/* Fails with STATUS_INVALID for a point that names no feature of these kinds. The message lists the
 * nearest candidates. */
MUST_CHECK enum status feature_named(const struct cad_features *features, struct vec3 point,
                                     unsigned kinds, const struct cad_feature **out,
                                     struct error *err);

#endif
