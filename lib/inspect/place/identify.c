#include "lib/inspect/place/identify.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/pinning.h"
#include "lib/fit/play.h"
#include "lib/inspect/place/flexible.h"
#include "lib/inspect/plausibility.h"

/* Up to this error of size, a pose still means something. */
static const double SIZE_ERROR_POSED = 0.1;
/* The zones alone decide the pose if they have this share of the surface, and hold it this firmly
 * beside the whole part. A small zone that did so would hide its own displacement. */
static const double ZONES_SHARE_LEAST = 0.15;
static const double ZONES_STIFFNESS_LEAST = 0.2;
/* As shares of the part's size: play that is worth a warning, and that leaves the place unknown. */
static const double PLAY_NOTED = 0.02;
static const double PLAY_ADRIFT = 0.1;
/* Noise is blamed for a failed search if it exceeds these shares of the spacing and of the part's
 * size. A fine scan passes the first alone, and is placed all the same. Simulated scans of up to
 * 300,000 points failed from 0.0027 of the size on. */
static const double NOISY_SLOPE = 0.25;
static const double NOISY_SHARE = 0.001;
/* The mean normal of a view from one side is longer than this. */
static const double ONE_SIDED = 0.25;
/* The other skin must leave less than this share of the misfit, so that a flat plate, on which the
 * two tie, is not turned over by chance. */
static const double SKIN_GAIN = 0.9;

enum {
    SKIN_SAMPLES = 256,
    SPACING_SAMPLES = 256,
    SETTLING_POINTS = 1500,
    SETTLING_DRAWS_MOST = 64
};

static double median_distance(const struct nominal *nominal, const struct explanation *e)
{
    float distances[ICP_SAMPLES_MOST];
    const struct samples samples = e->view ? e->view->proposer.source.samples : (struct samples){0};
    for (size_t i = 0; i < samples.count; i++) {
        const struct vec3 point = pose_apply(&e->fit.placement.pose, samples.points[i]);
        const struct closest hit = closest_point(cad_tree(nominal), point, INFINITY);
        distances[i] = hit.face == NO_INDEX ? INFINITY : (float)fabs(hit.distance);
    }
    return samples.count > 0 ? order_quantile(distances, samples.count, 0.5) : NAN;
}

static void explain_failure(const struct nominal *nominal, const struct sketch *sketch,
                            struct statement *placed)
{
    const double shown = sketch->whole.area / model_of(nominal)->visible_area;
    if (shown < SCRAP_SHARE)
        testify(placed, CAUSE_SCRAP,
                "the scan has %.2g%% of the part's area, too little to place on it", 100 * shown);
    else if (sketch->noise >
             greater(NOISY_SLOPE * sketch->scan->resolution, NOISY_SHARE * nominal->size))
        testify(placed, CAUSE_NOISY,
                "the scan is too noisy to place: its points scatter about the surface by %.2g mm "
                "or more",
                sketch->noise);
    else
        testify(placed, CAUSE_OTHER_PART,
                "the scan does not match the CAD model, however it is turned: it shows another "
                "part, or too little of this one");
}

/* Only the functional map can start a bend, and that needs nearly all of the surface. */
static void explain_unbent(const struct nominal *nominal, const struct sketch *sketch,
                           struct statement *placed)
{
    struct vec3 normals = {0};
    for (size_t i = 0; i < sketch->whole.count; i++)
        normals = vec3_add(normals, sketch->scan->normals[sketch->whole.items[i]]);
    if (sketch->analysis->shape.width == 0 &&
        sketch->whole.area >= WHOLE_SHARE * nominal->summary.area_mm2)
        testify(placed, CAUSE_BROKEN,
                "the scan is too broken to have a spectrum, which a flexible part needs; its faces "
                "must join up into one surface");
    else if (sketch->analysis->area < WHOLE_SHARE * model_of(nominal)->area ||
             (!nominal->summary.sheet &&
              vec3_length(normals) > FACING_LEAST * (double)sketch->whole.count))
        testify(placed, CAUSE_SCRAP,
                "the scan has too little of the part in one piece to be matched; a flexible part "
                "must be scanned all round");
    else
        testify(placed, CAUSE_OTHER_PART,
                "the scan does not match the CAD model, however that is bent: it shows another "
                "part, more than the part, or a sharp fold");
}

