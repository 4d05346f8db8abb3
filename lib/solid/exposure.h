/* Whether a place on one of several closed bodies lies on the boundary of their union. */
#ifndef LIB_SOLID_EXPOSURE_H
#define LIB_SOLID_EXPOSURE_H

#include "lib/solid/convex.h"
#include "lib/spatial/closest.h"

/* Faces whose normals are within 8 degrees, and which touch, lie in each other. */
#define PARALLEL_COSINE 0.99

struct bodies {
    struct closest_tree tree;
    const uint32_t *body; /* for each face; NO_INDEX if it belongs to an open piece */
    double tolerance;     /* within which faces touch */
};

/* Whether a point of a face has material behind it and none in front. Of faces that lie in each
 * other and look the same way, only the first is exposed. */
bool exposure_at(const struct bodies *bodies, uint32_t face, struct vec3 point);

/* Whether part of a face lies all over against another body, with only such a gap as two
 * tessellations of one curved surface leave between them. */
bool exposure_is_mated(const struct bodies *bodies, uint32_t face, const struct convex *part);

#endif
