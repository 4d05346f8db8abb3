/* Which places of a part an optical scanner could see from outside. */
#ifndef LIB_SPATIAL_VISIBILITY_H
#define LIB_SPATIAL_VISIBILITY_H

#include "lib/spatial/closest.h"

/* For points on the tree's mesh, with unit normals: whether some ray within 70 degrees of the
 * normal escapes. The rays are a sample, so a place that sees the outside through less than about
 * a hundredth of that cone may count as hidden, unless the opening lies along its normal. The
 * result is the same every time, for any number of threads. */
void visibility_from_outside(const struct closest_tree *tree, const struct vec3 *points,
                             const struct vec3 *normals, size_t count, unsigned threads,
                             bool *visible);

#endif
