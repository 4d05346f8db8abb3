/* Rigid motions, with or without a reflection. */
#ifndef LIB_BASE_POSE_H
#define LIB_BASE_POSE_H

#include "lib/base/vec3.h"

#include <stdbool.h>

/* p -> R p + shift, where R is orthogonal and given by its rows. */
struct pose {
    struct vec3 rows[3];
    struct vec3 shift;
};

static inline struct pose pose_identity(void)
{
    return (struct pose){.rows = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
}

static inline struct vec3 pose_turn(const struct pose *pose, struct vec3 direction)
{
    return (struct vec3){vec3_dot(pose->rows[0], direction), vec3_dot(pose->rows[1], direction),
                         vec3_dot(pose->rows[2], direction)};
}

static inline struct vec3 pose_apply(const struct pose *pose, struct vec3 point)
{
    return vec3_add(pose_turn(pose, point), pose->shift);
}

static inline bool pose_reflects(const struct pose *pose)
{
    return vec3_dot(pose->rows[0], vec3_cross(pose->rows[1], pose->rows[2])) < 0;
}

enum { RIGID_UNKNOWNS = 6 };

/* The row whose product with a small turn and a shift is how far they move the end of `arm` along
 * `normal`. */
static inline void rigid_motion_row(struct vec3 arm, struct vec3 normal, double row[RIGID_UNKNOWNS])
{
    const struct vec3 moment = vec3_cross(arm, normal);
    for (int axis = 0; axis < 3; axis++) {
        row[axis] = vec3_along(moment, axis);
        row[3 + axis] = vec3_along(normal, axis);
    }
}

/* A turn about `axis_angle` through the origin, by its length in radians, and then a shift. */
struct pose pose_from_turn(struct vec3 axis_angle, struct vec3 shift);

/* The same, with the axis through `center`. */
struct pose pose_about(struct vec3 center, struct vec3 axis_angle, struct vec3 shift);

struct pose pose_inverse(const struct pose *pose);

/* `first`, and then `second`. */
struct pose pose_then(const struct pose *first, const struct pose *second);

#endif
