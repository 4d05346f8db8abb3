#include "lib/inspect/learn/profile.h"

#include "lib/base/arith.h"

enum { WEIGHT_UNIT = 64 };

static void put_sample(struct profile *profile, struct box bounds, struct vec3 point,
                       struct vec3 normal, float residual, float weight)
{
    const size_t i = profile->count++;
    for (int axis = 0; axis < 3; axis++) {
        const double low = vec3_along(bounds.low, axis), high = vec3_along(bounds.high, axis);
        const double share = high > low ? (vec3_along(point, axis) - low) / (high - low) : 0;
        profile->places[i][axis] = (uint16_t)(clamp(share, 0, 1) * UINT16_MAX + 0.5);
        profile->normals[i][axis] = (int8_t)lrint(vec3_along(normal, axis) * INT8_MAX);
    }
    profile->weights[i] = (uint16_t)lesser(weight * WEIGHT_UNIT + 0.5, UINT16_MAX);
    profile->residuals[i] = residual;
}

struct profile profile_make(struct arena *arena, const struct measurement *m,
                            const struct site_values *values, double spacing)
{
    const struct sites *sites = finest_sites(m->map);
    const struct box bounds = m->nominal->summary.bounds;
    /* Sites follow the scan's spacing to within a step of their ladder. So sites 1.5 times as far
     * apart are the finest that the settings allow, and no baseline can need the single samples. */
    const bool merged = sites->spacing == spacing && spacing > 1.5 * m->scan->spacing;
    const size_t room = merged ? sites->samples.count : m->scan->count;
    struct profile profile = {.spacing = spacing,
                              .noise = values->noise,
                              .resolution = m->scan->resolution,
                              .placement = m->placement,
                              .places = arena_alloc(arena, room, sizeof *profile.places),
                              .normals = arena_alloc(arena, room, sizeof *profile.normals),
                              .weights = arena_array(arena, room, uint16_t),
                              .residuals = arena_array(arena, room, float)};
    for (size_t i = 0; i < room && !arena->failed; i++) {
        if (merged && values->covered[i])
            put_sample(&profile, bounds, sites->samples.points[i], sites->samples.normals[i],
                       values->means[i], values->weights[i] * values->weights[i]);
        else if (!merged && shows_part(m, i))
            put_sample(&profile, bounds, foot_of(m, i), foot_normal(m, i), m->residuals[i],
                       sample_weight(m, i));
    }
    return profile;
}

void profile_code(struct codec *codec, void *stored)
{
    struct profile *profile = stored;
    codec_value(codec, profile->spacing);
    codec_value(codec, profile->noise);
    codec_value(codec, profile->resolution);
    codec_pose(codec, &profile->placement.pose);
    form_code(codec, &profile->placement.form);
    codec_value(codec, profile->extremes);
    cell_set_code(codec, &profile->fixture);
    codec_value(codec, profile->count);
    codec_array(codec, profile->places, profile->count);
    codec_array(codec, profile->normals, profile->count);
    codec_array(codec, profile->weights, profile->count);
    codec_array(codec, profile->residuals, profile->count);
}

struct site_values profile_values(struct arena *arena, const struct nominal *nominal,
                                  const struct site_map *map, const struct profile *profile,
                                  const struct pose *turn)
{
    struct site_values values = site_values_start(arena, map, &profile->placement, profile->noise);
    if (arena->failed)
        return values;
    if (turn) {
        values.pose = pose_then(&values.pose, turn);
        form_move(&values.form, turn);
    }
    const struct box bounds = nominal->summary.bounds;
    const struct vec3 step = vec3_scale(vec3_sub(bounds.high, bounds.low), 1.0 / UINT16_MAX);
    for (size_t i = 0; i < profile->count; i++) {
        const uint16_t *p = profile->places[i];
        const int8_t *n = profile->normals[i];
        struct vec3 point =
            vec3_add(bounds.low, (struct vec3){p[0] * step.x, p[1] * step.y, p[2] * step.z});
        struct vec3 normal = vec3_scale((struct vec3){n[0], n[1], n[2]}, 1.0 / INT8_MAX);
        if (turn) {
            point = pose_apply(turn, point);
            normal = pose_turn(turn, normal);
        }
        site_values_add(&values, sites_nearest(finest_sites(map), point, normal),
                        profile->residuals[i], (float)profile->weights[i] / WEIGHT_UNIT);
    }
    site_values_finish(arena, &values);
    return values;
}
