/* Planes through a few points, by total least squares. */
#ifndef LIB_CLOUD_PLANE_FIT_H
#define LIB_CLOUD_PLANE_FIT_H

#include "lib/spatial/kd_tree.h"

/* A point's neighbours, as offsets from it. The point itself comes last. */
struct arms {
    size_t count; /* of the neighbours */
    struct vec3 arms[NEIGHBOURS + 1];
};

void arms_gather(const struct kd_tree *tree, uint32_t point, const struct neighbours *near,
                 struct arms *out);

struct plane_fit {
    struct vec3 center, normal; /* the normal is a unit vector, of either sign */
    double variances[3];        /* along the normal and the two other principal axes, rising */
};

/* Through the arms whose bits are set in `chosen`; there must be one. */
struct plane_fit plane_fit(const struct arms *around, uint32_t chosen);

/* The bits of all the arms, the point's own too. */
static inline uint32_t arms_all(const struct arms *around)
{
    return (2U << around->count) - 1;
}

#endif
