#include "lib/inspect/detect/dimensions.h"

#include "lib/base/parallel.h"
#include "lib/inspect/measure/distances.h"
#include "lib/inspect/measure/feature_samples.h"
#include "lib/inspect/measure/walls.h"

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

static void want_datums(const struct datum_system *system, const struct cad_feature *first,
                        bool *wanted)
{
    for (const struct datum *d = system->datums; d < &system->datums[system->count]; d++)
        for (size_t f = 0; f < d->count; f++)
            wanted[d->features[f] - first] = true;
}

static bool *features_wanted(struct arena *arena, const struct characteristics *all,
                             const struct cad_features *features)
{
    bool *wanted = arena_array(arena, features->count, bool);
    if (wanted)
        want_datums(&all->datums, features->list, wanted);
    for (const struct characteristic *c = all->list; wanted && c < &all->list[all->count]; c++) {
        for (size_t i = 0; i < c->count && !c->misfit; i++) {
            const struct element *e = &c->elements[i];
            for (size_t k = 0; k < ELEMENT_FEATURES; k++)
                if (element_feature(e, k))
                    wanted[element_feature(e, k) - features->list] = true;
        }
        if (!c->misfit)
            want_datums(&c->datums, features->list, wanted);
    }
    return wanted;
}

/* Many characteristics share a frame, which is then found once. That of the part type comes last.
 */
struct gauging_job {
    const struct characteristics *all;
    const struct measured_part *part;
    struct dimension_value *values;
    size_t *frame_of;
    struct datum_frame *frames;
    struct arena *arenas;
};

static size_t first_with_frame(const struct characteristics *all, size_t number)
{
    const struct characteristic *c = &all->list[number];
    size_t first = 0;
    while (first < number && (all->list[first].misfit || all->list[first].in_type_frame ||
                              !datum_systems_agree(&all->list[first].datums, &c->datums)))
        first++;
    return c->in_type_frame ? all->count : first;
}

static void find_frames(void *context, size_t begin, size_t end)
{
    const struct gauging_job *job = context;
    for (size_t i = begin; i < end; i++)
        if (i == job->all->count)
            job->frames[i] = datum_frame(&job->arenas[i], &job->all->datums, job->part);
        else if (job->frame_of[i] == i && !job->all->list[i].misfit)
            job->frames[i] = datum_frame(&job->arenas[i], &job->all->list[i].datums, job->part);
}

static void gauge_some(void *context, size_t begin, size_t end)
{
    const struct gauging_job *job = context;
    for (size_t i = begin; i < end; i++)
        if (!job->all->list[i].misfit)
            job->values[i] = characteristic_gauge(&job->arenas[i], &job->all->list[i], job->part,
                                                  &job->frames[job->frame_of[i]]);
}

/* Returns the frame of the part type's datums. */
static struct datum_frame gauge_all(const struct examination *e, const struct measured_part *part,
                                    struct diagnosis *d)
{
    const size_t count = d->characteristics.count;
    struct gauging_job job = {&d->characteristics,
                              part,
                              d->dimensions,
                              arena_array(e->arena, count, size_t),
                              arena_array(e->arena, count + 1, struct datum_frame),
                              arena_array(e->arena, count + 1, struct arena)};
    if (e->arena->failed)
        return (struct datum_frame){0};
    for (size_t i = 0; i < count; i++)
        job.frame_of[i] = first_with_frame(job.all, i);
    parallel_for(e->inspection->threads, count + 1, 1, find_frames, &job);
    for (size_t rank = DATUMS_MOST; rank-- > 0;)
        if (job.all->datum_misfits[rank])
            job.frames[count].shortfall =
                (struct shortfall){datum_subjects[rank], NAMES_NOTHING, true};
    parallel_for(e->inspection->threads, count, 1, gauge_some, &job);
    for (size_t i = 0; i <= count; i++) {
        e->arena->failed |= job.arenas[i].failed;
        arena_adopt(&d->arena, &job.arenas[i]);
    }
    return job.frames[count];
}

enum status dimensions_measure(const struct examination *e, const struct surface *surface,
                               struct dimensioning *out, struct diagnosis *d, struct error *err)
{
    const struct settings *settings = e->inspection->settings;
    const struct nominal *nominal = e->inspection->nominal;
    struct measured_part *part = &out->part;
    if (drawing_is_empty(&settings->drawing))
        return STATUS_OK;
    if (nominal_features(nominal, settings, &part->features, err))
        return err->status;
    if (nominal->summary.symmetries > 0)
        warnings_add(&d->warnings,
                     "the part is symmetric, or nearly so; where nothing tells which way round it "
                     "lies, a dimension may be taken on another of the equal features");
    part->whole = freedom_whole(nominal->axes.center, nominal->size);
    const bool *wanted = features_wanted(e->arena, &d->characteristics, part->features);
    if (wanted)
        part->list = features_measure(e->arena, e->measurement, surface, part->features, wanted);
    const struct datum_frame frame = gauge_all(e, part, d);
    if (settings->drawing.datum_count == 0 || e->arena->failed)
        return STATUS_OK;
    out->datum_shortfall = frame.shortfall;
    if (!frame.shortfall.problem) {
        out->deviations = deviations_in_frame(e->arena, e->measurement, &frame.motion);
        d->pose = pose_then(&d->pose, &frame.motion);
        d->in_datum_frame = true;
    }
    return STATUS_OK;
}

static void add_region(struct regions *regions, const struct characteristic *c,
                       const struct dimension_value *value, const struct measured_feature *feature)
{
    const struct measurement *m = regions->measurement;
    uint32_t nearest = feature->members[0];
    for (size_t i = 1; i < feature->count; i++)
        if (vec3_distance_squared(foot_of(m, feature->members[i]), value->place) <
            vec3_distance_squared(foot_of(m, nearest), value->place))
            nearest = feature->members[i];
    const uint32_t number = findings_add(
        regions->findings,
        (struct region){.kind = REGION_FORM,
                        .feature = FEATURE_DIMENSION,
                        .peak_vertex = scan_vertex(m->scan, nearest),
                        .peak_mm = dimension_telling(&c->dimension, value) - c->nominal,
                        .score = NAN,
                        .cad_position = value->place});
    for (size_t i = 0; i < feature->count; i++)
        regions_claim(regions, number, feature->members[i]);
}

void dimensions_add_regions(const struct dimensioning *dimensioning, const struct diagnosis *d,
                            struct regions *regions)
{
    for (size_t i = 0; i < d->characteristics.count && !regions->findings->arena.failed; i++) {
        const struct characteristic *c = &d->characteristics.list[i];
        const struct dimension_value *value = &d->dimensions[i];
        if (!c->is_waived && dimension_is_out(&c->dimension, value))
            add_region(regions, c, value, measured_of(&dimensioning->part, value->worst->at));
    }
}
