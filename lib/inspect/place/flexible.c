#include "lib/inspect/place/flexible.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/bend/search.h"
#include "lib/inspect/plausibility.h"

/* A few dozen samples for each control point average the scanner's noise out of the bend. */
enum { FITTED_SAMPLES = 16000 };
enum { SAMPLES_PER_RUN = 4096 };

/* Bending keeps the area. With less than the first share of the part's, a scan that is not matched
 * is blamed for being partial. Beyond the others, no match is tried. */
static const double AREA_WHOLE = 0.9;
static const double AREA_LEAST = 0.6;
static const double AREA_MOST = 1.5;

/* A change of the scan must leave less than this share of the misfit. */
static const double CLEARLY_BETTER = 0.5;

struct unbending {
    const struct nominal *nominal;
    const struct scan *scan;
    const struct analysis *analysis;
    double noise;
    struct bend_target target;
    struct bend_found found;
    struct guise guise;    /* of the scan, for that bend */
    struct samples unbent; /* all the scan's */
    struct arena scratch;
};

/* The sample of the analysis whose cell holds one of the scan's; NO_INDEX off the largest piece. */
static uint32_t cell_of(const struct unbending *u, size_t sample)
{
    const uint32_t even = u->analysis->even.vertex_for[scan_vertex(u->scan, sample)];
    return even == NO_INDEX ? NO_INDEX : u->analysis->coarse.vertex_for[even];
}

static bool has_cell(const void *unbending, size_t sample)
{
    return cell_of(unbending, sample) != NO_INDEX;
}

static uint32_t nearest_point(struct samples samples, struct vec3 point)
{
    uint32_t nearest = 0;
    double least = INFINITY;
    for (uint32_t i = 0; i < samples.count; i++) {
        const double squared = vec3_distance_squared(point, samples.points[i]);
        if (squared < least) {
            least = squared;
            nearest = i;
        }
    }
    return nearest;
}

static size_t fitted_count(const struct unbending *u)
{
    const size_t least = BEND_PATCH_SAMPLES * u->analysis->shape.samples.count;
    const size_t wanted = fewer(u->scan->vertex_count, FITTED_SAMPLES);
    return wanted > least ? wanted : least;
}

static enum status find_bend(struct unbending *u, struct error *err)
{
    const struct combined_model *model = model_of(u->nominal);
    u->target = bend_target_make(&u->scratch, &model->target.cad, model->samples,
                                 u->nominal->summary.area_mm2);
    const struct draw draw = draw_evenly(&u->scratch, u->scan, has_cell, u, fitted_count(u));
    const struct samples samples = draw_samples(&u->scratch, u->scan, draw);
    uint32_t *anchors = arena_array(&u->scratch, samples.count, uint32_t);
    if (u->scratch.failed)
        return error_no_memory(err, "fitting the bend");
    for (size_t i = 0; i < samples.count; i++)
        anchors[i] = cell_of(u, draw.items[i]);
    u->noise = draw_noise(u->scan, draw);
    /* The scan of a sheet encloses nothing, and so may face either way. */
    const struct guise guises[] = {{.scale = 1}, {1, .inside_out = true}, {1, .mirrored = true}};
    for (const struct guise *guise = guises; guise < &guises[COUNT_OF(guises)]; guise++) {
        if ((guise->inside_out && !u->nominal->summary.sheet) ||
            (u->found.verified && u->found.misfit <= BEND_DOUBTFUL))
            continue;
        struct bend_source source = {u->analysis->shape,
                                     samples_in_guise(&u->scratch, samples, *guise), anchors,
                                     u->analysis->area, u->noise};
        source.shape.samples = samples_in_guise(&u->scratch, source.shape.samples, *guise);
        struct bend_found found;
        if (u->scratch.failed)
            return error_no_memory(err, "fitting the bend");
        if (bend_search(&model->target, &u->target, &source, &u->scratch, &found, err))
            return err->status;
        if (found.verified &&
            (!u->found.verified || found.misfit < CLEARLY_BETTER * u->found.misfit)) {
            u->found = found;
            u->guise = *guise;
        }
    }
    return STATUS_OK;
}

static struct vec3 stretched(const struct unbending *u, struct vec3 place)
{
    return vec3_add(place,
                    bend_stretch_of(&u->found.bend, vec3_sub(place, u->nominal->axes.center)));
}

static void unbend_run(void *context, size_t begin, size_t end)
{
    const struct unbending *u = context;
    const struct scan *scan = u->scan;
    for (size_t s = begin; s < end; s++) {
        if (!scan_uses(scan, s))
            continue;
        const uint32_t cell = has_cell(u, s)
                                  ? cell_of(u, s)
                                  : nearest_point(u->analysis->shape.samples, scan->points[s]);
        struct vec3 place = u->found.anchor_places[cell];
        bend_undo(&u->found.bend, (struct samples){1, &scan->points[s], &scan->normals[s]},
                  (struct samples){1, &place, &u->unbent.normals[s]});
        u->unbent.points[s] = stretched(u, place);
    }
}

