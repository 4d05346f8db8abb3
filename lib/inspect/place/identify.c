#include "lib/inspect/place/identify.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/locate.h"
#include "lib/fit/pinning.h"
#include "lib/fit/play.h"
#include "lib/inspect/place/selections.h"
#include "lib/inspect/plausibility.h"

#include <string.h>

/* With less of its surface on the part than this, other hypotheses are tried. */
static const double DOUBTFUL = 0.97;
/* Another hypothesis wins if it leaves less than this share of what was off the surface, and keeps
 * this share of the area that was on it. One that mirrors or resizes the scan must also put the
 * second share of it near the surface. */
static const double CLEARLY_BETTER = 0.5;
static const double CONVINCING = 0.9;
/* A scan's radius over the part's. A partial scan is smaller, and none is much larger. */
static const double RADIUS_LEAST = 0.5;
static const double RADIUS_MOST = 1.3;
/* Up to the first error of size, the form takes it up. Up to the second, a pose still means
 * something. */
static const double SIZE_ERROR_FITTED = 0.02;
static const double SIZE_ERROR_POSED = 0.1;
/* A scan that is resized to the part's radius must then have about its area. */
static const double RESIZED_AREA_SLACK = 0.3;
/* The zones alone decide the pose if they have this share of the surface, and hold it this firmly
 * beside the whole part. A small zone that did so would hide its own displacement. */
static const double ZONES_SHARE_LEAST = 0.15;
static const double ZONES_STIFFNESS_LEAST = 0.2;
/* A body beside the part is another one of it if this share of it lies on the nominal surface, and
 * it holds its pose this firmly beside the whole part. */
static const double ANOTHER_ON_SURFACE = 0.5;
static const double ANOTHER_STIFFNESS = 0.2;
/* Noise over the spacing of the samples, above which their own normals are of little use. */
static const double NOISY_SLOPE = 0.25;
/* As shares of the part's size: play that is worth a warning, and that leaves the place unknown. */
static const double PLAY_NOTED = 0.02;
static const double PLAY_ADRIFT = 0.1;

enum { SETTLING_POINTS = 1500, SETTLING_DRAWS_MOST = 64 };

/* A way in which the scan might differ from the part and still be explained. */
struct hypothesis {
    struct draw selection; /* the rest being the table, or a fixture */
    double scale;
    bool mirrored, inside_out;
    bool cluttered; /* even the selection has much besides the part */
    bool rivals;    /* it is tried even if another fits well */
    const struct unit_mistake *mistake;
};

struct identification {
    const struct nominal *nominal;
    const struct scan *scan;
    const struct analysis *analysis; /* may be NULL */
    struct fit_target target;
    struct draw whole, pinning; /* as in the sketch */
    struct vec3 center;
    double noise;

    /* The best so far: */
    struct hypothesis hypothesis;
    struct fit_source source;
    struct fit fit;

    enum status status;
    struct error *err;
    struct arena arena;
};

/* Such a hypothesis blames the file or the settings, and so needs a convincing fit. */
static bool is_bold(struct hypothesis h)
{
    return h.mirrored || h.scale != 1;
}

static struct samples transformed(struct identification *id, struct samples samples,
                                  struct hypothesis h)
{
    const struct samples out = samples_alloc(&id->arena, samples.count);
    for (size_t i = 0; i < samples.count && !id->arena.failed; i++) {
        struct vec3 arm = vec3_scale(vec3_sub(samples.points[i], id->center), h.scale);
        struct vec3 normal = vec3_scale(samples.normals[i], h.inside_out ? -1 : 1);
        if (h.mirrored) {
            arm.x = -arm.x;
            normal.x = -normal.x;
        }
        out.points[i] = vec3_add(id->center, arm);
        out.normals[i] = normal;
    }
    return out;
}

