/* Triangles for polygons that may be concave. */
#ifndef LIB_FORMATS_POLYGON_H
#define LIB_FORMATS_POLYGON_H

#include "lib/mesh/mesh.h"

/* Each run of faces with the same `origin` is the fan of one polygon. Where a fan folds over or has
 * a flat triangle, replaces it by as many triangles that lie inside the polygon. Fails with
 * STATUS_TOO_LARGE if that would take more than a few seconds. */
MUST_CHECK enum status polygon_recut_fans(struct mesh *mesh, const uint32_t *origin,
                                          struct error *err);

#endif
