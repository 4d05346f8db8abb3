/* The samples are sorted by their nearest feature once. A feature then looks only at its own, and
 * at the few that lie on no face, so the time hardly grows with the number of features. */
#include "lib/inspect/measure/feature_samples.h"

#include "lib/base/parallel.h"

/* Of 37 degrees: a sample that faces a face's way to within this may be of that face. */
static const double AGREEING_COSINE = 0.8;
/* As a share of the radius: the chord error of the coarsest export that counts as a cylinder. */
static const double CHORD_ERROR_MOST = 0.065;
/* In spacings: a mesh whose faces are larger has been sampled inside them. */
static const double RESOLUTION_MOST = 2;

struct sample_sorting {
    const struct measurement *m;
    struct vicinity usual;
    uint32_t *feature_of; /* for each triangle */
    struct buckets owned; /* the samples of each wanted feature */
    struct buffer loose;  /* a struct loose_sample for each that lies off its nearest face */
    uint32_t *wanted;
    struct measured_feature *measured;
    struct arena *arenas; /* one for each that is wanted */
};

struct loose_sample {
    uint32_t number;
    struct vec3 point;
};

static bool may_show_feature(const struct measurement *m, size_t sample)
{
    return m->roles[sample] == ROLE_PART || m->roles[sample] == ROLE_UNEXPLAINED;
}

static bool suits_another_face(const struct measurement *m, const struct cad_feature *feature,
                               size_t sample, struct vec3 normal)
{
    const double slack = greater(m->touch_distance, CHORD_ERROR_MOST * feature->shape.radius);
    return fabs(primitive_distance(&feature->shape, foot_of(m, sample))) > slack &&
           (fabsf(m->residuals[sample]) < m->touch_distance ||
            vec3_dot(foot_normal(m, sample), normal) > AGREEING_COSINE);
}

static void add_sample(const struct measurement *m, const struct cad_feature *feature, uint32_t s,
                       bool is_own, struct buffer *samples)
{
    const struct vec3 normal = placed_normal(m, s);
    const struct vec3 facet =
        feature->kind == CAD_PLANE ? feature->shape.direction : foot_normal(m, s);
    const struct nearby_sample sample = {
        .point = pose_apply(&m->placement.pose, m->scan->points[s]),
        .normal = normal,
        .place = placed_point(m, s),
        .area = m->scan->areas[s],
        .residual = m->residuals[s],
        .facet_normal = {(float)facet.x, (float)facet.y, (float)facet.z},
        .id = s,
        .on_rim = m->scan->rim[s],
        .elsewhere = !is_own && suits_another_face(m, feature, s, normal)};
    buffer_put(samples, &sample, sizeof sample);
}

static struct vicinity vicinity_of(const struct sample_sorting *job,
                                   const struct cad_feature *feature, const struct buffer *samples,
                                   size_t own_count)
{
    struct vicinity vicinity = job->usual;
    vicinity.feature = feature;
    vicinity.count = samples->size / sizeof *vicinity.samples;
    vicinity.own_count = fewer(own_count, vicinity.count);
    vicinity.samples = (const struct nearby_sample *)samples->data;
    return vicinity;
}

static struct vicinity gather_near(const struct sample_sorting *job, uint32_t number,
                                   struct buffer *samples)
{
    const struct cad_feature *feature = &job->usual.features->list[number];
    const uint32_t owner = feature->whole == NO_INDEX ? number : feature->whole;
    const uint32_t first = job->owned.start[owner], end = job->owned.start[owner + 1];
    if (buffer_extend(samples, (end - first) * sizeof(struct nearby_sample) * 9 / 8))
        samples->size = 0;
    for (uint32_t at = first; at < end; at++)
        add_sample(job->m, feature, job->owned.items[at], true, samples);
    const struct box box = vicinity_box(job->usual.features, feature);
    const struct loose_sample *loose = (const struct loose_sample *)job->loose.data;
    for (size_t i = 0; i < job->loose.size / sizeof *loose && cad_feature_is(feature, ANY_REGULAR);
         i++)
        if (box_holds(box, loose[i].point) &&
            job->feature_of[job->m->faces[loose[i].number]] != owner)
            add_sample(job->m, feature, loose[i].number, false, samples);
    return vicinity_of(job, feature, samples, end - first);
}

