/* An even mesh of any surface: the slivers of a CAD export, the millions of a scan, or a cloud. */
#ifndef LIB_SAMPLE_REMESH_H
#define LIB_SAMPLE_REMESH_H

#include "lib/mesh/surface.h"

/* Connected, with small holes closed and no unused vertex. It need not be a manifold. */
struct even_mesh {
    struct mesh mesh;
    struct vec3 *normals; /* unit, or zero */
    double *areas;
    uint32_t *vertex_for; /* for each vertex of the surface, the one here; or NO_INDEX */
    struct arena arena;
};

/* About `count` vertices. A surface with up to three times as many keeps its own. Vertices merge
 * only where an edge joins them, so the two sides of a thin wall stay apart. */
MUST_CHECK enum status remesh_evenly(const struct surface *surface, size_t count,
                                     struct even_mesh *out, struct error *err);
void even_mesh_free(struct even_mesh *even);

/* Copies the faces whose corners have three different labels, renumbered by them. */
void remesh_contract_faces(const struct mesh *mesh, const uint32_t *labels, struct mesh *out);

#endif