/* The analysis mesh averages over many vertices. */
static void steady_normals(const struct identification *id, struct draw draw,
                           struct samples samples)
{
    const struct even_mesh *even = id->analysis ? &id->analysis->even : NULL;
    if (!even || !even->vertex_for || id->noise < NOISY_SLOPE * id->scan->spacing)
        return;
    for (size_t i = 0; i < samples.count; i++) {
        const uint32_t vertex = even->vertex_for[scan_vertex(id->scan, draw.items[i])];
        if (vertex != NO_INDEX)
            samples.normals[i] = even->normals[vertex];
    }
}

/* Check the arena before use. */
static struct fit_source source_of(struct identification *id, struct hypothesis h)
{
    const bool is_sketched = id->pinning.items && h.selection.items == id->whole.items;
    const struct draw draw =
        is_sketched ? id->pinning
                    : draw_by_leverage(&id->arena, id->scan, h.selection, ICP_SAMPLES_MOST);
    const struct samples samples = draw_samples(&id->arena, id->scan, draw);
    const struct samples even = transformed(id, draw_samples(&id->arena, id->scan, h.selection), h);
    if (id->arena.failed)
        return (struct fit_source){0};
    steady_normals(id, draw, samples);
    struct fit_source source = {.samples = transformed(id, samples, h),
                                .axes = points_axes(even.points, even.count),
                                .noise = id->noise * h.scale,
                                .area_ratio = h.selection.area * square(h.scale) /
                                              id->nominal->summary.area_mm2,
                                .cluttered = h.cluttered,
                                .must_be_close = is_bold(h)};
    /* The spectrum is that of the scan's largest piece. */
    if (id->analysis && fabs(h.selection.area / id->analysis->area - 1) < RESIZED_AREA_SLACK) {
        source.shape = id->analysis->shape;
        source.shape.samples = transformed(id, source.shape.samples, h);
    }
    return source;
}

static bool wins(const struct identification *id, struct hypothesis h,
                 const struct fit_source *source, const struct fit *fit)
{
    const struct fit *best = &id->fit;
    const bool bold = is_bold(h);
    if (!fit->verified || (bold && fit->near_surface < CONVINCING))
        return !bold && !h.cluttered && !best->verified && fit->on_surface > best->on_surface;
    if (h.rivals)
        return fit->misfit < CLEARLY_BETTER * best->misfit;
    return !best->verified || (1 - fit->on_surface < CLEARLY_BETTER * (1 - best->on_surface) &&
                               (bold || fit->on_surface * source->area_ratio >
                                            CONVINCING * best->on_surface * id->source.area_ratio));
}

static bool is_settled(const struct identification *id)
{
    return id->status || id->arena.failed || id->fit.on_surface >= DOUBTFUL;
}

static double radius_ratio(const struct identification *id, const struct axes *axes)
{
    return axes_radius(axes) / axes_radius(&id->nominal->axes);
}

static void try_hypothesis(struct identification *id, struct hypothesis h)
{
    if ((is_settled(id) && !h.rivals) || id->status || h.selection.count < SOURCE_SAMPLES_LEAST ||
        h.selection.area * square(h.scale) < SCRAP_SHARE * model_of(id->nominal)->visible_area)
        return;
    const struct fit_source source = source_of(id, h);
    if (id->arena.failed || (radius_ratio(id, &source.axes) > RADIUS_MOST && !h.cluttered))
        return;
    struct fit fit;
    id->status = locate(&id->target, &source, &fit, id->err);
    if (!id->status && wins(id, h, &source, &fit)) {
        id->hypothesis = h;
        id->source = source;
        id->fit = fit;
    }
}

static double selection_radius_ratio(struct identification *id, struct draw selection)
{
    const struct samples samples = draw_samples(&id->arena, id->scan, selection);
    const struct axes axes = points_axes(samples.points, id->arena.failed ? 0 : samples.count);
    return radius_ratio(id, &axes);
}