static struct vicinity gather_all_around(const struct sample_sorting *job,
                                         const struct cad_feature *feature, struct buffer *samples)
{
    const struct measurement *m = job->m;
    const struct box box = vicinity_box(job->usual.features, feature);
    samples->size = 0;
    for (uint32_t s = 0; s < m->scan->count; s++)
        if (may_show_feature(m, s) &&
            box_holds(box, pose_apply(&m->placement.pose, m->scan->points[s])))
            add_sample(m, feature, s, false, samples);
    return vicinity_of(job, feature, samples, 0);
}

static void measure_some(void *context, size_t begin, size_t end)
{
    const struct sample_sorting *job = context;
    for (size_t i = begin; i < end; i++) {
        struct arena *arena = &job->arenas[i];
        struct buffer samples = {0};
        struct vicinity vicinity = gather_near(job, job->wanted[i], &samples);
        struct measured_feature made = feature_measure(arena, &vicinity);
        if (made.problem && feature_has_rim(vicinity.features, vicinity.feature)) {
            vicinity = gather_all_around(job, vicinity.feature, &samples);
            const struct measured_feature rim = measure_rim(arena, &vicinity);
            made = rim.problem && !vicinity.feature->is_rim ? made : rim;
        }
        made.count = made.problem || !vicinity.samples ? 0 : made.count;
        for (size_t k = 0; k < made.count; k++)
            made.members[k] = vicinity.samples[made.members[k]].id;
        job->measured[job->wanted[i]] = made;
        arena->failed |= samples.failed;
        buffer_free(&samples);
    }
}

static void find_loose(void *context, size_t begin, size_t end, struct buffer *out)
{
    const struct measurement *m = context;
    for (size_t s = begin; s < end; s++)
        if (fabsf(m->residuals[s]) >= m->touch_distance && may_show_feature(m, s))
            buffer_put(out,
                       &(struct loose_sample){(uint32_t)s,
                                              pose_apply(&m->placement.pose, m->scan->points[s])},
                       sizeof(struct loose_sample));
}

struct measured_feature *features_measure(struct arena *arena, const struct measurement *m,
                                          const struct surface *surface,
                                          const struct cad_features *features, const bool *wanted)
{
    /* Not the scan's own spacing: a baseline refines that, and must not change a value. */
    const double spacing = scan_usual_spacing(surface);
    const double resolution = lesser(m->scan->resolution, RESOLUTION_MOST * spacing);
    const struct mesh *mesh = &m->nominal->mesh;
    struct arena scratch = {0};
    struct sample_sorting job = {m,
                                 {mesh, features, NULL, resolution, greater(spacing, resolution),
                                  .noise = m->noise, .blur = m->blur},
                                 arena_array(&scratch, mesh->face_count, uint32_t),
                                 .wanted = arena_array(&scratch, features->count, uint32_t),
                                 .measured =
                                     arena_array(arena, features->count, struct measured_feature),
                                 .arenas = arena_array(&scratch, features->count, struct arena)};
    uint32_t *owners = arena_array(&scratch, m->scan->count, uint32_t);
    size_t count = 0;
    if (!scratch.failed && !arena->failed) {
        cad_features_label(features, mesh->face_count, job.feature_of);
        for (size_t s = 0; s < m->scan->count; s++)
            owners[s] = may_show_feature(m, s) ? job.feature_of[m->faces[s]] : NO_INDEX;
        job.owned = buckets_make(&scratch, owners, m->scan->count, features->count);
        job.loose = parallel_collect(m->threads, m->scan->count, find_loose, (void *)m);
    }
    for (uint32_t f = 0; f < features->count && !scratch.failed && !arena->failed; f++)
        if (wanted[f])
            job.wanted[count++] = f;
    parallel_for(m->threads, count, 1, measure_some, &job);
    for (size_t i = 0; i < count; i++) {
        arena->failed |= job.arenas[i].failed;
        arena_adopt(arena, &job.arenas[i]);
    }
    arena->failed |= scratch.failed || job.loose.failed;
    buffer_free(&job.loose);
    arena_free(&scratch);
    return job.measured;
}
