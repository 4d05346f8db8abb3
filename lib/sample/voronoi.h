/* A coarse mesh dual to the geodesic Voronoi cells of evenly spread vertices. */
#ifndef LIB_SAMPLE_VORONOI_H
#define LIB_SAMPLE_VORONOI_H

#include "lib/sample/remesh.h"

/* Its chords cut corners and pass through thin walls, so it also carries the lengths and areas
 * that the fine mesh gave. Everything lives in one arena; do not call mesh_free. */
struct coarse_mesh {
    struct mesh mesh;
    struct vec3 *normals;
    double *areas;        /* of each vertex's cell */
    double (*sides)[3];   /* along the surface; side k runs from corner k to the next */
    uint32_t *seed;       /* for each vertex, the fine one that it is */
    uint32_t *vertex_for; /* for each fine vertex, its cell; or NO_INDEX */
};

/* About `count` vertices; connected, with no unused vertex. It may be empty. */
MUST_CHECK enum status voronoi_coarsen(const struct even_mesh *fine, size_t count,
                                       struct arena *arena, struct coarse_mesh *out,
                                       struct error *err);

#endif
