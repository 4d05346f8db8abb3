/* The figures by which to tell whether a file holds the mesh that was meant. */
#ifndef LIB_REPAIR_SURVEY_H
#define LIB_REPAIR_SURVEY_H

#include "lib/base/warnings.h"
#include "lib/mesh/mesh.h"

/* Lengths are in the mesh's unit. Connections are counted once seams are welded, so that they do
 * not depend on how the mesh was saved; loose debris is still there. */
struct mesh_survey {
    double area;
    struct box bounds; /* of the vertices that faces use */
    size_t unused_vertices;
    size_t components;
    size_t boundary_edges;     /* with one face */
    size_t non_manifold_edges; /* with more than two */
};

/* Adds to `warnings` what inspection will have to repair, or why it cannot. */
MUST_CHECK enum status mesh_survey(const struct mesh *mesh, struct mesh_survey *out,
                                   struct warnings *warnings, struct error *err);

#endif
