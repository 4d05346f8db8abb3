#include "lib/inspect/place/views.h"

#include "lib/base/arith.h"
#include "lib/fit/pinning.h"
#include "lib/inspect/plausibility.h"

#include <string.h>

enum { SWEEPS = 8 };

/* A view's radius over the part's. A partial scan is smaller, and none is much larger. */
static const double RADIUS_RATIO_LEAST = 0.5;
static const double RADIUS_MOST = 1.3;
/* A flat face of a fixture fits on a flat face of the part, but is not held there. So a lesser body
 * must hold its pose this firmly beside the whole part. */
static const double STIFFNESS_LEAST = 0.2;

struct sketch sketch_of(struct scan *scan)
{
    const struct draw whole = draw_evenly(&scan->arena, scan, NULL, NULL, SEGMENT_SAMPLES);
    return (struct sketch){scan, whole,
                           draw_by_leverage(&scan->arena, scan, whole, ICP_SAMPLES_MOST),
                           .noise = draw_noise(scan, whole)};
}

/* The greatest distance between two samples, nearly. Most partial views keep the part's. */
static double span_of(struct samples samples)
{
    double squared = 0;
    for (size_t sweep = 0, from = 0; sweep < 2 * SWEEPS; sweep++) {
        const struct vec3 start = samples.points[sweep % 2 ? from : sweep % samples.count];
        double most = 0;
        for (size_t i = 0; i < fewer(samples.count, ICP_SAMPLES_MOST); i++) {
            const double own = vec3_distance_squared(start, samples.points[i]);
            from = own > most ? i : from;
            most = greater(most, own);
        }
        squared = greater(squared, most);
    }
    return sqrt(squared);
}

/* From 1 for a scan that faces outward, to -1 for one that shows a hollow or is inside out. On a
 * table, outward is up. */
static double outwardness(const struct subject *subject, struct samples even)
{
    const struct vec3 up = subject->segment.up;
    double sum = 0;
    for (size_t i = 0; i < even.count; i++)
        sum += vec3_dot(
            even.normals[i],
            vec3_length(up) > 0 ? up : vec3_unit(vec3_sub(even.points[i], subject->axes.center)));
    return sum / (double)even.count;
}

static void add_view(struct view_list *s, struct view view)
{
    view.unlikely = view.assumed - view.rivals + (view.subject != s->subjects) +
                    2 * view.proposer.source.cluttered;
    if (s->count < VIEWS_MOST)
        s->list[s->count++] = view;
}

/* Adds the views of a subject at one scale: each hand, and each way out that is possible. */
static void add_views(struct view_list *s, struct subject *subject, double scale, double outward)
{
    const struct scan *scan = s->sketch->scan;
    const struct scan_segment *segment = &subject->segment;
    /* At another scale a smaller scrap is tried, so that the advice can name the wrong unit. */
    if (segment->draw.area * square(scale) <
        (scale == 1 ? SCRAP_SHARE : SCRAP_SHARE / 2) * model_of(s->nominal)->visible_area)
        return;
    /* No scanner looks up through its table, and a closed scan has its outside out. */
    const bool is_known = (segment->table > 0 && fabs(outward) > FACING_LEAST) ||
                          (outward > 0 && !memchr(scan->rim, true, scan->vertex_count));
    const struct view plain = {subject,
                               {scale, subject->axes.center, .inside_out = is_known && outward < 0},
                               .assumed = scale != 1,
                               .proposer.target = s->target};
    const bool fits_within = s->bent || scale * axes_radius(&subject->axes) <=
                                            RADIUS_MOST * axes_radius(&s->nominal->axes);
    const int ways = !fits_within ? 0 : !s->sketch->surface ? 1 : is_known ? 2 : 4;
    for (int way = 0; way < ways; way++) {
        struct view view = plain;
        view.guise.mirrored = way & 1;
        view.guise.inside_out |= way > 1;
        /* On a flat scan, inside out and mirrored fit alike. The 0.01 makes the mirror lose. */
        view.assumed += (way > 1) + (way & 1) * 1.01;
        /* In a rigid fit, the far side of a thin wall fits nearly as well as its own. */
        view.rivals = !s->bent && way > 1 && outward < 0;
        add_view(s, view);
    }
    struct view cluttered = plain;
    cluttered.proposer.source.cluttered = true;
    if (s->sketch->surface && !s->bent && scale == 1 && segment->stray == 0)
        add_view(s, cluttered);
}

/* A subject is tried at its own scale, in every unit that would give it about the part's size, and
 * at the scale that gives it the part's span. A soft part keeps only its area, and its bend takes
 * up an error of size. */
