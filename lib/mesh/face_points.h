/* Points spread evenly over a triangle of any shape. */
#ifndef LIB_MESH_FACE_POINTS_H
#define LIB_MESH_FACE_POINTS_H

#include "lib/mesh/mesh.h"

/* `area` is what the point stands for. A face's points add up to its area. */
typedef void face_point_visitor(void *context, size_t face, struct vec3 point, double area);

/* Visits at least one point, and leaves no gap wider than `step`. */
void face_points(const struct mesh *mesh, size_t face, double step, face_point_visitor *visit,
                 void *context);

double face_longest_side(const struct mesh *mesh, size_t face);

/* The face's height over its longest side: 0.87 if it is equilateral, and near 0 for a sliver. */
double face_aspect(const struct mesh *mesh, size_t face);

#endif
