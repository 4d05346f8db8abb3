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
/* Likewise, for a sample that has no nearer face, such as one beyond a step in the wall. */
static const double OWN_REACH = 0.5;
/* In standard uncertainties: noise alone does not seem to taper a wall by more. */
static const double TAPER_CLEAR = 4;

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
        if (sample->on_rim ||
            fabs(primitive_distance(cylinder, sample->point)) >
                (i < vicinity->own_count ? greater(band, OWN_REACH * cylinder->radius) : band))
            continue;
        const struct vec3 outward = primitive_normal(cylinder, sample->point);
        const struct vec3 on_nominal = vec3_step(
            vec3_step(nominal->point, primitive_height(nominal, sample->place), nominal->direction),
            nominal->radius, vec3_unit(primitive_radial(cylinder, sample->point)));
        if (cad_feature_sign(feature) * vec3_dot(sample->normal, outward) > FACING_COSINE &&
            interior_holds(interior, on_nominal))
            chosen->members[chosen->count++] = i;
    }
}

/* The slope of a line through n points over a length l has 12 / (n l^2) times their variance. */
static double clear_taper(const struct measured_feature *wall, struct point_set set)
{
    struct primitive cone = wall->shape;
    if (wall->length == 0 ||
        !primitive_fit(set, (struct fit_rules){.fits_slope = true, .robust = true}, &cone))
        return 0;
    const double taper = cone.slope - wall->shape.slope;
    return fabs(taper) * wall->length >
                   TAPER_CLEAR * sqrt(12) * wall->dilution * measured_error(&cone, set)
               ? taper
               : 0;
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
        wall.stretch = wall.length + 2 * margin;
        wall.length *= wall.length >= TILT_LENGTH_LEAST * vicinity->resolution;
        const struct fit_rules rules = {.holds_direction = wall.length == 0, .robust = true};
        if (set.count < FIT_SAMPLES_LEAST || !primitive_fit(set, rules, &wall.shape))
            return UNSEEN;
    }
    if (!is_round(vicinity, &wall.shape, set))
        return UNSEEN;
    wall.count = chosen.count;
    rate_cylinder(set, &wall);
    wall.radius_bias = blur_bias(vicinity);
    wall.taper = clear_taper(&wall, set);
    wall.relief = relief_make(arena, vicinity, &wall, wall.shape, margin);
    fit_to_whole_form(arena, (struct fit_rules){.holds_direction = wall.length == 0}, &wall);
    return wall;
}
