/* Ideal planes, cones and tori, and their least-squares fits to points. */
#ifndef LIB_METROLOGY_FEATURES_PRIMITIVE_H
#define LIB_METROLOGY_FEATURES_PRIMITIVE_H

#include "lib/base/pose.h"

#include <stddef.h>

/* A cylinder is a cone with no slope, and a sphere is a torus with no ring. */
struct primitive {
    struct vec3 point;     /* on the plane or the axis; the middle of a torus */
    struct vec3 direction; /* the normal or the axis; unit */
    double radius;         /* 0 for a plane; a cone's at its point; a torus's tube's */
    double slope;          /* by how much a cone's radius grows for each mm along its axis */
    double ring;           /* the radius of the circle that a torus's tube runs along */
    bool is_torus;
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

/* From the middle of a torus's tube to the point. */
static inline struct vec3 primitive_from_core(const struct primitive *torus, struct vec3 point)
{
    return vec3_step(vec3_sub(point, torus->point), -torus->ring,
                     vec3_unit(primitive_radial(torus, point)));
}

/* Of a cone, level with the point. */
static inline double primitive_radius_at(const struct primitive *cone, struct vec3 point)
{
    return cone->radius + cone->slope * primitive_height(cone, point);
}

/* Above 0 in front of a plane, and outside any other. */
static inline double primitive_distance(const struct primitive *primitive, struct vec3 point)
{
    if (primitive->radius == 0)
        return primitive_height(primitive, point);
    if (primitive->is_torus)
        return vec3_length(primitive_from_core(primitive, point)) - primitive->radius;
    const double across =
        vec3_length(primitive_radial(primitive, point)) - primitive_radius_at(primitive, point);
    return primitive->slope == 0 ? across : across / sqrt(1 + primitive->slope * primitive->slope);
}

/* The direction in which that distance grows. */
static inline struct vec3 primitive_normal(const struct primitive *primitive, struct vec3 point)
{
    if (primitive->radius == 0)
        return primitive->direction;
    if (primitive->is_torus)
        return vec3_unit(primitive_from_core(primitive, point));
    const struct vec3 out = vec3_unit(primitive_radial(primitive, point));
    return primitive->slope == 0
               ? out
               : vec3_unit(vec3_step(out, -primitive->slope, primitive->direction));
}

static inline struct vec3 primitive_project(const struct primitive *primitive, struct vec3 point)
{
    return vec3_step(point, -primitive_distance(primitive, point),
                     primitive_normal(primitive, point));
}

/* The point of an axis that is level with `point`, as heights run along `nominal`. */
static inline struct vec3 primitive_level_with(const struct primitive *axis,
                                               const struct primitive *nominal, struct vec3 point)
{
    return vec3_step(axis->point,
                     vec3_dot(vec3_sub(point, axis->point), nominal->direction) /
                         vec3_dot(axis->direction, nominal->direction),
                     axis->direction);
}

/* The same surface, with the point of a plane or a cone brought level with `middle`. */
struct primitive primitive_centred(struct primitive primitive, struct vec3 middle);

struct point_set {
    size_t count;
    const struct vec3 *points;
    const float *weights; /* NULL for equal ones */
};

/* The cylinder along `direction` that fits best algebraically (Kasa). It needs no start, and is
 * exact for points on a cylinder. False if the points are in a line as seen along the direction. */
bool primitive_circle(struct point_set set, struct vec3 direction, struct primitive *out);

struct fit_rules {
    bool holds_direction; /* a torus's is always held */
    bool fits_slope;
    bool robust; /* Tukey's biweight, at the scale of the median residual */
};

/* Minimises the squared distances by Gauss-Newton steps, from a start nearby. The primitive's point
 * ends level with the middle of the points. False, with nothing changed, if they do not fix it. */
bool primitive_fit(struct point_set set, struct fit_rules rules, struct primitive *primitive);

/* The standard deviation of the distances, by their median size. */
double primitive_scatter(const struct primitive *primitive, struct point_set set);

/* The largest size of a distance. */
double primitive_misfit(const struct primitive *primitive, struct point_set set);

/* The standard deviation of the fitted radius times sqrt(n), for n independent errors of size 1. */
double primitive_radius_dilution(const struct primitive *primitive, struct fit_rules rules,
                                 struct point_set set);

/* How much the points' spread around a cylinder magnifies their errors in its radius and axis: 1
 * for a full circle, 1.9 for half of one, 7 for a quarter, and INFINITY if they fix neither. */
double primitive_dilution(const struct primitive *cylinder, struct point_set set);

#endif
