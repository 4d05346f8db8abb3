#include "lib/inspect/sites/windows.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

#include <string.h>

enum { WINDOWS_PER_RUN = 1024 };

/* In spacings squared. A surround that is only one site wide has no slope across its width to fit,
 * and this ridge holds that slope at zero. */
static const double SLOPE_RIDGE = 0.02;

struct surround_plane {
    struct vec3 centre, slope;
    double height;
    bool is_unchanged; /* so it was not fitted again, and the backgrounds from it still hold */
};

struct windows windows_make(struct arena *arena, const struct site_pyramid *pyramid)
{
    struct windows windows = {pyramid,
                              .factors = arena_array(arena, SITE_WEIGHT_FULL + 1, simd_quad)};
    for (size_t weight = 0; windows.factors && weight <= SITE_WEIGHT_FULL; weight++) {
        const float w = (float)weight * (1.0F / SITE_WEIGHT_FULL);
        windows.factors[weight] = (simd_quad){w, w, w, w * w};
    }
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
        const simd_quad *from = (const simd_quad *)windows->at_sites[level - 1];
        simd_quad *to = (simd_quad *)windows->at_sites[level];
        memset(to, 0, coarse->samples.count * sizeof *to);
        for (size_t s = 0; s < fine->samples.count; s++)
            to[fine->parent[s]] += from[s];
    }
}

/* Whether a change of the finest sites in a box can reach a site's window. NULL is everywhere. On
 * each axis, a site lies within one spacing of those that it holds, and two of its neighbours. */
static bool feels(const struct sites *sites, size_t site, const struct box *changed)
{
    return !changed ||
           box_holds(box_widened(*changed, 3 * sites->spacing), sites->samples.points[site]);
}

struct level_sum {
    const struct box *changed;
    const struct sites *sites;
    const simd_quad *factors;
    const struct window_sums *from;
    struct window_sums *to;
};

static void sum_windows(void *context, size_t begin, size_t end)
{
    const struct level_sum *level = context;
    const struct sites *sites = level->sites;
    const simd_quad *from = (const simd_quad *)level->from;
    for (size_t s = begin; s < end; s++) {
        if (!feels(sites, s, level->changed))
            continue;
        simd_quad sum = {0};
        for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++)
            sum += from[sites->near[at]] * level->factors[sites->weights[at]];
        *(simd_quad *)&level->to[s] = sum;
    }
}

static void sum_levels(struct windows *windows, size_t first_level, const struct box *changed,
                       unsigned threads)
{
    gather(windows);
    for (size_t level = first_level; level < windows->pyramid->level_count; level++) {
        const struct sites *sites = &windows->pyramid->levels[level];
        parallel_for(threads, sites->samples.count, WINDOWS_PER_RUN, sum_windows,
                     &(struct level_sum){changed, sites, windows->factors, windows->at_sites[level],
                                         windows->around[level]});
    }
}

void windows_sum(struct windows *windows, size_t first_level, unsigned threads)
{
    sum_levels(windows, first_level, NULL, threads);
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
                                   z / n, false};
}

struct level_fit {
    struct windows *windows;
    const struct box *changed;
    size_t level, outer;
};

static void fit_planes(void *context, size_t begin, size_t end)
{
    const struct level_fit *fit = context;
    const struct windows *w = fit->windows;
    const struct sites *outer = &w->pyramid->levels[fit->outer];
    for (size_t s = begin; s < end; s++)
        w->planes[s] = feels(outer, s, fit->changed)
                           ? fit_plane(outer, w->at_sites[fit->outer], s)
                           : (struct surround_plane){.is_unchanged = true};
}

static void read_planes(void *context, size_t begin, size_t end)
{
    const struct level_fit *fit = context;
    const struct windows *w = fit->windows;
    const struct vec3 *points = w->pyramid->levels[fit->level].samples.points;
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        const uint32_t holder = site_ancestor(w->pyramid, fit->level, s, fit->outer);
        const struct surround_plane *plane = &w->planes[holder];
        if (plane->is_unchanged)
            continue;
        w->backgrounds[fit->level][s] =
            w->around[fit->outer][holder].weight > 2 * w->around[fit->level][s].weight
                ? (float)(plane->height +
                          vec3_dot(plane->slope, vec3_sub(points[s], plane->centre)))
                : NAN;
    }
}

static void fit_levels(struct windows *windows, const struct box *changed, unsigned threads)
{
    const struct site_pyramid *pyramid = windows->pyramid;
    for (size_t level = 0; level < pyramid->level_count; level++) {
        struct level_fit fit = {windows, changed, level, level + SURROUND_LEVELS};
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

void windows_fit_backgrounds(struct windows *windows, unsigned threads)
{
    fit_levels(windows, NULL, threads);
}

void windows_update(struct windows *windows, struct box changed, unsigned threads)
{
    sum_levels(windows, 0, &changed, threads);
    fit_levels(windows, &changed, threads);
}
