/* How firmly a set of oriented points holds a pose (Gelfand and others, 2003).
 *
 * A rigid motion is resisted by the mean square of its movement along the normals. The eigenvalues
 * of that quadratic form run from about 0.2, for the faces of a cube, to 0 for a motion that slides
 * the surface along itself, as along a beam. */
#ifndef LIB_FIT_PINNING_H
#define LIB_FIT_PINNING_H

#include "lib/sample/sample.h"

/* Below this stiffness, a motion is held by a few small features or by none. */
#define PINNING_WEAK 0.004

struct pinning {
    struct vec3 center;
    double radius;
    double stiffness[RIGID_UNKNOWNS]; /* rising */
    double motions[RIGID_UNKNOWNS][RIGID_UNKNOWNS];
};

/* All stiffness is 0 if there are no samples, or the eigenvalues cannot be found. */
struct pinning pinning_of(struct samples samples);

/* How far one unit of a motion carries a point along a direction. */
double pinning_movement(const struct pinning *pinning, size_t motion, struct vec3 point,
                        struct vec3 direction);

/* A point's leverage: how much of the pose rests on it. The mean is 1 if nothing is weak. */
double pinning_leverage(const struct pinning *pinning, struct vec3 point, struct vec3 normal);

/* The screw motion that carries the points about `distance` along one of the motions. */
struct pose pinning_slide(const struct pinning *pinning, size_t motion, double distance);

#endif
