#include "lib/base/pose.h"

struct pose pose_from_turn(struct vec3 axis_angle, struct vec3 shift)
{
    const struct vec3 axis = vec3_unit(axis_angle);
    const double angle = vec3_length(axis_angle), cosine = cos(angle), sine = sin(angle);
    struct pose pose = pose_identity();
    /* Rodrigues' formula. Row i of R is R^T e_i, which is e_i turned by minus the angle. */
    for (int i = 0; i < 3; i++) {
        const struct vec3 unit = pose.rows[i];
        const struct vec3 swept = vec3_step(vec3_scale(unit, cosine), sine, vec3_cross(unit, axis));
        pose.rows[i] = vec3_step(swept, (1 - cosine) * vec3_dot(axis, unit), axis);
    }
    pose.shift = shift;
    return pose;
}

struct pose pose_about(struct vec3 center, struct vec3 axis_angle, struct vec3 shift)
{
    struct pose pose = pose_from_turn(axis_angle, (struct vec3){0});
    pose.shift = vec3_sub(vec3_add(center, shift), pose_turn(&pose, center));
    return pose;
}

struct pose pose_inverse(const struct pose *pose)
{
    const struct vec3 *r = pose->rows;
    struct pose inverse = {
        .rows = {{r[0].x, r[1].x, r[2].x}, {r[0].y, r[1].y, r[2].y}, {r[0].z, r[1].z, r[2].z}}};
    inverse.shift = vec3_scale(pose_turn(&inverse, pose->shift), -1);
    return inverse;
}

struct pose pose_then(const struct pose *first, const struct pose *second)
{
    const struct pose transposed = pose_inverse(first);
    struct pose both = {.shift = pose_apply(second, first->shift)};
    for (int i = 0; i < 3; i++)
        both.rows[i] = pose_turn(&transposed, second->rows[i]);
    return both;
}
