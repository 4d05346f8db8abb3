#include "lib/fit/draw.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/pinning.h"

enum { NOISE_SAMPLES = 1024 };

/* One wild normal must not take over. */
static const double LEVERAGE_MOST = 24;
/* Only its outline holds a flat scan in place, so its rim gets the greatest leverage. */
static const double RIM_LEVERAGE = LEVERAGE_MOST;
/* On a regular mesh, the spread of `rise` over that of the noise. */
static const double RISE_PER_NOISE = 1.2;

/* One from each of `count` equal stretches of weight, shuffled. */
static struct draw draw_weighted(struct arena *arena, const float *weights, size_t length,
                                 size_t count)
{
    struct draw draw = {0, arena_array(arena, count, uint32_t), 0};
    for (size_t i = 0; i < length; i++)
        draw.area += weights[i];
    struct random random = {1};
    const double stretch = draw.area / (double)count;
    double reached = 0, mark = stretch * random_uniform(&random);
    for (size_t i = 0; draw.items && i < length; i++) {
        for (reached += weights[i]; mark < reached && draw.count < count;) {
            const size_t other = random_below(&random, draw.count + 1);
            draw.items[draw.count++] = draw.items[other];
            draw.items[other] = (uint32_t)i;
            mark = stretch * ((double)draw.count + random_uniform(&random));
        }
    }
    return draw;
}

struct draw draw_evenly(struct arena *arena, const struct scan *scan, sample_choice *takes,
                        const void *context, size_t count)
{
    struct arena scratch = {0};
    float *areas = arena_array(&scratch, scan->count, float);
    for (size_t s = 0; areas && s < scan->count; s++)
        areas[s] = scan_uses(scan, s) && (!takes || takes(context, s)) ? scan->areas[s] : 0;
    arena->failed |= scratch.failed;
    const struct draw draw = draw_weighted(arena, areas, areas ? scan->count : 0, count);
    arena_free(&scratch);
    return draw;
}

struct draw draw_by_leverage(struct arena *arena, const struct scan *scan, struct draw even,
                             size_t count)
{
    const struct samples samples = draw_samples(arena, scan, even);
    float *weights = arena_array(arena, even.count, float);
    if (arena->failed)
        return (struct draw){0};
    const struct pinning pinning = pinning_of(samples);
    const bool flat = pinning.stiffness[2] < 4 * PINNING_WEAK;
    for (size_t i = 0; i < even.count; i++)
        weights[i] =
            (float)(1 +
                    (flat && scan->rim[even.items[i]]
                         ? RIM_LEVERAGE
                         : lesser(pinning_leverage(&pinning, samples.points[i], samples.normals[i]),
                                  LEVERAGE_MOST)));
    struct draw draw = draw_weighted(arena, weights, even.count, count);
    for (size_t i = 0; i < draw.count; i++)
        draw.items[i] = even.items[draw.items[i]];
    draw.area = even.area;
    return draw;
}

struct samples draw_samples(struct arena *arena, const struct scan *scan, struct draw draw)
{
    const struct samples samples = samples_alloc(arena, draw.count);
    for (size_t i = 0; i < draw.count && !arena->failed; i++) {
        samples.points[i] = scan->points[draw.items[i]];
        samples.normals[i] = scan->normals[draw.items[i]];
    }
    return samples;
}

struct samples samples_in_guise(struct arena *arena, struct samples samples, struct guise guise)
{
    const struct samples out = samples_alloc(arena, samples.count);
    for (size_t i = 0; i < samples.count && !arena->failed; i++) {
        struct vec3 arm = vec3_scale(vec3_sub(samples.points[i], guise.center), guise.scale);
        struct vec3 normal = vec3_scale(samples.normals[i], guise.inside_out ? -1 : 1);
        if (guise.mirrored) {
            arm.x = -arm.x;
            normal.x = -normal.x;
        }
        out.points[i] = vec3_add(guise.center, arm);
        out.normals[i] = normal;
    }
    return out;
}

/* Of the step between two samples, over the mean of their tangent planes. On any circle it is zero,
 * so curvature does not count as noise. */
static float rise(const struct scan *scan, uint32_t a, uint32_t b)
{
    const struct vec3 step = vec3_sub(scan->points[b], scan->points[a]);
    return (float)fabs(vec3_dot(step, vec3_add(scan->normals[a], scan->normals[b])) / 2);
}

double draw_noise(const struct scan *scan, struct draw draw)
{
    float rises[NOISE_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i < fewer(draw.count, NOISE_SAMPLES); i++) {
        const uint32_t own = scan_vertex(scan, draw.items[i]), other = scan_neighbour(scan, own);
        if (other != NO_INDEX && own == draw.items[i])
            rises[count++] = rise(scan, own, other);
    }
    return SD_PER_MEDIAN * order_quantile(rises, count, 0.5) / RISE_PER_NOISE;
}