/* A dense patch of a cloud counts by its area, or it would draw the pose onto its own dent. */
static bool counts_in_pose(const struct scan *scan, size_t sample, struct random *random)
{
    const double share = square(scan_regional(scan, sample, scan->spacing) / scan->spacing);
    return share >= 1 || random_uniform(random) < share;
}

/* Makes the pose the best fit of the part's measured points. As is customary, that weighs them all
 * alike. Those off the part are drawn again, since finely meshed clutter can outnumber it. */
static void settle_pose(const struct fit_surface *cad, const struct scan *scan, struct identity *id)
{
    struct vec3 points[SETTLING_POINTS], normals[SETTLING_POINTS];
    struct samples kept = {0, points, normals};
    struct random random = {1};
    for (int round = 0; round < SETTLING_DRAWS_MOST && kept.count < SETTLING_POINTS; round++) {
        struct samples drawn = {0, &points[kept.count], &normals[kept.count]};
        for (size_t tries = kept.count; tries < SETTLING_POINTS; tries++) {
            const size_t s = scan_listed(scan, random_below(&random, scan->listed_count));
            if (scan_uses(scan, s) && counts_in_pose(scan, s, &random))
                samples_add(&drawn, scan->points[s],
                            vec3_scale(scan->normals[s], id->inside_out ? -1 : 1));
        }
        kept.count += icp_select(cad, drawn, &id->placement, id->near_distance, true).count;
    }
    placement_settle(cad, kept, &id->placement);
}

/* Nothing in one view of a cloud says whether it is a dome or a hollow, and the two skins of a thin
 * wall differ only at its edges and bends. The search takes so little gain for chance. So the other
 * skin is fitted too. Check the arena afterwards. */
static void try_other_skin(struct arena *arena, const struct fit_target *target,
                           struct explanation *e)
{
    const struct samples few = samples_head(e->view->proposer.source.samples, SKIN_SAMPLES);
    struct vec3 facing = {0};
    for (size_t i = 0; i < few.count; i++)
        facing = vec3_add(facing, few.normals[i]);
    if (e->view->subject->segment.table > 0 || vec3_length(facing) < ONE_SIDED * (double)few.count)
        return;
    struct view *other = arena_copy(arena, e->view, 1);
    if (!other)
        return;
    struct fit_source *source = &other->proposer.source;
    other->guise.inside_out ^= true;
    source->samples =
        samples_in_guise(arena, source->samples, (struct guise){1, .inside_out = true});
    if (arena->failed ||
        icp_misfit(&target->cad, samples_head(source->samples, SKIN_SAMPLES), &e->fit.placement,
                   ROUGH_REACH * target->cad.size) > MISFIT_HOPELESS)
        return;
    const struct fit fit = fit_from_pose(target, source, e->fit.placement.pose);
    if (fit.verified && fit.misfit < SKIN_GAIN * e->fit.misfit) {
        e->fit = fit;
        e->view = other;
    }
}

/* Takes the best of the places that are possible, and says whether they lie far apart. */
static void check_play(const struct fit_target *target, struct explanation *e,
                       struct statement *placed, struct diagnosis *d)
{
    const double size = target->cad.size;
    const struct play play = fit_play(target, &e->view->proposer.source, &e->fit,
                                      (const double[]){PLAY_ADRIFT * size, PLAY_NOTED * size}, 2);
    d->fit = (struct fit_quality){e->fit.on_surface, play.stiffness, play.shift, e->lead};
    if (play.shift > 0)
        warnings_add(&d->warnings,
                     "the scan does not pin its pose: it fits as well %.3g mm along (%.2f, %.2f, "
                     "%.2f), so places in that direction are uncertain",
                     play.shift, play.direction.x, play.direction.y, play.direction.z);
    if (play.shift > PLAY_ADRIFT * size / 2)
        testify(placed, CAUSE_ADRIFT,
                "the scan fits as well %.3g mm further along the part, since it shows no feature "
                "that fixes its place",
                play.shift);
    testify(placed, CAUSE_NONE, "the scan matches the CAD model");
}

static bool is_in_zones(const void *settings, struct vec3 cad_point)
{
    return settings_inspects(settings, cad_point);
}

