#include "lib/inspect/combined/windows.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

#include <string.h>

enum { WINDOWS_PER_RUN = 16384 };

/* In spacings squared. It keeps a surround that is one site wide level across its width. */
static const double SLOPE_RIDGE = 0.02;

struct surround_plane {
    struct vec3 centre, slope;
    double height;
};

/* The four members of struct window_sums. */
typedef float sums_vector __attribute__((vector_size(16), aligned(4), may_alias));

struct windows windows_make(struct arena *arena, const struct site_pyramid *pyramid)
{
    struct windows windows = {.pyramid = pyramid};
    for (size_t level = 0; level < pyramid->level_count; level++) {
        const size_t count = pyramid->levels[level].samples.count;
        windows.at_sites[level] = arena_array(arena, count, struct window_sums);
        windows.around[level] = arena_array(arena, count, struct window_sums);
        windows.backgrounds[level] = arena_array(arena, count, float);
    }
    if (pyramid->level_count > SURROUND_LEVELS)
        windows.planes = arena_array(arena, pyramid->levels[SURROUND_LEVELS].samples.count,
                                     struct surround_plane);
    return windows;
}

static void gather(struct windows *windows)
{
    for (size_t level = 1; level < windows->pyramid->level_count; level++) {
        const struct sites *coarse = &windows->pyramid->levels[level], *fine = coarse - 1;
        const sums_vector *from = (const sums_vector *)windows->at_sites[level - 1];
        sums_vector *to = (sums_vector *)windows->at_sites[level];
        memset(to, 0, coarse->samples.count * sizeof *to);
        for (size_t s = 0; s < fine->samples.count; s++)
            to[fine->parent[s]] += from[s];
    }
}

struct level_sum {
    const struct sites *sites;
    const struct window_sums *from;
    struct window_sums *to;
};

static void sum_windows(void *context, size_t begin, size_t end)
{
    const struct level_sum *level = context;
    const struct sites *sites = level->sites;
    const sums_vector *from = (const sums_vector *)level->from;
    for (size_t s = begin; s < end; s++) {
        sums_vector sum = {0};
        for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++) {
            const float w = (float)sites->weights[at] * (1.0F / SITE_WEIGHT_FULL);
            sum += from[sites->near[at]] * (sums_vector){w, w, w, w * w};
        }
        *(sums_vector *)&level->to[s] = sum;
    }
}

void windows_sum(struct windows *windows, unsigned threads)
{
    gather(windows);
    for (size_t level = 0; level < windows->pyramid->level_count; level++) {
        const struct sites *sites = &windows->pyramid->levels[level];
        parallel_for(threads, sites->samples.count, WINDOWS_PER_RUN, sum_windows,
                     &(struct level_sum){sites, windows->at_sites[level], windows->around[level]});
    }
}

/* By weighted least squares over the window's sites, in its tangent plane. */
static struct surround_plane fit_plane(const struct sites *sites,
                                       const struct window_sums *at_sites, size_t site)
{
    const struct vec3 origin = sites->samples.points[site], normal = sites->samples.normals[site];
    const struct vec3 u = vec3_perpendicular(normal), v = vec3_cross(normal, u);
    double n = 0, x = 0, y = 0, z = 0, xx = 0, xy = 0, yy = 0, xz = 0, yz = 0;
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        const struct vec3 arm = vec3_sub(sites->samples.points[sites->near[at]], origin);
        const double a = vec3_dot(arm, u), b = vec3_dot(arm, v);
        const double weight = sites->weights[at] * (double)at_sites[sites->near[at]].weight;
        const double sum = sites->weights[at] * (double)at_sites[sites->near[at]].bounded;
        n += weight, x += weight * a, y += weight * b, z += sum;
        xx += weight * a * a, xy += weight * a * b, yy += weight * b * b;
        xz += sum * a, yz += sum * b;
    }
    if (!(n > 0))
        return (struct surround_plane){.height = NAN};
    const double ridge = SLOPE_RIDGE * square(sites->spacing) * n;
    xx += ridge - x * x / n, xy -= x * y / n, yy += ridge - y * y / n;
    xz -= x * z / n, yz -= y * z / n;
    const double determinant = xx * yy - xy * xy;
    return (struct surround_plane){vec3_step(vec3_step(origin, x / n, u), y / n, v),
                                   vec3_step(vec3_scale(u, (yy * xz - xy * yz) / determinant),
                                             (xx * yz - xy * xz) / determinant, v),
                                   z / n};
}

struct level_fit {
    struct windows *windows;
    size_t level, outer;
};

static void fit_planes(void *context, size_t begin, size_t end)
{
    const struct level_fit *fit = context;
    const struct windows *w = fit->windows;
    for (size_t s = begin; s < end; s++)
        w->planes[s] = fit_plane(&w->pyramid->levels[fit->outer], w->at_sites[fit->outer], s);
}

static void read_planes(void *context, size_t begin, size_t end)
{
    const struct level_fit *fit = context;
    const struct windows *w = fit->windows;
    const struct vec3 *points = w->pyramid->levels[fit->level].samples.points;
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        const uint32_t holder = site_ancestor(w->pyramid, fit->level, s, fit->outer);
        const struct surround_plane *plane = &w->planes[holder];
        w->backgrounds[fit->level][s] =
            w->around[fit->outer][holder].weight > 2 * w->around[fit->level][s].weight
                ? (float)(plane->height +
                          vec3_dot(plane->slope, vec3_sub(points[s], plane->centre)))
                : NAN;
    }
}

void windows_fit_backgrounds(struct windows *windows, unsigned threads)
{
    const struct site_pyramid *pyramid = windows->pyramid;
    for (size_t level = 0; level < pyramid->level_count; level++) {
        struct level_fit fit = {windows, level, level + SURROUND_LEVELS};
        const size_t count = pyramid->levels[level].samples.count;
        if (fit.outer < pyramid->level_count) {
            parallel_for(threads, pyramid->levels[fit.outer].samples.count, WINDOWS_PER_RUN,
                         fit_planes, &fit);
            parallel_for(threads, count, WINDOWS_PER_RUN, read_planes, &fit);
        } else {
            for (size_t s = 0; s < count; s++)
                windows->backgrounds[level][s] = NAN;
        }
    }
}
