/* A bore or a boss from the samples of its wall. It is first looked for as a circle, since the
 * nearest face of the nominal says nothing about a hole that is far out of place. */
#include "lib/base/arith.h"
#include "lib/metrology/extract/extraction_steps.h"

/* A tilted cylinder shows only in part around the first circle, and in full after a fit or two. */
enum { ROUNDS = 3 };

/* The cosine of 65 degrees: the normals of a wall are at least this far from its axis. */
static const double ALONG_AXIS_COSINE = 0.42;
/* As a share of the radius: how far out of round a wall may be and still be followed. */
static const double OUT_OF_ROUND_MOST = 0.1;
/* In resolutions: a wall that is seen over less than this length does not show its tilt. */
static const double TILT_LENGTH_LEAST = 4;

static void choose_candidates(const struct vicinity *vicinity, double margin, struct chosen *chosen)
{
    const struct cad_feature *feature = vicinity->feature;
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        if (!sample->on_rim && !sample->elsewhere &&
            fabs(vec3_dot(sample->normal, feature->shape.direction)) < ALONG_AXIS_COSINE &&
            fabs(primitive_height(&feature->shape, sample->place)) < feature->length / 2 - margin)
            chosen->members[chosen->count++] = i;
    }
}

/* How far from the cylinder a sample of its wall may lie. */
static double band_around(const struct vicinity *vicinity, const struct primitive *cylinder)
{
    return greater(OUT_OF_ROUND_MOST * cylinder->radius, vicinity->resolution);
}

static void choose_on(const struct vicinity *vicinity, const struct interior *interior,
                      const struct primitive *cylinder, struct chosen *chosen)
{
    const struct cad_feature *feature = vicinity->feature;
    const struct primitive *nominal = &feature->shape;
    const double band = band_around(vicinity, cylinder);
    chosen->count = 0;
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        if (sample->on_rim || fabs(primitive_distance(cylinder, sample->point)) > band)
            continue;
        const struct vec3 outward = primitive_normal(cylinder, sample->point);
        const struct vec3 on_nominal = vec3_step(
            vec3_step(nominal->point, primitive_height(nominal, sample->place), nominal->direction),
            nominal->radius, outward);
        if (cad_feature_sign(feature->kind) * vec3_dot(sample->normal, outward) > FACING_COSINE &&
            interior_holds(interior, on_nominal))
            chosen->members[chosen->count++] = i;
    }
}

/* The stretch of the axis that the points cover, from the spread that an even cover would have. */
static double covered_length(const struct primitive *cylinder, struct point_set set)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < set.count; i++) {
        const double height = primitive_height(cylinder, set.points[i]);
        sum += height / (double)set.count;
        squares += square(height) / (double)set.count;
    }
    return sqrt(12 * greater(squares - square(sum), 0));
}

/* Samples that merely cross the band around a circle fill it evenly; those of a wall do not. */
static bool is_round(const struct vicinity *vicinity, const struct primitive *cylinder,
                     struct point_set set)
{
    return primitive_scatter(cylinder, set) < band_around(vicinity, cylinder) / 2;
}

struct measured_feature measure_wall(struct arena *arena, const struct vicinity *vicinity)
{
    double margin;
    const struct interior interior = sharp_interior(arena, vicinity, &margin);
    struct chosen chosen = chosen_make(arena, vicinity);
    if (arena->failed || interior.inside_count == 0)
        return TOO_NARROW;
    struct measured_feature wall = {.members = chosen.members};
    choose_candidates(vicinity, margin, &chosen);
    if (!circle_search(vicinity, &chosen, vicinity->resolution / 2, &wall.shape))
        return UNSEEN;
    struct point_set set = {0};
    for (int round = 0; round < ROUNDS; round++) {
        choose_on(vicinity, &interior, &wall.shape, &chosen);
        set = chosen_points(&chosen, vicinity);
        wall.length = covered_length(&wall.shape, set);
        const struct fit_rules rules = {.holds_direction =
                                            wall.length < TILT_LENGTH_LEAST * vicinity->resolution,
                                        .robust = true};
        if (set.count < FIT_SAMPLES_LEAST || !primitive_fit(set, rules, &wall.shape))
            return UNSEEN;
    }
    if (!is_round(vicinity, &wall.shape, set))
        return UNSEEN;
    wall.count = chosen.count;
    wall.length = lesser(wall.length + 2 * margin, vicinity->feature->length);
    rate_cylinder(set, &wall);
    return wall;
}
