#include "lib/inspect/detect/dimensions.h"

#include "lib/base/arith.h"
#include "lib/inspect/measure/distances.h"
#include "lib/inspect/measure/walls.h"
#include "lib/metrology/gauge/datum_frame.h"
#include "lib/metrology/gauge/dimension.h"

/* Of 37 degrees: a sample that faces a face's way to within this may be of that face. */
static const double AGREEING_COSINE = 0.8;
/* Of 60 degrees: a sample that looks further away from a plane's normal is of another face. */
static const double FACING_COSINE = 0.5;
/* As a share of the radius: the chord error of the coarsest export that counts as a cylinder. */
static const double CHORD_ERROR_MOST = 0.065;
/* In spacings: a mesh whose faces are larger has been sampled inside them. */
static const double RESOLUTION_MOST = 2;
/* What is not seen of a face may hold its worst place, so a flatness passes only above this. */
static const double FLATNESS_SEEN_LEAST = 0.7;
/* The value of a partly seen cylinder stands if its standard uncertainty is within this share of
 * the tolerance, or if it is out by three of them. */
static const double UNCERTAINTY_SHARE_MOST = 0.25;

static const char NAMES_NOTHING[] = "is not on a suitable feature of this CAD revision";

struct gauging {
    const struct examination *e;
    const struct drawing *drawing;
    struct dimensioning *out;
    double resolution, spacing;
    struct pose frame; /* from the best fit to the datum frame */
};

static bool suits_another_face(const struct measurement *m, const struct cad_feature *feature,
                               size_t sample, struct vec3 normal)
{
    const double slack = greater(m->touch_distance, CHORD_ERROR_MOST * feature->shape.radius);
    return fabs(primitive_distance(&feature->shape, foot_of(m, sample))) > slack &&
           (fabsf(m->residuals[sample]) < m->touch_distance ||
            vec3_dot(foot_normal(m, sample), normal) > AGREEING_COSINE);
}

static struct buffer gather_samples(const struct measurement *m, const struct cad_feature *feature,
                                    struct box box)
{
    struct buffer samples = {0};
    for (uint32_t s = 0; s < m->scan->count; s++) {
        if (m->roles[s] != ROLE_PART && m->roles[s] != ROLE_UNEXPLAINED)
            continue;
        const struct vec3 point = pose_apply(&m->placement.pose, m->scan->points[s]);
        if (!box_holds(box, point))
            continue;
        const struct vec3 normal = placed_normal(m, s);
        if (feature->kind == CAD_PLANE &&
            vec3_dot(normal, feature->shape.direction) < FACING_COSINE)
            continue;
        const struct nearby_sample sample = {.point = point,
                                             .normal = normal,
                                             .place = placed_point(m, s),
                                             .area = m->scan->areas[s],
                                             .id = s,
                                             .on_rim = m->scan->rim[s],
                                             .elsewhere =
                                                 suits_another_face(m, feature, s, normal)};
        buffer_put(&samples, &sample, sizeof sample);
    }
    return samples;
}

static struct found_feature extract(struct gauging *job, const struct cad_feature *feature)
{
    const struct cad_features *features = job->out->features;
    struct buffer samples =
        gather_samples(job->e->measurement, feature, vicinity_box(features, feature));
    const struct vicinity vicinity = {features,
                                      feature,
                                      job->resolution,
                                      job->spacing,
                                      samples.size / sizeof(struct nearby_sample),
                                      (const struct nearby_sample *)samples.data};
    struct arena scratch = {0};
    struct found_feature found = {feature, feature_measure(&scratch, &vicinity), NAN};
    struct measured_feature *measured = &found.measured;
    if (feature->kind == CAD_PLANE && !measured->problem)
        found.flatness = feature_flatness(&scratch, &vicinity, measured);
    uint32_t *members = arena_array(job->e->arena, measured->count, uint32_t);
    for (size_t i = 0; members && vicinity.samples && i < measured->count; i++)
        members[i] = vicinity.samples[measured->members[i]].id;
    measured->members = members;
    job->e->arena->failed |= scratch.failed || samples.failed;
    arena_free(&scratch);
    buffer_free(&samples);
    return found;
}