/* Returns the selection that is likeliest to be the part, whether or not it fitted. */
static struct draw try_selections(struct identification *id)
{
    try_hypothesis(id, (struct hypothesis){id->whole, .scale = 1});
    if (is_settled(id))
        return id->whole;
    const double band = fit_near_distance(&id->target, id->noise);
    const struct draw above = selection_above_table(&id->arena, id->scan, id->whole, band);
    try_hypothesis(id, (struct hypothesis){above, .scale = 1});

    const struct draw standing = above.count > 0 ? above : id->whole;
    struct draw bodies[BODIES_MOST];
    const size_t count =
        is_settled(id) ? 0 : selection_bodies(&id->arena, id->scan, standing, bodies);
    for (size_t b = 0; b < count; b++)
        try_hypothesis(id, (struct hypothesis){bodies[b], .scale = 1});
    if (id->fit.verified)
        return id->hypothesis.selection;
    return selection_radius_ratio(id, id->whole) > 1 + SIZE_ERROR_POSED ? standing : id->whole;
}

static void try_units(struct identification *id, struct draw selection, const struct diagnosis *d,
                      struct unit_mistake mistakes[UNIT_MISTAKES_MOST])
{
    const double ratio = is_settled(id) ? 1 : selection_radius_ratio(id, selection);
    const size_t count =
        unit_mistakes(id->nominal, d, RADIUS_LEAST / ratio, RADIUS_MOST / ratio, mistakes);
    for (size_t i = 0; i < count; i++)
        try_hypothesis(id, (struct hypothesis){selection, .scale = mistakes[i].factor,
                                               .mistake = &mistakes[i]});
}

/* A scan that faces its own centre shows a hollow, or is inside out. */
static bool is_concave(struct samples samples, struct vec3 center)
{
    double volume = 0;
    for (size_t i = 0; i < samples.count; i++)
        volume += vec3_dot(vec3_sub(samples.points[i], center), samples.normals[i]);
    return volume < 0;
}

/* A surface with no rim that encloses a positive volume has its outside out. */
static bool may_be_inside_out(struct identification *id, struct draw selection)
{
    if (memchr(id->scan->rim, true, id->scan->vertex_count))
        return true;
    const struct samples samples = draw_samples(&id->arena, id->scan, selection);
    return !id->arena.failed && is_concave(samples, id->center);
}

/* Likeliest first. */
static void try_changes(struct identification *id, struct draw selection)
{
    /* The far side of a thin wall fits nearly as well as its own. */
    if (id->fit.verified && is_concave(id->source.samples, id->source.axes.center))
        try_hypothesis(
            id, (struct hypothesis){selection, .scale = 1, .inside_out = true, .rivals = true});
    if (is_settled(id))
        return;
    const double ratio = selection_radius_ratio(id, selection);
    const double area_ratio = selection.area / id->nominal->summary.area_mm2;
    if (fabs(ratio - 1) > SIZE_ERROR_FITTED &&
        fabs(area_ratio / square(ratio) - 1) < RESIZED_AREA_SLACK)
        try_hypothesis(id, (struct hypothesis){selection, .scale = 1 / ratio});
    if (may_be_inside_out(id, selection))
        try_hypothesis(id, (struct hypothesis){selection, .scale = 1, .inside_out = true});
    try_hypothesis(id, (struct hypothesis){selection, .scale = 1, .mirrored = true});
    if (!id->fit.verified)
        try_hypothesis(id, (struct hypothesis){selection, .scale = 1, .cluttered = true});
}

