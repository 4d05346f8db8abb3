/* Rigid motions from matched points. */
#ifndef LIB_FIT_RIGID_H
#define LIB_FIT_RIGID_H

#include "lib/base/pose.h"

#include <stddef.h>

struct match {
    struct vec3 from, to;
};

/* The least-squares motion, in closed form. It never reflects. */
struct pose rigid_fit(const struct match *matches, size_t count);

/* The same, for matches of which many are wrong by more than `tolerance` (RANSAC). Reorders them.
 * There must be at least three. */
struct pose rigid_fit_consensus(struct match *matches, size_t count, double tolerance);

/* How far apart two poses put points within `radius` of `center`, roughly at most. */
double rigid_distance(const struct pose *a, const struct pose *b, struct vec3 center,
                      double radius);

#endif
