/* Where a ray meets a surface. */
#ifndef LIB_SPATIAL_RAY_H
#define LIB_SPATIAL_RAY_H

#include "lib/spatial/closest.h"

/* The direction is a unit vector. The tree is in single precision, so a ray that leaves the surface
 * itself must start RAY_CLEARANCE * tree->size off it. */
struct ray {
    struct vec3 origin, direction;
};

#define RAY_CLEARANCE 1e-5

struct ray_hit {
    uint32_t face; /* NO_INDEX if none was in reach */
    double distance;
    struct vec3 normal;
};

/* The nearest face, from either side, within `reach`, which may be INFINITY. No ray slips between
 * two faces that share an edge. */
struct ray_hit ray_first_hit(const struct closest_tree *tree, struct ray ray, double reach);

/* Likewise among the faces that look the way the ray runs, for a `sign` of 1, or against it. */
struct ray_hit ray_first_facing(const struct closest_tree *tree, struct ray ray, double sign,
                                double reach);

/* Whether there is any face within `reach`. This is quicker. */
bool ray_is_blocked(const struct closest_tree *tree, struct ray ray, double reach);

/* How far along the ray's line it passes through a face, behind the origin too; NAN if it misses.
 * This is in double precision, with no margin. */
double ray_meets_face(struct ray ray, const struct mesh *mesh, size_t face);

typedef void ray_visitor(void *context, uint32_t face, double distance);

/* Visits each face ahead by ray_meets_face, in no order. The origin must lie near the mesh. */
void ray_all_hits(const struct closest_tree *tree, struct ray ray, ray_visitor *visit,
                  void *context);

#endif
