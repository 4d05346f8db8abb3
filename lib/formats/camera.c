#include "lib/formats/camera.h"

#include <stdio.h>
#include <string.h>

#define AT(member) offsetof(struct camera, member)

const struct camera_member camera_members[] = {
    {"pitch_x_mm", "the pitch of the columns", AT(pitch_x_mm), CAMERA_POSITIVE},
    {"pitch_y_mm", "the pitch of the rows", AT(pitch_y_mm), CAMERA_POSITIVE},
    {"fx", "the focal length fx", AT(fx), CAMERA_POSITIVE},
    {"fy", "the focal length fy", AT(fy), CAMERA_POSITIVE},
    {"cx", "the principal point's cx", AT(cx), CAMERA_ANY},
    {"cy", "the principal point's cy", AT(cy), CAMERA_ANY},
    {"height_scale_mm", "the scale of the heights", AT(height_scale_mm), CAMERA_NOT_ZERO},
    {"height_offset_mm", "the offset of the heights", AT(height_offset_mm), CAMERA_ANY},
    {"invalid_value", "the invalid value", AT(invalid_value), CAMERA_ANY},
    {"mirrored", "mirroring", AT(mirrored), CAMERA_FLAG},
    {0},
};

double camera_get(const struct camera *camera, const struct camera_member *member)
{
    return *(const double *)(const void *)((const char *)camera + member->offset);
}

void camera_put(struct camera *camera, const struct camera_member *member, double value)
{
    *(double *)(void *)((char *)camera + member->offset) = value;
}

struct camera camera_none(void)
{
    struct camera camera = {0};
    for (const struct camera_member *member = camera_members; member->name; member++)
        camera_put(&camera, member, NAN);
    return camera;
}

bool camera_member_differs(const struct camera_member *member, const struct camera *a,
                           const struct camera *b)
{
    const double x = camera_get(a, member), y = camera_get(b, member);
    return x != y && !(isnan(x) && isnan(y));
}

bool cameras_differ(const struct camera *a, const struct camera *b)
{
    for (const struct camera_member *member = camera_members; member->name; member++)
        if (camera_member_differs(member, a, b))
            return true;
    return false;
}

static bool has_pitch(const struct camera *camera)
{
    return !isnan(camera->pitch_x_mm) || !isnan(camera->pitch_y_mm);
}

bool camera_is_pinhole(const struct camera *camera)
{
    return !isnan(camera->fx) || !isnan(camera->fy) || !isnan(camera->cx) || !isnan(camera->cy);
}

struct camera camera_overridden(struct camera camera, const struct camera *own)
{
    if (has_pitch(own))
        camera.fx = camera.fy = camera.cx = camera.cy = NAN;
    if (camera_is_pinhole(own))
        camera.pitch_x_mm = camera.pitch_y_mm = NAN;
    for (const struct camera_member *member = camera_members; member->name; member++)
        if (!isnan(camera_get(own, member)))
            camera_put(&camera, member, camera_get(own, member));
    return camera;
}

enum status camera_check(const struct camera *camera, struct error *err)
{
    for (const struct camera_member *member = camera_members; member->name; member++) {
        const double value = camera_get(camera, member);
        if (member->range == CAMERA_POSITIVE && value <= 0)
            return error_set(err, STATUS_INVALID, "%s is %g; it must be above 0", member->name,
                             value);
        if (member->range == CAMERA_NOT_ZERO && value == 0)
            return error_set(err, STATUS_INVALID, "%s cannot be 0", member->name);
    }
    if (has_pitch(camera) && camera_is_pinhole(camera))
        return error_set(err, STATUS_INVALID,
                         "give the pitch or the intrinsics fx, fy, cx and cy, and not both");
    return STATUS_OK;
}

enum status camera_require(const struct camera *camera, struct error *err)
{
    const bool is_pinhole = camera_is_pinhole(camera);
    const struct {
        const char *name;
        bool is_lacking;
    } needs[] = {{"pitch_x_mm", !is_pinhole && isnan(camera->pitch_x_mm)},
                 {"pitch_y_mm", !is_pinhole && isnan(camera->pitch_y_mm)},
                 {"fx", is_pinhole && isnan(camera->fx)},
                 {"fy", is_pinhole && isnan(camera->fy)},
                 {"cx", is_pinhole && isnan(camera->cx)},
                 {"cy", is_pinhole && isnan(camera->cy)},
                 {"height_scale_mm", isnan(camera->height_scale_mm)},
                 {0}};
    char list[ERROR_MESSAGE_SIZE / 4] = "";
    for (size_t n = 0; needs[n].name; n++) {
        const size_t used = strlen(list);
        if (needs[n].is_lacking)
            snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "", needs[n].name);
    }
    if (!*list)
        return STATUS_OK;
    return error_set(err, STATUS_BAD_MESH,
                     "a height map needs the setting camera, which lacks %s%s", list,
                     is_pinhole || has_pitch(camera)
                         ? ""
                         : "; for a depth image, give fx, fy, cx and cy in place of the pitch");
}

double camera_height(const struct camera *camera, double value)
{
    return value * camera->height_scale_mm +
           (isnan(camera->height_offset_mm) ? 0 : camera->height_offset_mm);
}

struct vec3 camera_point(const struct camera *camera, size_t column, size_t row, double value)
{
    const double z = camera_height(camera, value), sense = camera->mirrored > 0 ? -1 : 1;
    if (!camera_is_pinhole(camera))
        return (struct vec3){(double)column * camera->pitch_x_mm,
                             0 - sense * (double)row * camera->pitch_y_mm, z};
    if (!(z > 0))
        return (struct vec3){NAN, NAN, NAN};
    return (struct vec3){((double)column - camera->cx) * z / camera->fx,
                         sense * ((double)row - camera->cy) * z / camera->fy, z};
}
