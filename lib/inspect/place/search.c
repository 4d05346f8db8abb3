#include "lib/inspect/place/search.h"

#include "lib/base/arith.h"
#include "lib/fit/pinning.h"
#include "lib/fit/propose.h"
#include "lib/fit/rigid.h"
#include "lib/inspect/place/segments.h"
#include "lib/inspect/plausibility.h"

#include <string.h>

/* The budget is in proposals, and a pass of a full fit takes as long as four. It is what the
 * hardest mixtures of tests/unit/test_search.c need, with half as much again to spare. */
enum { BUDGET = 600, PASS_COST = 4, VIEWS_MOST = 128, SWEEPS = 8 };

/* An assumption puts a view's steps off by this much rough misfit, which lets the first vote of a
 * plainer view go before them. So does each poor fit. */
static const double DELAY = 0.2;
/* An assumption must explain this share of the scan, or else halve the misfit. A view that assumes
 * nothing is searched while it could explain half as much. */
static const double GAIN_LEAST = 0.03;
/* With more misfit than this, a fit is poor, and proves no assumption. */
static const double MISFIT_POOR = 0.5;
/* What a table costs in the score, for its share of the scan. A part's own face could pass for one.
 */
static const double TABLE_COST = 0.15;
/* A proposal is not fitted if its rough misfit trails that of a verified fit by this much. */
static const double RIVAL_MARGIN = 0.15;
/* A view's radius over the part's. A partial scan is smaller, and none is much larger. */
static const double RADIUS_LEAST = 0.5;
static const double RADIUS_MOST = 1.3;
/* What is scanned from above has more outwardness than this, and what is scanned all round has 0.
 */
static const double FACING_LEAST = 0.1;
/* A flat face of a fixture fits on a flat face of the part, but is not held there. So a lesser body
 * must hold its pose this firmly beside the whole part. */
static const double STIFFNESS_LEAST = 0.2;

/* A segment, with what all its views share. */
struct subject {
    struct scan_segment segment;
    struct samples even, pinning; /* the latter are drawn when they are first needed */
    struct axes axes;
    struct analysis analysis; /* likewise */
    bool is_analysed;
};

struct view {
    struct subject *subject;
    struct guise guise;
    double assumed; /* how many faults of the scan or the part it takes for granted */
    double delay, gain_least;
    struct proposer proposer;
};

struct candidate {
    struct proposal proposal;
    struct view *view;
    struct fit fit; /* with no passes until it is made */
    bool is_spent;
};

struct search {
    const struct nominal *nominal;
    const struct fit_target *target;
    const struct sketch *sketch;
    size_t subject_count, view_count, candidate_count, spent;
    struct subject subjects[1 + SEGMENTS_MOST];
    struct view views[VIEWS_MOST];
    struct candidate candidates[BUDGET + PROPOSALS_PER_ROUND];
    const struct candidate *best;
    bool is_segmented;
    struct arena *arena;
};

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
static double outwardness(const struct subject *subject)
{
    const struct vec3 up = subject->segment.up;
    double sum = 0;
    for (size_t i = 0; i < subject->even.count; i++)
        sum += vec3_dot(subject->even.normals[i],
                        vec3_length(up) > 0
                            ? up
                            : vec3_unit(vec3_sub(subject->even.points[i], subject->axes.center)));
    return sum / (double)subject->even.count;
}

/* Adds the views of a subject at one scale: each hand and each way out, and at its own scale, in
 * heavy clutter.
 */