static const struct found_feature *find(struct gauging *job, const struct cad_feature *feature)
{
    struct dimensioning *out = job->out;
    for (size_t i = 0; i < out->found_count; i++)
        if (out->found[i].nominal == feature)
            return &out->found[i];
    out->found[out->found_count] = extract(job, feature);
    return &out->found[out->found_count++];
}

/* The copy has arrays of its own for all that it changes, so the tests go by the best fit. */
static float *deviations_in_frame(struct arena *arena, const struct measurement *m,
                                  const struct pose *frame)
{
    struct arena scratch = {0};
    struct measurement held = *m;
    const size_t count = held.scan->count;
    held.placement.pose = pose_then(&held.placement.pose, frame);
    form_absorb(&held.placement.form, frame);
    held.deviations = arena_copy(arena, held.deviations, count);
    held.roles = arena_copy(&scratch, held.roles, count);
    held.sides = arena_copy(&scratch, held.sides, count);
    held.residuals = arena_copy(&scratch, held.residuals, count);
    held.feet = arena_copy(&scratch, held.feet, count);
    held.faces = arena_copy(&scratch, held.faces, count);
    held.sites = arena_copy(&scratch, held.sites, count);
    if (!scratch.failed && !arena->failed)
        measure_samples(&scratch, &held);
    for (size_t s = 0; s < count && !arena->failed; s++)
        if (m->sides[s] == SIDE_UNDER_ABSENT)
            held.deviations[s] = m->deviations[s];
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return held.deviations;
}

static struct shortfall find_frame(struct gauging *job)
{
    static const char *const subjects[DATUMS_MOST] = {"the primary datum", "the secondary datum",
                                                      "the tertiary datum"};
    const struct nominal *nominal = job->e->inspection->nominal;
    const struct cad_feature *datums[DATUMS_MOST] = {0};
    struct primitive measured[DATUMS_MOST];
    for (size_t rank = 0; rank < fewer(job->drawing->datum_count, DATUMS_MOST); rank++) {
        struct error err;
        if (datum_resolve(job->drawing, rank, job->out->features, datums, &err))
            return (struct shortfall){subjects[rank], NAMES_NOTHING, true};
        const struct measured_feature *datum = &find(job, datums[rank])->measured;
        if (datum->problem)
            return (struct shortfall){subjects[rank], datum->problem, false};
        measured[rank] = datum->shape;
    }
    job->frame = datum_frame(datums, measured, job->drawing->datum_count, nominal->axes.center,
                             nominal->size);
    return (struct shortfall){0};
}

static struct shortfall shortfall_of(const struct found_feature *found)
{
    static const char *const subjects[] = {"the plane", "the bore", "the boss"};
    return (struct shortfall){subjects[found->nominal->kind], found->measured.problem, false};
}

static double value_of(const struct gauging *job, const struct dimension *dimension,
                       const struct found_feature *at, const struct found_feature *to)
{
    switch (dimension->kind) {
    case DIMENSION_DIAMETER:
        return 2 * at->measured.shape.radius;
    case DIMENSION_POSITION:
        return dimension_position(at->nominal, &at->measured, &job->frame);
    case DIMENSION_DISTANCE:
        return dimension_distance((struct dimension_features){at->nominal, to->nominal},
                                  &at->measured.shape, &to->measured.shape);
    default:
        return at->flatness;
    }
}

/* Whether what was seen of a feature is enough to hold this value against its limits. */
static bool is_conclusive(const struct dimension *dimension, const struct found_feature *found,
                          struct dimension_value result)
{
    if (dimension->kind == DIMENSION_FLATNESS)
        return result.value_mm > dimension->upper_mm ||
               (!isnan(result.value_mm) && found->measured.seen >= FLATNESS_SEEN_LEAST);
    const double uncertainty =
        (dimension->kind == DIMENSION_DISTANCE ? 1 : 2) * found->measured.uncertainty;
    const double tolerance =
        fmax(dimension->upper_mm, result.nominal_mm) - fmin(dimension->lower_mm, result.nominal_mm);
    return tolerance == 0 || uncertainty <= UNCERTAINTY_SHARE_MOST * tolerance ||
           result.value_mm < dimension->lower_mm - 3 * uncertainty ||
           result.value_mm > dimension->upper_mm + 3 * uncertainty;
}

