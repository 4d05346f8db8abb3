/* The neighbourhood of one point of a cloud, and the plane through it. */
#ifndef LIB_CLOUD_LOCAL_FIT_H
#define LIB_CLOUD_LOCAL_FIT_H

#include "lib/cloud/plane_fit.h"

struct local_fit {
    struct neighbours near;
    struct arms around;
    uint32_t sheet; /* the arms on the point's own side of a thin wall */
    struct plane_fit plane;
};

void local_fit_around(const struct kd_tree *tree, uint32_t point, struct local_fit *fit);

/* The scatter about a quadric over the plane, so that curvature does not pass for noise. */
double local_fit_scatter(const struct local_fit *fit);

/* At this ratio of variances, noise is half the spacing and tilts a normal by 7 degrees. */
static inline bool plane_is_thin(const struct plane_fit *plane)
{
    return plane->variances[0] < 0.25 * plane->variances[1];
}

/* Below this ratio, the points are on one line of a profiler. */
static inline bool plane_is_wide(const struct plane_fit *plane)
{
    return plane->variances[1] > 0.15 * plane->variances[2];
}

/* Whether the neighbours form a thin, round patch about the point. Those of a stray lie to one side
 * of it. */
static inline bool local_fit_is_disc(const struct local_fit *fit)
{
    const struct plane_fit *plane = &fit->plane;
    return plane_is_thin(plane) && plane_is_wide(plane) &&
           vec3_dot(plane->center, plane->center) < plane->variances[1];
}

#endif