static void add_views(struct search *s, struct subject *subject, double scale, double outward)
{
    const struct scan *scan = s->sketch->scan;
    const double radius = scale * axes_radius(&subject->axes) / axes_radius(&s->nominal->axes);
    const bool is_open = memchr(scan->rim, true, scan->vertex_count);
    /* Scanning more would not help a scrap that is in the wrong unit as well. */
    if (subject->segment.draw.area * square(scale) <
        (scale == 1 ? SCRAP_SHARE : SCRAP_SHARE / 2) * model_of(s->nominal)->visible_area)
        return;
    /* No scanner looks up through its table, and a closed scan has its outside out. */
    const bool on_table = subject->segment.table > 0 && fabs(outward) > FACING_LEAST;
    const bool is_known = on_table || (!is_open && outward > 0);
    const unsigned ways = !s->sketch->surface                         ? 1
                          : scale == 1 && subject->segment.stray == 0 ? 8
                                                                      : 4;
    for (unsigned way = 0; way < ways && s->view_count < VIEWS_MOST; way++) {
        const struct guise guise = {scale, subject->axes.center, way & 1, way & 2};
        const bool cluttered = way & 4;
        if ((is_known && guise.inside_out != (outward < 0)) ||
            (cluttered ? guise.mirrored || guise.inside_out != (is_known && outward < 0)
                       : radius > RADIUS_MOST))
            continue;
        /* The far side of a thin wall fits nearly as well as its own, so a hollow scan is tried
         * inside out however well it fits. A flat one is then a mirror image too, so that counts
         * for a little more. */
        const bool rivals = guise.inside_out && outward < 0 && !is_known;
        const double assumed =
            (scale != 1) + (guise.inside_out && !is_known) + guise.mirrored * (1 + GAIN_LEAST);
        const double unlikely = assumed - rivals + (subject != s->subjects) + 2 * cluttered;
        s->views[s->view_count++] =
            (struct view){subject,
                          guise,
                          assumed,
                          DELAY * unlikely,
                          .gain_least = cluttered      ? MISFIT_POOR
                                        : unlikely > 0 ? GAIN_LEAST
                                        : rivals       ? -1
                                                       : GAIN_LEAST / 2,
                          .proposer = {s->target, .source.cluttered = cluttered}};
    }
}

/* A subject is tried at its own scale, in every unit that would give it about the part's size, and
 * at the scale that gives it the part's span. */
static void add_subject(struct search *s, struct scan_segment segment)
{
    const struct samples cad = model_of(s->nominal)->samples;
    const struct samples even = draw_samples(s->arena, s->sketch->scan, segment.draw);
    if (s->arena->failed || even.count < SOURCE_SAMPLES_LEAST ||
        ((segment.stray > 0.5 || !s->sketch->surface) &&
         pinning_of(even).stiffness[2] + PINNING_WEAK <
             STIFFNESS_LEAST * pinning_of(samples_head(cad, ICP_SAMPLES_MOST)).stiffness[2]))
        return;
    struct subject *subject = &s->subjects[s->subject_count++];
    *subject = (struct subject){segment, even, .axes = points_axes(even.points, even.count)};
    const double outward = outwardness(subject);
    add_views(s, subject, 1, outward);
    if (!s->sketch->surface)
        return;
    const double whole = axes_radius(&s->nominal->axes) / axes_radius(&subject->axes);
    double factors[UNIT_FACTORS_MOST];
    const size_t count = unit_factors(s->nominal, s->sketch->unit_mm, RADIUS_LEAST * whole,
                                      RADIUS_MOST * whole, factors);
    const double resized = span_of(cad) / span_of(even);
    bool is_new = fabs(resized - 1) > ROUGH_REACH;
    for (size_t i = 0; i < count; i++) {
        add_views(s, subject, factors[i], outward);
        is_new &= fabs(resized / factors[i] - 1) > ROUGH_REACH;
    }
    if (is_new)
        add_views(s, subject, resized, outward);
}

static void add_segments(struct search *s)
{
    const struct sketch *sketch = s->sketch;
    struct scan_segment segments[SEGMENTS_MOST];
    const size_t count =
        segments_find(s->arena, sketch->scan, sketch->whole, sketch->noise, segments);
    for (size_t i = 0; i < count; i++)
        add_subject(s, segments[i]);
    s->is_segmented = true;
}

static struct samples pinning_samples(struct search *s, const struct subject *subject)
{
    const struct sketch *sketch = s->sketch;
    const struct draw draw =
        subject == s->subjects && sketch->pinning.count > 0
            ? sketch->pinning
            : draw_by_leverage(s->arena, sketch->scan, subject->segment.draw, ICP_SAMPLES_MOST);
    const struct samples samples = draw_samples(s->arena, sketch->scan, draw);
    /* The analysis mesh averages over many vertices. */
    const struct even_mesh *even = &subject->analysis.even;
    if (s->arena->failed || !even->vertex_for ||
        sketch->noise < NOISY_SLOPE * sketch->scan->spacing)
        return samples;
    for (size_t i = 0; i < samples.count; i++) {
        const uint32_t vertex = even->vertex_for[scan_vertex(sketch->scan, draw.items[i])];
        if (vertex != NO_INDEX)
            samples.normals[i] = even->normals[vertex];
    }
    return samples;
}

