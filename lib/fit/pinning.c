#include "lib/fit/pinning.h"

#include "lib/base/arith.h"

#include <lapacke.h>
#include <string.h>

enum { SLIDE_HALVINGS = 8 };

static void row_of(const struct pinning *pinning, struct vec3 point, struct vec3 normal,
                   double row[RIGID_UNKNOWNS])
{
    rigid_motion_row(vec3_scale(vec3_sub(point, pinning->center), 1 / pinning->radius), normal,
                     row);
}

struct pinning pinning_of(struct samples samples)
{
    struct pinning pinning = {0};
    const double each = 1 / greater((double)samples.count, 1);
    for (size_t i = 0; i < samples.count; i++)
        pinning.center = vec3_step(pinning.center, each, samples.points[i]);
    for (size_t i = 0; i < samples.count; i++)
        pinning.radius += each * vec3_distance_squared(samples.points[i], pinning.center);
    pinning.radius = pinning.radius > 0 ? sqrt(pinning.radius) : 1;

    for (size_t i = 0; i < samples.count; i++) {
        double row[RIGID_UNKNOWNS];
        row_of(&pinning, samples.points[i], samples.normals[i], row);
        for (size_t a = 0; a < RIGID_UNKNOWNS; a++)
            for (size_t b = 0; b < RIGID_UNKNOWNS; b++)
                pinning.motions[a][b] += each * row[a] * row[b];
    }
    double work[3 * RIGID_UNKNOWNS];
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', RIGID_UNKNOWNS, pinning.motions[0],
                           RIGID_UNKNOWNS, pinning.stiffness, work, COUNT_OF(work)) != 0)
        memset(pinning.stiffness, 0, sizeof pinning.stiffness);
    return pinning;
}

double pinning_movement(const struct pinning *pinning, size_t motion, struct vec3 point,
                        struct vec3 direction)
{
    double row[RIGID_UNKNOWNS], along = 0;
    row_of(pinning, point, direction, row);
    for (size_t i = 0; i < RIGID_UNKNOWNS; i++)
        along += row[i] * pinning->motions[motion][i];
    return along;
}

double pinning_leverage(const struct pinning *pinning, struct vec3 point, struct vec3 normal)
{
    double leverage = 0;
    for (size_t motion = 0; motion < RIGID_UNKNOWNS; motion++)
        leverage += square(pinning_movement(pinning, motion, point, normal)) /
                    greater(pinning->stiffness[motion], PINNING_WEAK);
    return leverage / RIGID_UNKNOWNS;
}

/* A small step, squared again and again, follows the screw where one large step would leave it. */
struct pose pinning_slide(const struct pinning *pinning, size_t motion, double distance)
{
    const double *x = pinning->motions[motion], step = distance / (1 << SLIDE_HALVINGS);
    struct pose slide = pose_about(
        pinning->center, vec3_scale((struct vec3){x[0], x[1], x[2]}, step / pinning->radius),
        vec3_scale((struct vec3){x[3], x[4], x[5]}, step));
    for (int i = 0; i < SLIDE_HALVINGS; i++)
        slide = pose_then(&slide, &slide);
    return slide;
}
