/* Ideal planes and cylinders, and their least-squares fits to points. */
#ifndef LIB_METROLOGY_FEATURES_PRIMITIVE_H
#define LIB_METROLOGY_FEATURES_PRIMITIVE_H

#include "lib/base/pose.h"

#include <stddef.h>

struct primitive {
    struct vec3 point;     /* on the plane or the axis */
    struct vec3 direction; /* the normal or the axis; unit */
    double radius;         /* 0 for a plane */
};

static inline double primitive_height(const struct primitive *primitive, struct vec3 point)
{
    return vec3_dot(vec3_sub(point, primitive->point), primitive->direction);
}

/* From the line along `direction` to the point, at a right angle. */
static inline struct vec3 primitive_radial(const struct primitive *primitive, struct vec3 point)
{
    return vec3_step(vec3_sub(point, primitive->point), -primitive_height(primitive, point),
                     primitive->direction);
}

/* Above 0 in front of a plane, and outside a cylinder. */
static inline double primitive_distance(const struct primitive *primitive, struct vec3 point)
{
    return primitive->radius > 0
               ? vec3_length(primitive_radial(primitive, point)) - primitive->radius
               : primitive_height(primitive, point);
}

/* The direction in which that distance grows. */
static inline struct vec3 primitive_normal(const struct primitive *primitive, struct vec3 point)
{
    return primitive->radius > 0 ? vec3_unit(primitive_radial(primitive, point))
                                 : primitive->direction;
}

static inline struct vec3 primitive_project(const struct primitive *primitive, struct vec3 point)
{
    return vec3_step(point, -primitive_distance(primitive, point),
                     primitive_normal(primitive, point));
}

static inline struct primitive primitive_moved(const struct primitive *primitive,
                                               const struct pose *motion)
{
    return (struct primitive){pose_apply(motion, primitive->point),
                              pose_turn(motion, primitive->direction), primitive->radius};
}

/* Two unit vectors that make a right-handed frame with a direction. */
struct cross_axes {
    struct vec3 u, v;
};

static inline struct cross_axes cross_axes_of(struct vec3 direction)
{
    const struct vec3 u = vec3_perpendicular(direction);
    return (struct cross_axes){u, vec3_cross(direction, u)};
}

struct point_set {
    size_t count;
    const struct vec3 *points;
    const float *weights; /* NULL for equal ones */
};

/* The cylinder along `direction` that fits best algebraically (Kasa). It needs no start, and is
 * exact for points on a cylinder. False if the points are in a line as seen along the direction. */
bool primitive_circle(struct point_set set, struct vec3 direction, struct primitive *out);

struct fit_rules {
    bool holds_direction;
    bool robust; /* Tukey's biweight, at the scale of the median residual */
};

/* Minimises the squared distances by Gauss-Newton steps, from a start nearby. The primitive's point
 * ends level with the middle of the points. False, with nothing changed, if they do not fix it. */
bool primitive_fit(struct point_set set, struct fit_rules rules, struct primitive *primitive);

/* The standard deviation of the distances, by their median size. */
double primitive_scatter(const struct primitive *primitive, struct point_set set);

/* The largest size of a distance. */
double primitive_misfit(const struct primitive *primitive, struct point_set set);

/* How much the points' spread around a cylinder magnifies their errors in its radius and axis: 1
 * for a full circle, 1.9 for half of one, 7 for a quarter, and INFINITY if they fix neither. */
double primitive_dilution(const struct primitive *cylinder, struct point_set set);

#endif