/* What stands on a table gets a spectrum of its own. That of the scan is of its largest piece. */
static enum status analyse(struct search *s, struct subject *subject, struct error *err)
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

static enum status open_view(struct search *s, struct view *view, struct error *err)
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
    const struct samples even = samples_in_guise(s->arena, subject->even, view->guise);
    if (may_map && subject->analysis.area * to_part >= MAPPED_SHARE_LEAST) {
        source->shape = subject->analysis.shape;
        source->shape.samples = samples_in_guise(s->arena, source->shape.samples, view->guise);
    }
    if (s->arena->failed)
        return error_no_memory(err, "the search for the pose");
    source->axes = points_axes(even.points, even.count);
    return STATUS_OK;
}

/* Whether two poses of a view are one, or with `turned`, differ by a near symmetry of the part. */
static bool are_alike(const struct view *view, const struct pose *a, const struct pose *b,
                      bool turned)
{
    const struct fit_target *target = view->proposer.target;
    const double size = target->cad.size;
    for (size_t i = 0; i < (turned ? target->symmetries.count : 0); i++) {
        const struct pose other = pose_then(a, &target->symmetries.list[i].turn);
        if (are_alike(view, &other, b, false))
            return true;
    }
    return rigid_distance(a, b, view->guise.center, size / 2) < ROUGH_REACH * size;
}

static enum status run_round(struct search *s, struct view *view, struct error *err)
{
    struct proposal proposals[PROPOSALS_PER_ROUND];
    size_t count;
    if ((view->proposer.round == 0 && open_view(s, view, err)) ||
        proposer_run(&view->proposer, proposals, &count, err))
        return err->status;
    s->spent += count;
    for (const struct proposal *p = proposals; p < &proposals[count]; p++) {
        bool is_new = true;
        for (const struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++)
            is_new &= c->view != view || !are_alike(view, &p->pose, &c->proposal.pose, false);
        if (is_new)
            s->candidates[s->candidate_count++] = (struct candidate){*p, .view = view};
    }
    return STATUS_OK;
}

/* The one score. Any verified fit ranks before all others. */
static double score_of(const struct candidate *c)
{
    const struct scan_segment *segment = &c->view->subject->segment;
    const double misfit = c->fit.misfit + c->view->assumed * lesser(c->fit.misfit, GAIN_LEAST);
    const double unexplained = segment->stray + (1 - segment->stray) * misfit;
    return unexplained + TABLE_COST * segment->table + (c->fit.verified ? 0 : 2);
}

/* The share of the scan, without its table, that the best fit leaves unexplained. Another pose or
 * hand may mend what is just off the surface or bent onto it, and another segment or scale only
 * what is far from it. */
static double room_for_gain(const struct search *s, bool is_alike)
{
    const struct candidate *best = s->best;
    return best && best->fit.verified
               ? 1 - (1 - best->view->subject->segment.stray) *
                         (is_alike ? best->fit.on_surface - best->fit.bend : best->fit.near_surface)
               : INFINITY;
}

/* A plainer view of the same segment wins even if it only fits as well. */
static bool could_gain(const struct search *s, const struct view *view)
{
    const struct view *best = s->best ? s->best->view : view;
    const bool is_alike = view->subject == best->subject && view->guise.scale == best->guise.scale;
    if (view->assumed < best->assumed && view->subject == best->subject)
        return true;
    return room_for_gain(s, is_alike) - view->subject->segment.stray >
           (view == best ? GAIN_LEAST / 2 : view->gain_least);
}

/* Beside a verified fit, another view gets no rounds after its first vote. */
static double hope_of(const struct search *s, const struct view *view)
{
    const double hope = proposer_hope(&view->proposer);
    const bool is_outdone = s->best && s->best->fit.verified && view != s->best->view;
    return could_gain(s, view) && !(is_outdone && hope >= MISFIT_HOPELESS) ? view->delay + hope
                                                                           : INFINITY;
}

/* A fit tries the likeliest of the part's near symmetries itself. So a turn of the best is worth
 * fitting only if it is clearly closer. */
