/* Splitting long edges. */
#ifndef LIB_SAMPLE_REFINE_H
#define LIB_SAMPLE_REFINE_H

#include "lib/mesh/mesh.h"

/* Halves every edge longer than `longest`, once, leaving no T-junction. The old vertices keep
 * their numbers. */
MUST_CHECK enum status mesh_split_edges(const struct mesh *mesh, double longest, struct mesh *out,
                                        struct error *err);

/* Likewise splits every edge along which `levels`, one for each vertex, changes sign. The new
 * vertices lie where it is zero. */
MUST_CHECK enum status mesh_split_at_zero(const struct mesh *mesh, const double *levels,
                                          struct mesh *out, struct error *err);

/* Spans each hole whose rim is shorter than `longest_rim` with a fan around a new vertex. The old
 * vertices and faces keep their numbers. */
MUST_CHECK enum status mesh_close_holes(const struct mesh *mesh, double longest_rim,
                                        struct mesh *out, struct error *err);

#endif