static void explain_failure(const struct identification *id, struct diagnosis *d)
{
    if (id->fit.near_surface > 0) {
        float distances[ICP_SAMPLES_MOST];
        const struct samples samples = id->source.samples;
        for (size_t i = 0; i < samples.count; i++) {
            const struct vec3 point = pose_apply(&id->fit.placement.pose, samples.points[i]);
            const struct closest hit = closest_point(cad_tree(id->nominal), point, INFINITY);
            distances[i] = hit.face == NO_INDEX ? INFINITY : (float)fabs(hit.distance);
        }
        d->median_deviation_mm = order_quantile(distances, samples.count, 0.5);
    }
    const double shown = id->whole.area / model_of(id->nominal)->visible_area;
    if (shown < SCRAP_SHARE)
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan has %.2g%% of the part's area, too little to place on it",
                           100 * shown);
    else
        diagnosis_withhold(d, REASON_WRONG_PART,
                           "no pose puts most of the scan on the nominal surface, with or without "
                           "what might be its surroundings: it shows another part, or too little "
                           "of this one");
}

/* As is customary, the best fit weighs all measured points of the part alike, however densely they
 * lie. Points off the part are drawn again, since finely meshed clutter can outnumber it. */
static struct samples points_to_settle(struct identification *id, const struct placement *placement)
{
    const struct scan *scan = id->scan;
    const float reach = (float)fit_near_distance(&id->target, id->noise);
    struct samples points = samples_alloc(&id->arena, SETTLING_POINTS);
    points.count = 0;
    struct random random = {1};
    for (int round = 0;
         round < SETTLING_DRAWS_MOST && points.count < SETTLING_POINTS && !id->arena.failed;
         round++) {
        struct samples drawn = {0, &points.points[points.count], &points.normals[points.count]};
        for (size_t tries = points.count; tries < SETTLING_POINTS; tries++) {
            const size_t s = random_below(&random, scan->count);
            drawn.points[drawn.count] = scan->points[s];
            drawn.normals[drawn.count] = scan->normals[s];
            drawn.count += scan_uses(scan, s);
        }
        float distances[SETTLING_POINTS];
        icp_distances(&id->target.cad, drawn, placement, reach, distances, NULL);
        for (size_t i = 0; i < drawn.count; i++) {
            points.points[points.count] = drawn.points[i];
            points.normals[points.count] = drawn.normals[i];
            points.count += distances[i] < reach;
        }
    }
    return points;
}

/* Returns whether the place is unknown, having taken the best of those that are possible. */
static bool check_play(struct identification *id, struct diagnosis *d)
{
    const double size = id->nominal->size;
    const struct play play = fit_play(&id->target, &id->source, &id->fit,
                                      (const double[]){PLAY_ADRIFT * size, PLAY_NOTED * size}, 2);
    if (play.shift > 0)
        id->fit = fit_within_play(&id->target, &id->source, &id->fit, &play);
    d->correspondence = id->fit.spectral ? CORRESPONDENCE_SPECTRAL : CORRESPONDENCE_FEATURES;
    d->fit = (struct fit_quality){.on_surface = id->fit.on_surface,
                                  .stiffness = play.stiffness,
                                  .play_mm = play.shift,
                                  .lead = id->fit.lead};
    if (play.shift > 0)
        warnings_add(&d->warnings,
                     "the scan does not pin its pose: it fits as well %.3g mm along (%.2f, %.2f, "
                     "%.2f), so places in that direction are uncertain",
                     play.shift, play.direction.x, play.direction.y, play.direction.z);
    return play.shift > PLAY_ADRIFT * size / 2;
}

static void accept(struct identification *id, struct scan *scan, struct identity *out,
                   struct diagnosis *d)
{
    const bool adrift = check_play(id, d);
    struct placement placement = id->fit.placement;
    if (id->hypothesis.inside_out)
        scan_turn_over(scan, NULL);
    if (id->hypothesis.scale != 1)
        form_prescale(&placement.form, pose_apply(&placement.pose, id->center),
                      id->hypothesis.scale);
    if (fabs(id->hypothesis.scale - 1) < SIZE_ERROR_POSED)
        placement_settle(&id->target.cad, points_to_settle(id, &placement), &placement);
    *out = (struct identity){placement, id->source.noise,
                             fit_near_distance(&id->target, id->source.noise), adrift};
}

