/* Datums, dimensions and features as the API shows them. */
#ifndef LIB_JSON_DRAWING_H
#define LIB_JSON_DRAWING_H

#include "lib/inspect/diagnosis.h"
#include "lib/json/value.h"

json_t *dimension_to_json(const struct dimension *d);

/* Adds the settings `datums` and `dimensions` to an object. */
void drawing_to_json(const struct drawing *drawing, json_t *settings);

/* Reads those two. Fails with STATUS_INVALID, naming the entry. */
MUST_CHECK enum status drawing_from_json(const json_t *settings, struct drawing *out,
                                         struct error *err);

/* A part's `dimensions`. */
json_t *dimensions_to_json(const struct drawing *drawing, const struct dimension_value *values);

/* A part object's entry for the dimension of this name. Borrowed; NULL if it has none. */
const json_t *part_dimension(const json_t *part, const char *name);

/* A length of the nominal, without the noise that the rounding of its file brings. */
double length_rounded(double mm);

json_t *cad_feature_to_json(const struct cad_feature *feature);
/* The same, with its outline and how it lies to the point. */
json_t *nearby_feature_to_json(struct nearby_feature near, struct vec3 point);

/* {setting, index, name, detail} for each datum and dimension that does not suit the features. */
json_t *drawing_misfits(const struct drawing *drawing, const struct cad_features *features);

#endif
