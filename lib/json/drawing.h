/* The settings that give datums and dimensions. */
#ifndef LIB_JSON_DRAWING_H
#define LIB_JSON_DRAWING_H

#include "lib/json/value.h"
#include "lib/metrology/characteristics/drawing.h"

/* With the members that it has in the settings. An annotation's has no points but `at` and `to`. */
json_t *dimension_to_json(const struct drawing *drawing, const struct dimension *d);

/* Adds the settings `datums`, `dimensions` and `waived` to an object. */
void drawing_to_json(const struct drawing *drawing, json_t *settings);

/* Reads those three into a drawing that has none. Fails with STATUS_INVALID, naming the entry. */
MUST_CHECK enum status drawing_from_json(const json_t *settings, struct drawing *out,
                                         struct error *err);

#endif
