/* Points and directions in space. */
#ifndef LIB_BASE_VEC3_H
#define LIB_BASE_VEC3_H

#include <math.h>

struct vec3 {
    double x, y, z;
};

static inline struct vec3 vec3_add(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct vec3 vec3_sub(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline struct vec3 vec3_scale(struct vec3 a, double factor)
{
    return (struct vec3){a.x * factor, a.y * factor, a.z * factor};
}

/* a + factor b */
static inline struct vec3 vec3_step(struct vec3 a, double factor, struct vec3 b)
{
    return vec3_add(a, vec3_scale(b, factor));
}

static inline double vec3_dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline struct vec3 vec3_cross(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double vec3_length(struct vec3 a)
{
    return sqrt(vec3_dot(a, a));
}

static inline double vec3_distance_squared(struct vec3 a, struct vec3 b)
{
    const struct vec3 offset = vec3_sub(a, b);
    return vec3_dot(offset, offset);
}

static inline double vec3_distance(struct vec3 a, struct vec3 b)
{
    return sqrt(vec3_distance_squared(a, b));
}

/* The zero vector stays zero. */
static inline struct vec3 vec3_unit(struct vec3 a)
{
    const double length = vec3_length(a);
    return length > 0 ? vec3_scale(a, 1 / length) : a;
}

/* Some unit vector at a right angle to a unit vector. */
static inline struct vec3 vec3_perpendicular(struct vec3 a)
{
    return vec3_unit(
        vec3_cross(a, fabs(a.x) < 0.6 ? (struct vec3){1, 0, 0} : (struct vec3){0, 1, 0}));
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

static inline struct vec3 vec3_min(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x < b.x ? a.x : b.x, a.y < b.y ? a.y : b.y, a.z < b.z ? a.z : b.z};
}

static inline struct vec3 vec3_max(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.x > b.x ? a.x : b.x, a.y > b.y ? a.y : b.y, a.z > b.z ? a.z : b.z};
}

static inline double vec3_along(struct vec3 a, int axis)
{
    return axis == 0 ? a.x : axis == 1 ? a.y : a.z;
}

#endif
