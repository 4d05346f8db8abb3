/* A coarse mesh through the oriented points of a cloud, for analysis and not for measuring.
 *
 * Evenly spaced nodes are picked from the points. Each node's Voronoi cell is cut out of a disc in
 * its tangent plane, and every corner of the cell proposes a triangle: the restricted Delaunay
 * triangulation. */
#ifndef LIB_SAMPLE_TRIANGULATE_H
#define LIB_SAMPLE_TRIANGULATE_H

#include "lib/mesh/surface.h"

/* The mesh has up to about `count` vertices, and may have small holes. `vertex_for` receives the
 * one that stands for each of the cloud's points, or NO_INDEX. */
MUST_CHECK enum status triangulate_cloud(const struct surface *cloud, size_t count,
                                         struct mesh *out, uint32_t *vertex_for, struct error *err);

#endif
