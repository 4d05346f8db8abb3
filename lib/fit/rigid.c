#include "lib/fit/rigid.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"

#include <lapacke.h>

enum { TRIALS = 24 };

/* Horn's method: the best turn is the leading eigenvector of a 4 by 4 matrix, as a quaternion. */
struct pose rigid_fit(const struct match *matches, size_t count)
{
    struct vec3 from = {0}, to = {0}, x = {0}, y = {0}, z = {0};
    for (size_t i = 0; i < count; i++) {
        from = vec3_step(from, 1 / (double)count, matches[i].from);
        to = vec3_step(to, 1 / (double)count, matches[i].to);
    }
    for (size_t i = 0; i < count; i++) {
        const struct vec3 a = vec3_sub(matches[i].from, from), b = vec3_sub(matches[i].to, to);
        x = vec3_step(x, a.x, b);
        y = vec3_step(y, a.y, b);
        z = vec3_step(z, a.z, b);
    }
    double n[4][4] = {{x.x + y.y + z.z},
                      {y.z - z.y, x.x - y.y - z.z},
                      {z.x - x.z, x.y + y.x, y.y - x.x - z.z},
                      {x.y - y.x, z.x + x.z, y.z + z.y, z.z - x.x - y.y}};
    double values[4], work[32];
    struct pose pose = pose_identity();
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', 4, &n[0][0], 4, values, work,
                           COUNT_OF(work)) == 0) {
        const struct vec3 axis = {n[3][1], n[3][2], n[3][3]};
        const double angle = 2 * atan2(vec3_length(axis), n[3][0]);
        pose = pose_from_turn(vec3_scale(vec3_unit(axis), angle), (struct vec3){0});
    }
    pose.shift = vec3_sub(to, pose_turn(&pose, from));
    return pose;
}

/* Moves the matches that agree with the pose to the front, and counts them. */
static size_t gather_agreeing(struct match *matches, size_t count, const struct pose *pose,
                              double tolerance)
{
    size_t agreeing = 0;
    for (size_t i = 0; i < count; i++) {
        const struct match own = matches[i];
        if (vec3_distance_squared(pose_apply(pose, own.from), own.to) < square(tolerance)) {
            matches[i] = matches[agreeing];
            matches[agreeing++] = own;
        }
    }
    return agreeing;
}

struct pose rigid_fit_consensus(struct match *matches, size_t count, double tolerance)
{
    struct random random = {1};
    struct pose best = rigid_fit(matches, count);
    size_t most = gather_agreeing(matches, count, &best, tolerance);
    for (int trial = 0; trial < TRIALS && 4 * most < 3 * count; trial++) {
        struct match three[3];
        for (size_t k = 0; k < 3; k++)
            three[k] = matches[random_below(&random, count)];
        const struct pose pose = rigid_fit(three, 3);
        const size_t agreeing = gather_agreeing(matches, count, &pose, tolerance);
        if (agreeing > most) {
            most = agreeing;
            best = pose;
        }
    }
    most = gather_agreeing(matches, count, &best, tolerance);
    return most >= 3 ? rigid_fit(matches, most) : best;
}

double rigid_distance(const struct pose *a, const struct pose *b, struct vec3 center, double radius)
{
    double turn = 0;
    for (size_t i = 0; i < 3; i++)
        turn += vec3_distance_squared(a->rows[i], b->rows[i]);
    return vec3_distance(pose_apply(a, center), pose_apply(b, center)) + radius * sqrt(turn / 2);
}
