/* Features, characteristics and their values as the API shows them. */
#ifndef LIB_JSON_CHARACTERISTICS_H
#define LIB_JSON_CHARACTERISTICS_H

#include "lib/inspect/diagnosis.h"
#include "lib/json/value.h"

/* A dimension's members, and its `nominal_mm`, `unit` and `pmi`. */
json_t *characteristic_to_json(const struct drawing *drawing, const struct characteristic *c);
/* The same, with its annotation, whether it can be measured, and the nominal's triangles on it. */
json_t *characteristic_in_full(const struct drawing *drawing, const struct characteristic *c,
                               const struct cad_features *features);

/* A part's `dimensions`. */
json_t *dimensions_to_json(const struct drawing *drawing, const struct diagnosis *diagnosis);

/* A part object's entry for the dimension of this name. Borrowed; NULL if it has none. */
const json_t *part_dimension(const json_t *part, const char *name);

/* A length of the nominal, without the noise that the rounding of its file brings. */
double length_rounded(double mm);

json_t *cad_feature_to_json(const struct cad_feature *feature);
/* The same, with its outline and how it lies to the point. */
json_t *nearby_feature_to_json(struct nearby_feature near, struct vec3 point);

/* {setting, index, name, detail} for each datum and dimension that does not suit the features, and
 * for each annotation that cannot be measured and is not waived. */
json_t *characteristics_misfits(const struct characteristics *all);

/* Whether one of a part's dimensions is a geometric tolerance. */
bool part_dimension_is_error(const json_t *dimension);

#endif