static void conclude(struct identification *id, struct scan *scan, struct identity *out,
                     struct diagnosis *d)
{
    if (!id->fit.verified)
        explain_failure(id, d);
    else if (id->hypothesis.mistake)
        diagnosis_blame_units(d, id->hypothesis.mistake);
    else if (id->hypothesis.mirrored)
        diagnosis_withhold(d, REASON_WRONG_PART,
                           "the scan shows the mirror image of the part: the other hand, or a "
                           "file with one axis reversed");
    else
        accept(id, scan, out, d);
}

static bool is_in_zones(const void *settings, struct vec3 cad_point)
{
    return settings_inspects(settings, cad_point);
}

/* What is not inspected may differ from part to part, as machining stock does. */
static void focus_on_zones(struct identification *id, const struct settings *settings)
{
    const struct samples all = samples_head(model_of(id->nominal)->samples, ICP_SAMPLES_MOST);
    struct samples inspected = samples_alloc(&id->arena, all.count);
    inspected.count = 0;
    for (size_t i = 0; i < all.count && !id->arena.failed; i++) {
        inspected.points[inspected.count] = all.points[i];
        inspected.normals[inspected.count] = all.normals[i];
        inspected.count += settings_inspects(settings, all.points[i]);
    }
    if (share_of(inspected.count, all.count) >= ZONES_SHARE_LEAST &&
        pinning_of(inspected).stiffness[0] + PINNING_WEAK >=
            ZONES_STIFFNESS_LEAST * pinning_of(all).stiffness[0]) {
        id->target.cad.matters = is_in_zones;
        id->target.cad.context = settings;
    }
}

static enum status finish(struct identification *id)
{
    if (!id->status && id->arena.failed)
        id->status = error_no_memory(id->err, "identifying the scan");
    arena_free(&id->arena);
    return id->status;
}

struct sketch sketch_of(struct scan *scan)
{
    const struct draw whole = draw_evenly(&scan->arena, scan, NULL, NULL, SELECTION_SAMPLES);
    return (struct sketch){whole, draw_by_leverage(&scan->arena, scan, whole, ICP_SAMPLES_MOST),
                           draw_noise(scan, whole)};
}

enum status identify(const struct inspection *inspection, struct scan *scan, struct sketch sketch,
                     const struct analysis *analysis, struct identity *out, struct diagnosis *d,
                     struct error *err)
{
    struct identification id = {inspection->nominal, scan, analysis,
                                model_of(inspection->nominal)->target, .err = err};
    id.target.cad.threads = inspection->threads;
    *out = (struct identity){0};
    if (inspection->settings->zone_count > 0)
        focus_on_zones(&id, inspection->settings);
    id.whole = sketch.whole;
    id.pinning = sketch.pinning;
    id.center = id.whole.count > 0 ? scan->points[id.whole.items[0]] : (struct vec3){0};
    id.noise = sketch.noise;

    struct unit_mistake mistakes[UNIT_MISTAKES_MOST];
    const struct draw likeliest = try_selections(&id);
    try_units(&id, id.whole, d, mistakes);
    try_changes(&id, likeliest);
    if (!id.status && !id.arena.failed)
        conclude(&id, scan, out, d);
    return finish(&id);
}

enum status identify_another(const struct nominal *nominal, const struct scan *scan,
                             struct draw draw, double noise, bool *out, struct error *err)
{
    struct identification id = {nominal,        scan,      NULL, model_of(nominal)->target,
                                .noise = noise, .err = err};
    try_hypothesis(&id, (struct hypothesis){draw, .scale = 1});
    /* A flat face of a fixture fits on a flat face of the part, but is not held there. */
    *out = id.fit.verified && id.fit.on_surface > ANOTHER_ON_SURFACE &&
           pinning_of(id.source.samples).stiffness[2] + PINNING_WEAK >=
               ANOTHER_STIFFNESS * pinning_of(model_of(nominal)->samples).stiffness[2];
    return finish(&id);
}