/* What is not inspected may differ from part to part, as machining stock does. */
static bool zones_hold_the_pose(struct arena *arena, const struct inspection *inspection)
{
    const struct samples all =
        samples_head(model_of(inspection->nominal)->samples, ICP_SAMPLES_MOST);
    struct samples inspected = samples_alloc(arena, all.count);
    inspected.count = 0;
    for (size_t i = 0; i < all.count && !arena->failed; i++)
        if (settings_inspects(inspection->settings, all.points[i]))
            samples_add(&inspected, all.points[i], all.normals[i]);
    return share_of(inspected.count, all.count) >= ZONES_SHARE_LEAST &&
           pinning_of(inspected).stiffness[0] + PINNING_WEAK >=
               ZONES_STIFFNESS_LEAST * pinning_of(all).stiffness[0];
}

enum status identify(const struct inspection *inspection, const struct sketch *sketch,
                     struct arena *arena, struct identity *out, struct statement *placed,
                     struct diagnosis *d, struct error *err)
{
    const struct nominal *nominal = inspection->nominal;
    struct fit_target target = model_of(nominal)->target;
    target.cad.threads = inspection->threads;
    const bool bends = inspection->settings->flexible;
    struct bend_target bent;
    if (bends) {
        bent = bend_target_make(arena, &model_of(nominal)->target.cad, model_of(nominal)->samples,
                                nominal->summary.area_mm2);
    } else if (settings_restrict(inspection->settings) && zones_hold_the_pose(arena, inspection)) {
        target.cad.matters = is_in_zones;
        target.cad.context = inspection->settings;
    }
    struct explanation e;
    if (search_scan(nominal, &target, bends ? &bent : NULL, sketch, arena, &e, err))
        return err->status;
    if (!e.fit.verified) {
        d->median_deviation_mm = bends ? NAN : median_distance(nominal, &e);
        (bends ? explain_unbent : explain_failure)(nominal, sketch, placed);
        return STATUS_OK;
    }
    if (sketch->scan->is_cloud && !bends && !e.fit.either_side)
        try_other_skin(arena, &target, &e);
    const struct guise guise = e.view->guise;
    if (guise_is_mistaken(nominal, guise, sketch->unit_mm, d->is_height_map, placed))
        return STATUS_OK;
    const double noise = e.view->proposer.source.noise;
    d->correspondence = e.spectral ? CORRESPONDENCE_SPECTRAL : CORRESPONDENCE_FEATURES;
    target.cad.either_side = e.fit.either_side;
    if (!bends)
        check_play(&target, &e, placed, d);
    *out = (struct identity){e.fit.placement, noise, fit_near_distance(&target, noise),
                             guise.inside_out, .analysis = e.view->subject->analysis};
    if (e.fit.either_side)
        out->inside_out ^=
            icp_reversed_share(&target.cad,
                               samples_head(e.view->proposer.source.samples, SETTLING_POINTS),
                               &e.fit.placement, out->near_distance) > 0.5;
    if (bends) {
        out->unbent = flexible_unbend(inspection, sketch->scan, e.view, &e.bend, &out->analysis,
                                      &d->left_out);
        if (out->unbent.arena.failed)
            return error_no_memory(err, "unbending the scan");
        testify(placed, CAUSE_NONE, "the scan matches the CAD model, once its bend is taken out");
    }
    if (guise.scale != 1)
        form_prescale(&out->placement.form, pose_apply(&out->placement.pose, guise.center),
                      guise.scale);
    if (fabs(guise.scale - 1) < SIZE_ERROR_POSED)
        settle_pose(&target.cad, bends ? &out->unbent : sketch->scan, out);
    return STATUS_OK;
}

double identity_spacing(const struct nominal *nominal, const struct sketch *sketch,
                        const struct identity *identity)
{
    const struct scan *scan = sketch->scan;
    float spacings[SPACING_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; scan->spacings && i < sketch->whole.count && count < SPACING_SAMPLES; i++) {
        const uint32_t s = sketch->whole.items[i];
        const struct vec3 point = placement_apply(&identity->placement, scan->points[s]);
        if (closest_point(cad_tree(nominal), point, identity->near_distance).face != NO_INDEX)
            spacings[count++] = scan->spacings[s];
    }
    return order_quantile(spacings, count, 0.5);
}

enum status identify_another(const struct nominal *nominal, const struct sketch *rest,
                             struct arena *arena, struct statement *accounted, struct error *err)
{
    struct explanation e;
    if (search_scan(nominal, &model_of(nominal)->target, NULL, rest, arena, &e, err))
        return err->status;
    if (e.fit.verified && e.fit.on_surface > 0.5)
        testify(accounted, CAUSE_SEVERAL, "the scan shows more than one of the part");
    return STATUS_OK;
}