static void add_subject(struct view_list *s, struct scan_segment segment)
{
    const struct samples cad = model_of(s->nominal)->samples;
    const struct samples even = draw_samples(s->arena, s->sketch->scan, segment.draw);
    if (s->arena->failed || even.count < SOURCE_SAMPLES_LEAST ||
        ((segment.stray > 0.5 || !s->sketch->surface) &&
         pinning_of(even).stiffness[2] + PINNING_WEAK <
             STIFFNESS_LEAST * pinning_of(samples_head(cad, ICP_SAMPLES_MOST)).stiffness[2]))
        return;
    struct subject *subject = &s->subjects[s->subject_count++];
    *subject = (struct subject){segment, .axes = points_axes(even.points, even.count)};
    const double outward = outwardness(subject, even);
    add_views(s, subject, 1, outward);
    if (!s->sketch->surface)
        return;
    const double whole = s->bent ? sqrt(s->nominal->summary.area_mm2 / segment.draw.area)
                                 : axes_radius(&s->nominal->axes) / axes_radius(&subject->axes);
    double factors[UNIT_FACTORS_MOST];
    const size_t count = unit_factors(s->nominal, s->sketch->unit_mm, RADIUS_RATIO_LEAST * whole,
                                      RADIUS_MOST * whole, factors);
    const double resized = span_of(cad) / span_of(even);
    bool is_new = !s->bent && fabs(resized - 1) > ROUGH_REACH;
    for (size_t i = 0; i < count; i++) {
        add_views(s, subject, factors[i], outward);
        is_new &= fabs(resized / factors[i] - 1) > ROUGH_REACH;
    }
    if (is_new)
        add_views(s, subject, resized, outward);
}

void views_add_whole(struct view_list *s)
{
    add_subject(s, (struct scan_segment){.draw = s->sketch->whole});
}

void views_add_segments(struct view_list *s)
{
    const struct sketch *sketch = s->sketch;
    struct scan_segment segments[SEGMENTS_MOST];
    const size_t count = segments_find(s->arena, sketch->scan, sketch->whole, sketch->noise,
                                       sketch->surface, segments);
    /* A bend needs a spectrum, and a mere body has none of its own. */
    for (size_t i = 0; i < count; i++)
        if (!s->bent || segments[i].cut.share > 0)
            add_subject(s, segments[i]);
}

static struct samples pinning_samples(struct view_list *s, const struct subject *subject)
{
    const struct sketch *sketch = s->sketch;
    const struct draw draw =
        subject == s->subjects && sketch->pinning.count > 0
            ? sketch->pinning
            : draw_by_leverage(s->arena, sketch->scan, subject->segment.draw, ICP_SAMPLES_MOST);
    return draw_samples(s->arena, sketch->scan, draw);
}

/* What stands on a table gets a spectrum of its own. That of the scan is of its largest piece. */
static enum status analyse(struct view_list *s, struct subject *subject, struct error *err)
{
    subject->is_analysed = true;
    if (subject->segment.cut.share == 0) {
        subject->analysis = s->sketch->analysis ? *s->sketch->analysis : subject->analysis;
        return STATUS_OK;
    }
    struct arena scratch = {0};
    const struct surface standing = segment_surface(&scratch, s->sketch->surface, &subject->segment,
                                                    axes_radius(&subject->axes));
    const enum status status =
        scratch.failed ? error_no_memory(err, "the scan without its table")
        : standing.mesh.face_count == 0 && !surface_is_cloud(s->sketch->surface)
            ? STATUS_OK
            : analysis_make(&standing, s->nominal->summary.eigenpairs, s->target->cad.threads,
                            s->arena, &subject->analysis, NULL, err);
    arena_free(&scratch);
    return status;
}

enum status view_open(struct view_list *s, struct view *view, struct error *err)
{
    struct subject *subject = view->subject;
    struct fit_source *source = &view->proposer.source;
    const double to_part = square(view->guise.scale) / s->nominal->summary.area_mm2;
    source->area_ratio = subject->segment.draw.area * to_part;
    const bool may_map = source->area_ratio >= MAPPED_SHARE_LEAST && !source->cluttered;
    if (!subject->is_analysed && (may_map || subject->segment.cut.share == 0) &&
        analyse(s, subject, err))
        return err->status;
    if (subject->pinning.count == 0)
        subject->pinning = pinning_samples(s, subject);
    source->samples = samples_in_guise(s->arena, subject->pinning, view->guise);
    source->noise = s->sketch->noise * view->guise.scale;
    source->center = view->guise.center;
    if (may_map && subject->analysis.area * to_part >= MAPPED_SHARE_LEAST) {
        source->shape = subject->analysis.shape;
        source->shape.samples = samples_in_guise(s->arena, source->shape.samples, view->guise);
    }
    return s->arena->failed ? error_no_memory(err, "the search for the pose") : STATUS_OK;
}
