#include "lib/fit/plane.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/mesh/axes.h"

/* So many proposals miss a plane with a tenth of the samples once in 150 times. */
enum { PROPOSALS = 48, VOTERS = 512, VOTERS_LEAST = 24 };

/* One sample's normal is some degrees off, so a proposal first takes in a wedge of this slope. */
static const double FIRST_SLOPE = 0.15;

/* Fits the samples within the band, widened by `slope` times their distance. */
static void refine(struct samples samples, double band, double slope, struct plane *plane)
{
    struct vec3 points[VOTERS];
    float heights[VOTERS];
    size_t count = 0;
    for (size_t i = 0; i < samples.count; i++) {
        points[count] = samples.points[i];
        heights[count] = (float)fabs(plane_height(plane, points[count]));
        count += heights[count] < band + slope * vec3_distance(points[count], plane->point) &&
                 vec3_dot(samples.normals[i], plane->normal) > PLANE_SAME_WAY;
    }
    const struct axes axes = points_axes(points, count);
    const struct vec3 normal = axes.directions[2];
    *plane = (struct plane){axes.center,
                            vec3_scale(normal, copysign(1, vec3_dot(normal, plane->normal))),
                            count < 3 ? 0 : share_of(count, samples.count),
                            SD_PER_MEDIAN * order_quantile(heights, count, 0.5)};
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
