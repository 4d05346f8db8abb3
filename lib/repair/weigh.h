/* From the faces of a surface to the normals and areas of its vertices, and its moments. */
#ifndef LIB_REPAIR_WEIGH_H
#define LIB_REPAIR_WEIGH_H

#include "lib/base/simd.h"
#include "lib/mesh/surface.h"

/* For each vertex, zero at first. */
struct weighing {
    simd_quad *sums; /* over its faces: their cross products, and then those products' lengths */
    bool *unsettled; /* whether it lies on a flat face */
};

static inline float weighed_area(struct weighing weighing, size_t vertex)
{
    return weighing.sums[vertex][3] * (1.0F / 6);
}

/* The vertex's share of the integral of the normal. */
static inline struct vec3 weighed_flux(struct weighing weighing, size_t vertex)
{
    const simd_quad sums = weighing.sums[vertex];
    return vec3_scale((struct vec3){sums[0], sums[1], sums[2]}, 1.0 / 6);
}

/* Returns the number of flat faces. */
size_t weigh_faces(const struct mesh *mesh, struct weighing weighing);

/* Takes the sums of the unsettled vertices again, after their faces have changed. */
void weigh_unsettled(const struct mesh *mesh, struct weighing weighing);

/* Sets the surface's `normals`, `areas`, `used_count`, `area`, `center` and `radius`. Returns the
 * enclosed volume, up to a positive factor. */
double weigh_surface(struct surface *surface, struct weighing weighing, unsigned threads);

#endif
