/* The plane on which most of a set of oriented points lie, by RANSAC. */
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

/* A sample lies on a plane if it is within `band`. Any head of the samples must be even too. */
struct plane plane_dominant(struct samples samples, double band);

#endif
