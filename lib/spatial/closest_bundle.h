/* Closest points for many points that lie close together, several times as fast as one by one. */
#ifndef LIB_SPATIAL_CLOSEST_BUNDLE_H
#define LIB_SPATIAL_CLOSEST_BUNDLE_H

#include "lib/base/simd_vec3.h"
#include "lib/spatial/bundles.h"
#include "lib/spatial/closest.h"

enum { BUNDLE_GROUPS_MOST = BUNDLE_MOST / SIMD_WIDTH };

/* What closest_point and closest_corner give, for a group of points. */
struct closest_group {
    simd_mask found; /* the other lanes hold nothing, and need closest_point */
    struct simd_vec3 point, normal;
    simd_float distance;
    simd_mask face, corner;
};

/* Finds the points that lie within `band` of the surface, but for a few that lie over a vertex.
 * Both the points and their hits are measured from the tree's origin. */
void closest_bundle(const struct closest_tree *tree, const struct simd_vec3 *groups,
                    size_t group_count, double band, struct closest_group *out);

#endif