/* Fills in the result's numbers, and returns why its value does not stand, if it does not. */
static struct shortfall measure_dimension(struct gauging *job, size_t number,
                                          struct dimension_value *result)
{
    const struct dimension *dimension = &job->drawing->dimensions[number];
    struct dimension_features named;
    struct error err;
    if (dimension_resolve(dimension, job->out->features, &named, &err))
        return (struct shortfall){"its point", NAMES_NOTHING, true};
    result->nominal_mm = dimension_nominal(dimension, named);
    if (dimension->kind == DIMENSION_POSITION && job->out->datum_shortfall.problem)
        return job->out->datum_shortfall;
    const struct found_feature *at = find(job, named.at), *to = named.to ? find(job, named.to) : at;
    if (at->measured.problem || to->measured.problem)
        return shortfall_of(at->measured.problem ? at : to);
    result->value_mm = value_of(job, dimension, at, to);
    const struct found_feature *worse =
        to->measured.uncertainty > at->measured.uncertainty ? to : at;
    if (!is_conclusive(dimension, worse, *result))
        return (struct shortfall){shortfall_of(worse).subject,
                                  "is too little seen for a value as fine as its limits", false};
    job->out->at[number] = at;
    return (struct shortfall){0};
}

enum status dimensions_measure(const struct examination *e, const struct surface *surface,
                               struct dimensioning *out, struct diagnosis *d, struct error *err)
{
    const struct settings *settings = e->inspection->settings;
    const struct drawing *drawing = &settings->drawing;
    if (drawing_is_empty(drawing))
        return STATUS_OK;
    const enum status status =
        nominal_features(e->inspection->nominal, settings, &out->features, err);
    out->found =
        arena_array(e->arena, DATUMS_MOST + 2 * drawing->dimension_count, struct found_feature);
    if (status || e->arena->failed)
        return status;
    /* Not the scan's own spacing: a baseline refines that, and must not change a value. */
    const double spacing = scan_usual_spacing(surface);
    const double resolution = lesser(e->measurement->scan->resolution, RESOLUTION_MOST * spacing);
    struct gauging job = {
        e, drawing, out, resolution, greater(spacing, resolution), pose_identity()};
    out->datum_shortfall = find_frame(&job);
    for (size_t i = 0; i < drawing->dimension_count && !e->arena->failed; i++) {
        struct dimension_value *result = &d->dimensions[i];
        result->shortfall = measure_dimension(&job, i, result);
        if (result->shortfall.problem)
            result->value_mm = NAN;
    }
    if (drawing->datum_count > 0 && !out->datum_shortfall.problem && !e->arena->failed) {
        out->deviations = deviations_in_frame(e->arena, e->measurement, &job.frame);
        d->pose = pose_then(&d->pose, &job.frame);
        d->in_datum_frame = true;
    }
    return STATUS_OK;
}

static void add_region(struct regions *regions, const struct dimension *dimension,
                       const struct dimension_value *result, const struct measured_feature *feature)
{
    const struct measurement *m = regions->measurement;
    uint32_t nearest = feature->members[0];
    for (size_t i = 1; i < feature->count; i++)
        if (vec3_distance_squared(foot_of(m, feature->members[i]), dimension->at) <
            vec3_distance_squared(foot_of(m, nearest), dimension->at))
            nearest = feature->members[i];
    const uint32_t number = findings_add(
        regions->findings, (struct region){.kind = REGION_FORM,
                                           .feature = FEATURE_DIMENSION,

                                           .peak_vertex = scan_vertex(m->scan, nearest),
                                           .peak_mm = result->value_mm - result->nominal_mm,
                                           .score = NAN,
                                           .cad_position = dimension->at});
    for (size_t i = 0; i < feature->count; i++)
        regions_claim(regions, number, feature->members[i]);
}

void dimensions_add_regions(const struct dimensioning *dimensioning,
                            const struct dimension_value *results, struct regions *regions)
{
    const struct drawing *drawing = &regions->settings->drawing;
    for (size_t i = 0; i < drawing->dimension_count && !regions->findings->arena.failed; i++) {
        const struct dimension_value *result = &results[i];
        if (dimension_is_out(&drawing->dimensions[i], result->value_mm))
            add_region(regions, &drawing->dimensions[i], result, &dimensioning->at[i]->measured);
    }
}
