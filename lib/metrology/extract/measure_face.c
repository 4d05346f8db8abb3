/* A feature of any shape, from the samples whose nearest face it is. That loses one that is out of
 * place by more than its width, which then counts as unseen. */
#include "lib/metrology/extract/extraction_steps.h"

/* A round's samples are chosen again, since those of a smaller one cover less of the nominal. */
enum { ROUNDS = 4 };

/* Of 60 degrees. A sharp corner in place of a round faces 45 degrees from its middle. */
static const double OWN_SAMPLE_COSINE = 0.5;
/* In radii of the scanner's blur: it hides whether a smaller round was made at all. */
static const double BLURS_LEAST = 2;

static struct grid sharp_edges(struct arena *arena, const struct cad_feature *feature, double step)
{
    struct buffer points = {0};
    for (const struct segment *e = feature->edges; e < &feature->edges[feature->edge_count]; e++) {
        const struct vec3 along = vec3_sub(e->ends[1], e->ends[0]);
        const size_t steps = e->is_smooth ? 0 : 1 + (size_t)(vec3_length(along) / step);
        for (size_t i = 0; i < steps; i++) {
            const struct vec3 point = vec3_step(e->ends[0], share_of(i, steps), along);
            buffer_put(&points, &point, sizeof point);
        }
    }
    const struct vec3 *kept = arena_duplicate(arena, points.data, points.size, 1);
    const struct grid grid =
        grid_make(arena, kept, kept ? points.size / sizeof *kept : 0, 4 * step);
    arena->failed |= points.failed;
    buffer_free(&points);
    return grid;
}

static void choose_own(const struct vicinity *vicinity, const struct grid *edges, double margin,
                       struct chosen *chosen)
{
    for (uint32_t i = 0; i < vicinity->own_count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        const struct vec3 facet = sample_facet_normal(sample);
        if (!sample->on_rim && vec3_dot(sample->normal, facet) > OWN_SAMPLE_COSINE &&
            !grid_within(edges, vec3_step(sample->place, -sample->residual, facet), margin,
                         &(uint32_t){0}, 1))
            chosen->members[chosen->count++] = i;
    }
}

/* The way from the middle of a round to the point, in its cross-section. */
static struct vec3 way_in_section(const struct primitive *round, struct vec3 point)
{
    const struct vec3 normal = primitive_normal(round, point);
    return round->is_torus
               ? (struct vec3){vec3_dot(normal, vec3_unit(primitive_radial(round, point))),
                               vec3_dot(normal, round->direction), 0}
               : normal;
}

/* The arc of a round's cross-section: its middle, and the cosine of half its angle. */
struct section_arc {
    struct vec3 middle;
    double cosine;
};

static struct section_arc span_of(const struct cad_feature *feature)
{
    struct section_arc span = {way_in_section(&feature->shape, feature->at), 1};
    struct vec3 ends[2] = {span.middle, span.middle};
    for (size_t pass = 0; pass < 2; pass++) {
        const struct vec3 from = ends[0];
        for (size_t e = 0; e < feature->edge_count; e++) {
            const struct vec3 way = way_in_section(&feature->shape, feature->edges[e].ends[0]);
            ends[pass] = vec3_dot(way, from) < vec3_dot(ends[pass], from) ? way : ends[pass];
        }
    }
    const struct vec3 between = vec3_add(ends[0], ends[1]);
    /* Half a circle or more has no faces beside it that could be taken for it. */
    if (feature->kind == CAD_SPHERE || feature->kind == CAD_CONE || vec3_length(between) < 0.5 ||
        vec3_dot(span.middle, vec3_unit(between)) < vec3_length(between) / 2 - 1e-3)
        return (struct section_arc){span.middle, -INFINITY};
    return (struct section_arc){vec3_unit(between), vec3_length(between) / 2};
}

/* Leaves the feature's shape unknown if the samples do not fix it. */
static void fit_shape(struct arena *arena, const struct vicinity *vicinity,
                      struct measured_feature *face)
{
    const struct cad_feature *feature = vicinity->feature;
    const struct fit_rules rules = {.holds_direction =
                                        feature->length < TILT_LENGTH_LEAST * vicinity->resolution,
                                    .fits_slope = feature->kind == CAD_CONE,
                                    .robust = true};
    const struct section_arc span = span_of(feature);
    struct chosen within = chosen_make(arena, vicinity);
    struct point_set set = {0};
    for (int round = 0; round < (isinf(span.cosine) ? 1 : ROUNDS) && !arena->failed; round++) {
        within.count = 0;
        for (size_t i = 0; i < face->count; i++) {
            const struct vec3 point = vicinity->samples[face->members[i]].point;
            if (round == 0 ||
                vec3_dot(way_in_section(&face->shape, point), span.middle) > span.cosine)
                within.members[within.count++] = face->members[i];
        }
        set = chosen_points(&within, vicinity);
        if (set.count < FIT_SAMPLES_LEAST || !primitive_fit(set, rules, &face->shape))
            return;
    }
    if (arena->failed || feature->shape.radius < BLURS_LEAST * vicinity->blur)
        return;
    face->has_shape = true;
    face->radius_bias = blur_bias(vicinity);
    face->error = measured_error(&face->shape, set);
    face->uncertainty = face->error * primitive_radius_dilution(&face->shape, rules, set);
    face->stretch = covered_length(&face->shape, set) + 2 * MARGIN_LEAST * vicinity->resolution;
    face->length = rules.holds_direction ? 0 : covered_length(&face->shape, set);
    face->dilution = face->shape.is_torus ? face->uncertainty / face->error
                                          : primitive_dilution(&face->shape, set);
}

struct measured_feature measure_face(struct arena *arena, const struct vicinity *vicinity)
{
    const struct cad_feature *feature = vicinity->feature;
    const double margin = MARGIN_LEAST * vicinity->resolution;
    const struct grid edges = sharp_edges(arena, feature, margin / 2);
    struct chosen chosen = chosen_make(arena, vicinity);
    if (arena->failed)
        return UNSEEN;
    choose_own(vicinity, &edges, margin, &chosen);
    double sharp_length = 0;
    for (const struct segment *e = feature->edges; e < &feature->edges[feature->edge_count]; e++)
        sharp_length += e->is_smooth ? 0 : vec3_distance(e->ends[0], e->ends[1]);
    if (chosen.count < FIT_SAMPLES_LEAST)
        return feature->area - margin * sharp_length <
                       2 * FIT_SAMPLES_LEAST * square(vicinity->spacing)
                   ? TOO_NARROW
                   : UNSEEN;
    struct measured_feature face = {
        .shape = feature->shape, .count = chosen.count, .members = chosen.members};
    if (feature->kind != CAD_SURFACE)
        fit_shape(arena, vicinity, &face);
    face.relief = relief_make(arena, vicinity, &face, feature->shape, margin);
    return face;
}
