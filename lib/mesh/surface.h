/* A mesh or a cloud that is fit to be worked on, with a normal and an area at each vertex. */
#ifndef LIB_MESH_SURFACE_H
#define LIB_MESH_SURFACE_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

/* Welded, facing out of the material (so a cavity faces its void), and free of flat faces, doubled
 * faces and loose debris. Vertices keep the file's numbers, so those that were welded away or
 * dropped are still there, unused. */
struct surface {
    struct mesh mesh;
    double area;
    struct vec3 center; /* of the area */
    double radius;      /* root mean square distance of the area from its centre */
    double spacing;     /* of a cloud: the median of `spacings` over its area */
    size_t used_count, piece_count;
    size_t spare; /* there is room for this many more after the vertices, and after the normals */

    /* For each vertex: */
    uint32_t *twin;       /* the vertex that it was welded to, or itself */
    uint32_t *piece;      /* its connected piece; NO_INDEX if it is unused */
    bool *open;           /* whether it lies on a rim */
    struct vec3 *normals; /* unit, or zero */
    float *areas;         /* a third of the area of its faces */
    float *spacings;      /* of a cloud's points around it, gaps between rows included; else NULL */

    struct arena arena;
};

void surface_free(struct surface *surface);

/* Turns the marked pieces inside out, or all of them for NULL. */
void surface_turn_over(struct surface *surface, const bool *pieces);

static inline bool surface_is_cloud(const struct surface *surface)
{
    return surface->mesh.face_count == 0;
}

static inline bool surface_uses(const struct surface *surface, size_t vertex)
{
    return surface->piece[vertex] != NO_INDEX;
}

/* The yardstick from which lengths are derived: about the diagonal of the bounding box, but the
 * same in any pose, and hardly moved by a stray fragment. */
static inline double surface_size(const struct surface *surface)
{
    return 3.3 * surface->radius;
}

#endif