/* Returns the analysis, with its samples unbent too. They lie in the new scan's arena. */
static struct analysis unbend(struct unbending *u, unsigned threads, struct scan *out)
{
    struct analysis analysis = *u->analysis;
    const struct samples cells = analysis.shape.samples;
    *out = *u->scan;
    out->arena = (struct arena){0};
    u->unbent = samples_alloc(&out->arena, out->count);
    analysis.shape.samples = samples_alloc(&out->arena, cells.count);
    if (out->arena.failed)
        return analysis;
    parallel_for(threads, out->count, SAMPLES_PER_RUN, unbend_run, u);
    out->points = u->unbent.points;
    out->normals = u->unbent.normals;
    scan_index(out);

    const double facing = u->guise.inside_out ? -1 : 1;
    for (size_t i = 0; i < cells.count; i++) {
        const struct vec3 place = u->found.anchor_places[i];
        const struct tangent_map map = bend_at(&u->found.bend, place);
        analysis.shape.samples.points[i] = stretched(u, place);
        analysis.shape.samples.normals[i] =
            vec3_scale(vec3_unit(tangent_pull_normal(&map, cells.normals[i])), facing);
    }
    return analysis;
}

/* A strain e along an axis takes x to p = (1 + e) x, which is a displacement of e p / (1 + e). The
 * form's linear terms run along the same axes as the stretch. */
static struct placement placement_of_stretch(const struct fit_surface *cad, const struct bend *bend)
{
    struct placement placement = placement_rigid(cad, pose_identity());
    for (size_t a = 0; a < STRAINS; a++) {
        const struct vec3 axis = placement.form.scaled_axes[a];
        const double factor = bend->stretch[a] / (1 + bend->stretch[a]) / vec3_dot(axis, axis);
        for (int k = 0; k < 3; k++)
            placement.form.coefficients[3 * (1 + a) + (size_t)k] = factor * vec3_along(axis, k);
    }
    return placement;
}

static void explain_failure(const struct unbending *u, double shown, double unit_mm,
                            struct statement *placed)
{
    const double area = u->nominal->summary.area_mm2;
    const bool is_alike =
        u->analysis->shape.width > 0 &&
        spectra_apart(u->analysis->shape.values, 1, model_of(u->nominal)->target.shape.values) <=
            SPECTRA_APART_MOST;
    const struct guise guise = {is_alike ? sqrt(area / u->scan->area) : 1,
                                .mirrored = u->guise.mirrored};
    if (guise_is_mistaken(u->nominal, guise, unit_mm, placed))
        return;
    if (u->analysis->shape.width == 0 && u->scan->area >= AREA_WHOLE * area)
        testify(placed, CAUSE_BROKEN,
                "the scan is too broken to have a spectrum, which a flexible part needs; its faces "
                "must join up into one surface");
    else if (shown < AREA_WHOLE)
        testify(placed, CAUSE_SCRAP,
                "the scan's largest piece has too little of the part's area to be matched; a "
                "flexible part must be scanned all round");
    else
        testify(placed, CAUSE_OTHER_PART,
                "the scan does not match the CAD model, however that is bent: it shows another "
                "part, a table or fixture too, or a sharp fold");
}

enum status flexible_unbend(const struct inspection *inspection, const struct sketch *sketch,
                            struct scan *unbent, struct identity *out, struct statement *placed,
                            struct diagnosis *d, struct error *err)
{
    const struct analysis *analysis = sketch->analysis;
    const struct fit_target *part = &model_of(inspection->nominal)->target;
    struct unbending u = {inspection->nominal, sketch->scan, .analysis = analysis};
    const double shown = analysis->shape.width > 0 ? analysis->area / model_of(u.nominal)->area : 0;
    const enum status status =
        shown >= AREA_LEAST && shown <= AREA_MOST ? find_bend(&u, err) : STATUS_OK;
    if (!status && u.found.verified && !u.guise.mirrored) {
        *out = (struct identity){placement_of_stretch(&part->cad, &u.found.bend), u.noise,
                                 fit_near_distance(part, u.noise), u.guise.inside_out,
                                 unbend(&u, inspection->threads, unbent)};
        if (!unbent->arena.failed)
            identity_settle(&part->cad, unbent, out);
        d->correspondence = CORRESPONDENCE_SPECTRAL;
        testify(placed, CAUSE_NONE, "the scan matches the CAD model, once its bend is taken out");
    } else if (!status) {
        explain_failure(&u, shown, sketch->unit_mm, placed);
    }
    arena_free(&u.scratch);
    return !status && unbent->arena.failed ? error_no_memory(err, "unbending the scan") : status;
}
