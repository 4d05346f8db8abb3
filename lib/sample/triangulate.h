/* A mesh through the oriented points of a cloud.
 *
 * Evenly spaced nodes are picked from the points. Each node's Voronoi cell is cut out of a disc in
 * its tangent plane, and every corner of the cell proposes a triangle: the restricted Delaunay
 * triangulation. */
#ifndef LIB_SAMPLE_TRIANGULATE_H
#define LIB_SAMPLE_TRIANGULATE_H

#include "lib/mesh/surface.h"
#include "lib/sample/sample.h"

/* Nodes that keep a distance r from each other have an area of about so many r^2 each. */
#define AREA_PER_NODE 1.6

/* It is the same for points in one cubic cell whose normals are nearest to the same of the six
 * directions along the axes. */
uint64_t node_cell_key(struct vec3 place, struct vec3 normal, double cell);

/* Of nodes that keep about this distance. They are the mesh's vertices, and some may be unused. */
MUST_CHECK enum status triangulate_nodes(struct samples nodes, double distance, struct mesh *out,
                                         struct error *err);

/* The mesh has up to about `count` vertices, and may have small holes. `vertex_for` receives the
 * one that stands for each of the cloud's points, or NO_INDEX. */
MUST_CHECK enum status triangulate_cloud(const struct surface *cloud, size_t count,
                                         struct mesh *out, uint32_t *vertex_for, struct error *err);

#endif
