/* A surface's principal axes. */
#ifndef LIB_MESH_AXES_H
#define LIB_MESH_AXES_H

#include "lib/mesh/mesh.h"

/* Longest first. Where two spreads are equal, the choice between their axes is arbitrary. */
struct axes {
    struct vec3 center;
    struct vec3 directions[3];
    double spreads[3]; /* root mean square, by area */
};

struct axes mesh_axes(const struct mesh *mesh);

/* Of points that are spread evenly over a surface. */
struct axes points_axes(const struct vec3 *points, size_t count);

/* The root mean square distance from the centre. */
static inline double axes_radius(const struct axes *axes)
{
    return vec3_length((struct vec3){axes->spreads[0], axes->spreads[1], axes->spreads[2]});
}

#endif
