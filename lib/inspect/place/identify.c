#include "lib/inspect/place/identify.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/pinning.h"
#include "lib/fit/play.h"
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

enum { SETTLING_POINTS = 1500, SETTLING_DRAWS_MOST = 64 };

static double median_distance(const struct nominal *nominal, const struct explanation *e)
{
    float distances[ICP_SAMPLES_MOST];
    const struct samples samples = e->source.samples;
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
    else if (sketch->noise > NOISY_SLOPE * sketch->scan->resolution)
        testify(placed, CAUSE_NOISY,
                "the scan is too noisy to place: its points scatter about the surface by %.2g mm "
                "or more",
                sketch->noise);
    else
        testify(placed, CAUSE_OTHER_PART,
                "the scan does not match the CAD model, however it is turned: it shows another "
                "part, or too little of this one");
}

/* Points off the part are drawn again, since finely meshed clutter can outnumber it. */
void identity_settle(const struct fit_surface *cad, const struct scan *scan, struct identity *id)
{
    struct vec3 points[SETTLING_POINTS], normals[SETTLING_POINTS];
    struct samples kept = {0, points, normals};
    struct random random = {1};
    for (int round = 0; round < SETTLING_DRAWS_MOST && kept.count < SETTLING_POINTS; round++) {
        struct samples drawn = {0, &points[kept.count], &normals[kept.count]};
        for (size_t tries = kept.count; tries < SETTLING_POINTS; tries++) {
            const size_t s = random_below(&random, scan->count);
            if (scan_uses(scan, s))
                samples_add(&drawn, scan->points[s],
                            vec3_scale(scan->normals[s], id->inside_out ? -1 : 1));
        }
        kept.count += icp_select(cad, drawn, &id->placement, id->near_distance, true).count;
    }
    placement_settle(cad, kept, &id->placement);
}

/* Takes the best of the places that are possible, and says whether they lie far apart. */
static struct fit check_play(const struct fit_target *target, const struct explanation *e,
                             struct statement *placed, struct diagnosis *d)
{
    const double size = target->cad.size;
    const struct play play = fit_play(target, &e->source, &e->fit,
                                      (const double[]){PLAY_ADRIFT * size, PLAY_NOTED * size}, 2);
    const struct fit fit =
        play.shift > 0 ? fit_within_play(target, &e->source, &e->fit, &play) : e->fit;
    d->correspondence = fit.spectral ? CORRESPONDENCE_SPECTRAL : CORRESPONDENCE_FEATURES;
    d->fit = (struct fit_quality){fit.on_surface, play.stiffness, play.shift, fit.lead};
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
    return fit;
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
    if (settings_restrict(inspection->settings) && zones_hold_the_pose(arena, inspection)) {
        target.cad.matters = is_in_zones;
        target.cad.context = inspection->settings;
    }
    struct explanation e;
    if (search_scan(nominal, &target, sketch, arena, &e, err))
        return err->status;
    if (!e.fit.verified) {
        d->median_deviation_mm = median_distance(nominal, &e);
        explain_failure(nominal, sketch, placed);
    } else if (!guise_is_mistaken(nominal, e.guise, sketch->unit_mm, placed)) {
        *out = (struct identity){check_play(&target, &e, placed, d).placement, e.source.noise,
                                 fit_near_distance(&target, e.source.noise), e.guise.inside_out,
                                 e.analysis};
        if (e.guise.scale != 1)
            form_prescale(&out->placement.form, pose_apply(&out->placement.pose, e.guise.center),
                          e.guise.scale);
        if (fabs(e.guise.scale - 1) < SIZE_ERROR_POSED)
            identity_settle(&target.cad, sketch->scan, out);
    }
    return STATUS_OK;
}

enum status identify_another(const struct nominal *nominal, const struct scan *scan,
                             sample_choice *takes, const void *context, double noise,
                             struct statement *accounted, struct error *err)
{
    struct arena scratch = {0};
    const struct sketch rest = {scan, draw_evenly(&scratch, scan, takes, context, SEGMENT_SAMPLES),
                                .noise = noise};
    struct explanation e;
    const enum status status =
        search_scan(nominal, &model_of(nominal)->target, &rest, &scratch, &e, err);
    arena_free(&scratch);
    if (!status && e.fit.verified && e.fit.on_surface > 0.5)
        testify(accounted, CAUSE_SEVERAL, "the scan shows more than one of the part");
    return status;
}
