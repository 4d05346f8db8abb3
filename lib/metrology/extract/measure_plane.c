/* A plane from the samples over its interior. */
#include "lib/base/order.h"
#include "lib/metrology/extract/extraction_steps.h"

/* As a share of the part's size: a sample further from the fitted plane is not of this face. */
static const double OFF_PLANE_MOST = 0.02;
/* Less of a face than this would give its tilt only by extrapolation. */
static const double PLANE_SEEN_LEAST = 0.2;

static void choose_over(const struct vicinity *vicinity, const struct interior *interior,
                        struct chosen *chosen)
{
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        if (!sample->on_rim && !sample->elsewhere &&
            vec3_dot(sample->normal, vicinity->feature->shape.direction) > FACING_COSINE &&
            interior_holds(interior, sample->place))
            chosen->members[chosen->count++] = i;
    }
}

/* The nominal plane, moved to the median height of the points. */
static struct primitive start_among(struct arena *arena, struct primitive plane,
                                    struct point_set set)
{
    float *heights = arena_array(arena, set.count, float);
    for (size_t i = 0; heights && i < set.count; i++)
        heights[i] = (float)primitive_height(&plane, set.points[i]);
    if (heights)
        plane.point =
            vec3_step(plane.point, order_quantile(heights, set.count, 0.5), plane.direction);
    return plane;
}

struct measured_feature measure_plane(struct arena *arena, const struct vicinity *vicinity)
{
    double margin;
    const struct interior interior = sharp_interior(arena, vicinity, &margin);
    struct chosen chosen = chosen_make(arena, vicinity);
    if (arena->failed || interior.inside_count == 0)
        return TOO_NARROW;
    choose_over(vicinity, &interior, &chosen);
    const struct point_set set = chosen_points(&chosen, vicinity);
    struct measured_feature plane = {.shape = start_among(arena, vicinity->feature->shape, set),
                                     .members = chosen.members};
    if (set.count < FIT_SAMPLES_LEAST ||
        !primitive_fit(set, (struct fit_rules){.robust = true}, &plane.shape))
        return UNSEEN;
    for (size_t i = 0; i < chosen.count; i++)
        if (fabs(primitive_height(&plane.shape, vicinity->samples[chosen.members[i]].point)) <
            OFF_PLANE_MOST * vicinity->features->size)
            plane.members[plane.count++] = chosen.members[i];
    plane.has_shape = true;
    plane.error = measured_error(&plane.shape, set);
    plane.relief = relief_make(arena, vicinity, &plane, plane.shape, margin);
    fit_to_whole_form(arena, (struct fit_rules){0}, &plane);
    plane.shape.point = primitive_project(&plane.shape, vicinity->feature->shape.point);
    return plane.relief.seen < PLANE_SEEN_LEAST ? UNSEEN : plane;
}
