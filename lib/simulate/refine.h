/* A new, even triangulation of a polyhedron that keeps its shape exactly. */
#ifndef LIB_SIMULATE_REFINE_H
#define LIB_SIMULATE_REFINE_H

#include "lib/base/random.h"
#include "lib/mesh/mesh.h"

/* `coarse` is manifold, with or without rims. It has at most `vertex_count` vertices, which *out
 * has exactly. */
MUST_CHECK enum status refine_polyhedron(const struct mesh *coarse, size_t vertex_count,
                                         struct random *random, struct mesh *out,
                                         struct error *err);

#endif
