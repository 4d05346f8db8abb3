/* The planes on which many of a set of oriented points lie, by RANSAC. */
#ifndef LIB_FIT_PLANE_H
#define LIB_FIT_PLANE_H

#include "lib/sample/sample.h"

struct plane {
    struct vec3 point, normal;
    double share;   /* of the samples that lie on it and face its way; 0 if none was found */
    double scatter; /* their standard deviation about it */
};

static inline double plane_height(const struct plane *plane, struct vec3 point)
{
    return vec3_dot(vec3_sub(point, plane->point), plane->normal);
}

enum { PLANES_MOST = 4 };

/* The cosine above which a sample faces a plane's way. */
#define PLANE_SAME_WAY 0.9
/* Of 120 degrees: a sample that faces further from up than this is on an underside. */
#define FACING_DOWN_COSINE (-0.5)
/* The thickness of a measured plane to each side, in its standard deviations. */
#define PLANE_BAND_SCATTERS 5

/* Lists the largest planes, each among the samples that the earlier ones leave, and returns their
 * number. A sample lies on a plane if it is within `band`. Any head of the samples must be even
 * too. Check the arena before use. */
size_t planes_find(struct arena *arena, struct samples samples, double band,
                   struct plane out[PLANES_MOST]);

#endif