static bool is_worth_fitting(const struct search *s, const struct candidate *c)
{
    const struct candidate *best = s->best;
    if (!best || !best->fit.verified)
        return true;
    if (c->view == best->view &&
        are_alike(c->view, &c->proposal.pose, &best->fit.placement.pose, true))
        return 2 * c->proposal.misfit < best->proposal.misfit;
    return c->proposal.misfit <
           best->proposal.misfit + (c->view->assumed > best->view->assumed ? 0 : RIVAL_MARGIN);
}

static void fit_candidate(struct search *s, struct candidate *c)
{
    c->is_spent = true;
    if (!is_worth_fitting(s, c))
        return;
    const struct fit_source *source = &c->view->proposer.source;
    c->fit = source->cluttered
                 ? (struct fit){placement_rigid(&s->target->cad, c->proposal.pose), .misfit = 1}
                 : fit_from_pose(s->target, source, c->proposal.pose);
    /* Where most of a segment fits, the rest may be a fixture. */
    if (source->cluttered ||
        (!c->fit.verified && s->sketch->surface && c->fit.misfit < MISFIT_POOR))
        fit_in_clutter(s->arena, s->target, source, &c->fit);
    c->fit.verified &= c->view->assumed == 0 || c->fit.misfit < MISFIT_POOR;
    c->view->delay += DELAY * lesser(c->fit.misfit / MISFIT_POOR, 1);
    c->fit.spectral = c->proposal.spectral;
    s->spent += PASS_COST * c->fit.passes;
    if (s->best && score_of(c) >= score_of(s->best))
        return;
    /* The map keeps the credit for a pose that it found first. */
    c->fit.spectral |=
        s->best && s->best->fit.spectral && s->best->view == c->view &&
        are_alike(c->view, &c->fit.placement.pose, &s->best->fit.placement.pose, true);
    s->best = c;
}

/* Takes the most hopeful step. `done` if there is none. */
static enum status take_step(struct search *s, bool *done, struct error *err)
{
    double least = INFINITY;
    struct view *view = NULL;
    struct candidate *candidate = NULL;
    for (struct view *v = s->views; v < &s->views[s->view_count]; v++) {
        if (hope_of(s, v) < least) {
            least = hope_of(s, v);
            view = v;
        }
    }
    for (struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++) {
        const double misfit = c->proposal.misfit * (c->view->proposer.source.cluttered ? 0.5 : 1);
        if (!c->is_spent && misfit < MISFIT_HOPELESS && c->view->delay + misfit < least &&
            could_gain(s, c->view)) {
            least = c->view->delay + misfit;
            candidate = c;
        }
    }
    /* Most scans are the part and nothing else, and are placed before they need be cut up. */
    if (!s->is_segmented && least > DELAY && room_for_gain(s, false) > GAIN_LEAST) {
        add_segments(s);
        return STATUS_OK;
    }
    *done = !view && !candidate;
    if (candidate)
        fit_candidate(s, candidate);
    return view && !candidate ? run_round(s, view, err) : STATUS_OK;
}

static struct explanation explanation_of(const struct search *s)
{
    const struct view *view = s->best->view;
    struct explanation e = {s->best->fit, view->guise, view->proposer.source,
                            view->subject->analysis};
    e.fit.lead = NAN;
    for (const struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++)
        if (c->view == view && c->fit.passes > 0 &&
            !are_alike(view, &c->fit.placement.pose, &e.fit.placement.pose, true))
            e.fit.lead = fmin(e.fit.lead, c->fit.misfit - e.fit.misfit);
    return e;
}

enum status search_scan(const struct nominal *nominal, const struct fit_target *target,
                        const struct sketch *sketch, struct arena *arena, struct explanation *out,
                        struct error *err)
{
    struct search *s = arena_array(arena, 1, struct search);
    if (!s)
        return error_no_memory(err, "the search for the pose");
    s->nominal = nominal, s->target = target, s->sketch = sketch, s->arena = arena;
    add_subject(s, (struct scan_segment){.draw = sketch->whole});
    enum status status = STATUS_OK;
    s->is_segmented = !sketch->surface || s->subject_count == 0;
    for (bool done = false; !done && !status && !arena->failed && s->spent < BUDGET;)
        status = take_step(s, &done, err);
    for (size_t v = 0; v < s->view_count; v++)
        arena_free(&s->views[v].proposer.arena);
    if (!status && arena->failed)
        status = error_no_memory(err, "the search for the pose");
    if (!status)
        *out = s->best ? explanation_of(s) : (struct explanation){0};
    return status;
}
