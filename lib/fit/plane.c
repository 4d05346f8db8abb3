#include "lib/fit/plane.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"

/* So many proposals miss a plane with a tenth of the samples once in 150 times. */
enum { PROPOSALS = 48, VOTERS = 512, VOTERS_LEAST = 24 };

/* One sample's normal is some degrees off, so a proposal first takes in a wedge of this slope. */
static const double FIRST_SLOPE = 0.15;

/* Fits the heights of the samples within the band, widened by `slope` times their distance. */
static void refine(struct samples samples, double band, double slope, struct plane *plane)
{
    const struct vec3 u = vec3_perpendicular(plane->normal), v = vec3_cross(plane->normal, u);
    struct least_squares problem;
    least_squares_start(&problem, 3);
    float heights[VOTERS];
    size_t count = 0;
    for (size_t i = 0; i < samples.count; i++) {
        const struct vec3 arm = vec3_sub(samples.points[i], plane->point);
        const double height = vec3_dot(arm, plane->normal), reach = band + slope * vec3_length(arm);
        if (fabs(height) < reach && vec3_dot(samples.normals[i], plane->normal) > PLANE_SAME_WAY) {
            least_squares_add(&problem, (double[]){1, vec3_dot(arm, u), vec3_dot(arm, v)}, height,
                              robust_weight(height, reach / 2));
            heights[count++] = (float)fabs(height);
        }
    }
    double x[3];
    plane->share = 0;
    if (!least_squares_solve(&problem, 0, x))
        return;
    plane->share = share_of(count, samples.count);
    plane->scatter = SD_PER_MEDIAN * order_quantile(heights, count, 0.5);
    plane->point = vec3_step(plane->point, x[0], plane->normal);
    plane->normal = vec3_unit(vec3_step(vec3_step(plane->normal, -x[1], u), -x[2], v));
}

static struct plane dominant_plane(struct samples samples, double band)
{
    samples = samples_head(samples, VOTERS);
    struct plane best = {0};
    for (size_t i = 0; i < fewer(PROPOSALS, samples.count) && best.share < 0.5; i++) {
        if (best.share > 0 && fabs(plane_height(&best, samples.points[i])) < band)
            continue;
        struct plane plane = {.point = samples.points[i], .normal = samples.normals[i]};
        refine(samples, band, FIRST_SLOPE, &plane);
        refine(samples, band, FIRST_SLOPE / 8, &plane);
        refine(samples, band, 0, &plane);
        if (plane.share > best.share)
            best = plane;
    }
    if (best.share > 0)
        refine(samples, band, 0, &best);
    return best;
}

size_t planes_find(struct arena *arena, struct samples samples, double band,
                   struct plane out[PLANES_MOST])
{
    struct samples rest = {samples.count, arena_copy(arena, samples.points, samples.count),
                           arena_copy(arena, samples.normals, samples.count)};
    size_t count = 0;
    for (; count < PLANES_MOST && rest.count >= VOTERS_LEAST && !arena->failed; count++) {
        if (!((out[count] = dominant_plane(rest, band)).share > 0))
            break;
        const struct samples all = rest;
        rest.count = 0;
        for (size_t i = 0; i < all.count; i++)
            if (fabs(plane_height(&out[count], all.points[i])) > band)
                samples_add(&rest, all.points[i], all.normals[i]);
    }
    return count;
}
