/* A dimension's capability and its individuals chart, for all parts and for each group of them. */
#ifndef LIB_JSON_DIMENSION_TREND_H
#define LIB_JSON_DIMENSION_TREND_H

#include "lib/json/value.h"
#include "lib/metrology/characteristics/drawing.h"
#include "lib/stats/capability.h"

json_t *trend_line_to_json(struct trend_line trend);

/* `parts` has the `id`, `stream` and `station` of each part, oldest first. Gives the groups that
 * they fall into: each stream, each station, and each pair of the two. A group is an object of the
 * labels that its parts share. A label that all the parts share makes no groups. */
json_t *trend_groups(const json_t *parts);

/* `values` is in step with the parts, and `scratch` has room for as many. */
void dimension_add_trend(json_t *item, const struct dimension *dimension, const json_t *parts,
                         const json_t *groups, const double *values, double *scratch);

#endif
