/* What turns the pixels of a height map into points. An image is taken to show the part as the
 * camera sees it, with columns running to the right and rows downwards. */
#ifndef LIB_FORMATS_CAMERA_H
#define LIB_FORMATS_CAMERA_H

#include "lib/base/error.h"
#include "lib/base/vec3.h"

#include <stdbool.h>
#include <stddef.h>

/* Each member is NAN if it is not given. There is a pitch or there are intrinsics, never both. */
struct camera {
    double pitch_x_mm, pitch_y_mm; /* of parallel rays; a pixel is a height towards the camera */
    double fx, fy, cx, cy;         /* of a pinhole, in pixels; a pixel is a depth along its axis */
    double height_scale_mm, height_offset_mm;
    double invalid_value; /* as the file has it */
    double mirrored;      /* 1 if the rows run upwards, or 0 */
};

enum camera_range { CAMERA_ANY, CAMERA_POSITIVE, CAMERA_NOT_ZERO, CAMERA_FLAG };

struct camera_member {
    const char *name;
    const char *label; /* in an operator's words */
    size_t offset;
    enum camera_range range;
};

/* It ends with a NULL name. */
extern const struct camera_member camera_members[];

double camera_get(const struct camera *camera, const struct camera_member *member);
void camera_put(struct camera *camera, const struct camera_member *member, double value);

struct camera camera_none(void);
bool camera_member_differs(const struct camera_member *member, const struct camera *a,
                           const struct camera *b);
bool cameras_differ(const struct camera *a, const struct camera *b);

/* `camera`, with each member that `own` gives. A pitch in `own` displaces the intrinsics, and the
 * other way round. */
struct camera camera_overridden(struct camera camera, const struct camera *own);

/* Fails with STATUS_INVALID, naming the member. A camera may be incomplete, since what it needs
 * depends on the file. */
MUST_CHECK enum status camera_check(const struct camera *camera, struct error *err);

/* Fails with STATUS_BAD_MESH, naming the members that camera_point would lack. */
MUST_CHECK enum status camera_require(const struct camera *camera, struct error *err);

bool camera_is_pinhole(const struct camera *camera);

/* In mm. */
double camera_height(const struct camera *camera, double value);

/* In mm, in a right-handed frame with x to the right. With a pitch, y runs up the image and z
 * towards the camera. A pinhole is at the origin, with y down the image and z away from it. The
 * point is NAN if it would not lie in front of the pinhole. */
struct vec3 camera_point(const struct camera *camera, size_t column, size_t row, double value);

#endif
