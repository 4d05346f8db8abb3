/* Small convex polygons in space, cut by planes. */
#ifndef LIB_SOLID_CONVEX_H
#define LIB_SOLID_CONVEX_H

#include "lib/mesh/mesh.h"

enum { CONVEX_CORNERS_MOST = 16 };

struct convex {
    size_t count;
    struct vec3 corners[CONVEX_CORNERS_MOST];
};

/* What lies behind a plane. */
struct half_space {
    struct vec3 point, normal; /* unit */
};

static inline double half_space_height(struct half_space plane, struct vec3 point)
{
    return vec3_dot(vec3_sub(point, plane.point), plane.normal);
}

static inline struct half_space half_space_of_face(const struct mesh *mesh, size_t face)
{
    return (struct half_space){mesh->vertices[mesh->faces[face][0]], mesh_face_normal(mesh, face)};
}

void convex_of_face(const struct mesh *mesh, size_t face, struct convex *out);

/* The mean of the corners. */
struct vec3 convex_middle(const struct convex *polygon);

/* The plane through a side that stands upright on a polygon with this normal, and faces away. */
struct half_space convex_wall(const struct convex *polygon, struct vec3 normal, size_t side);

/* False, with nothing written, unless there are corners beyond `tolerance` on both sides of the
 * plane. A part has at most one corner more than the polygon, which must leave room for that. */
bool convex_split(const struct convex *polygon, struct half_space plane, double tolerance,
                  struct convex *below, struct convex *above);

/* Whether a face comes within about `tolerance` of a polygon with this normal. */
bool convex_touches_face(const struct convex *polygon, struct vec3 normal, const struct mesh *mesh,
                         size_t face, double tolerance);

#endif
