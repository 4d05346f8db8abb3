#include "lib/inspect/place/flexible.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

/* A few dozen samples for each control point average the scanner's noise out of the bend. */
enum { FITTED_SAMPLES = 16000 };
/* A bend is charged as so many passes of a rigid fit, so that the search's budget covers six. */
enum { BEND_PASSES = 25, SAMPLES_PER_RUN = 4096 };

/* Bending keeps the area, so no bend is tried beyond these shares of the part's. */
static const double AREA_SHARE_LEAST = 0.6;
static const double AREA_MOST = 1.5;

struct unbending {
    const struct scan *scan;
    const struct analysis *analysis;
    const struct bend_found *found;
    struct vec3 center; /* of the stretch */
    struct scan unbent;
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

enum status flexible_fit(const struct view_list *views, const struct view *view, struct fit *fit,
                         struct bend_found *bend, struct error *err)
{
    const struct subject *subject = view->subject;
    const struct unbending u = {views->sketch->scan, .analysis = &subject->analysis};
    struct bend_source source = {view->proposer.source.shape,
                                 .area = subject->analysis.area * square(view->guise.scale),
                                 .noise = view->proposer.source.noise};
    const double shown = source.area / model_of(views->nominal)->area;
    *fit = (struct fit){.misfit = 1};
    if (source.shape.width == 0 || shown < AREA_SHARE_LEAST || shown > AREA_MOST)
        return STATUS_OK;
    const size_t least = BEND_PATCH_SAMPLES * source.shape.samples.count;
    const size_t wanted = fewer(u.scan->vertex_count, FITTED_SAMPLES);
    struct arena *arena = views->arena;
    const struct draw draw =
        draw_evenly(arena, u.scan, has_cell, &u, wanted > least ? wanted : least);
    uint32_t *anchors = arena_array(arena, draw.count, uint32_t);
    source.samples = samples_in_guise(arena, draw_samples(arena, u.scan, draw), view->guise);
    source.anchors = anchors;
    if (arena->failed)
        return error_no_memory(err, "fitting the bend");
    /* Only the largest piece is fitted. If the rest could be a whole part, the fit is refused. */
    const double share = lesser(draw.area / subject->segment.draw.area, 1);
    if (1 - share > AREA_SHARE_LEAST * share)
        return STATUS_OK;
    for (size_t i = 0; i < draw.count; i++)
        anchors[i] = cell_of(&u, draw.items[i]);
    if (bend_search(&model_of(views->nominal)->target, views->bent, &source, arena, bend, err))
        return err->status;
    if (bend->verified)
        *fit =
            (struct fit){placement_of_stretch(&views->target->cad, &bend->bend), .verified = true,
                         .on_surface = 1 - bend->misfit, .near_surface = share * bend->near_surface,
                         .misfit = 1 - share * (1 - bend->misfit)};
    fit->passes = BEND_PASSES;
    return STATUS_OK;
}

static struct vec3 stretched(const struct unbending *u, struct vec3 place)
{
    return vec3_add(place, bend_stretch_of(&u->found->bend, vec3_sub(place, u->center)));
}

static void unbend_run(void *context, size_t begin, size_t end)
{
    const struct unbending *u = context;
    const struct scan *scan = u->scan;
    for (size_t s = begin; s < end; s++) {
        if (!scan_uses(&u->unbent, s))
            continue;
        const uint32_t cell = has_cell(u, s)
                                  ? cell_of(u, s)
                                  : nearest_point(u->analysis->shape.samples, scan->points[s]);
        struct vec3 place = u->found->anchor_places[cell];
        bend_undo(&u->found->bend, (struct samples){1, &scan->points[s], &scan->normals[s]},
                  (struct samples){1, &place, &u->unbent.normals[s]});
        u->unbent.points[s] = stretched(u, place);
    }
}

/* A table would not stay flat, so it goes before the unbending. What looks down in the part's own
 * piece may be its face, and stays. The cut leaves a rim, which takes in the scanner's fillet. */
static void cut_table_off(struct unbending *u, const struct plane *cut, double facing,
                          struct left_out *left_out)
{
    struct scan *scan = &u->unbent;
    size_t on_part = 0;
    while (!scan_uses(scan, on_part) || !has_cell(u, on_part))
        on_part++;
    for (size_t s = 0; cut->share > 0 && s < scan->count; s++) {
        const double height = plane_height(cut, scan->points[s]);
        if (!scan_uses(scan, s) ||
            (scan->piece[s] == u->scan->piece[on_part] &&
             facing * vec3_dot(scan->normals[s], cut->normal) < FACING_DOWN_COSINE))
            continue;
        scan->rim[s] |= height < scan->resolution;
        if (height <= 0) {
            scan->piece[s] = NO_INDEX;
            *left_out = (struct left_out){true, left_out->vertex_count + (s < scan->vertex_count),
                                          left_out->area_mm2 + scan->areas[s]};
        }
    }
}

struct scan flexible_unbend(const struct inspection *inspection, const struct scan *scan,
                            const struct view *view, const struct bend_found *bend,
                            struct analysis *analysis, struct left_out *left_out)
{
    struct unbending u = {scan, &view->subject->analysis, bend, inspection->nominal->axes.center,
                          *scan};
    struct scan *out = &u.unbent;
    const struct samples cells = u.analysis->shape.samples;
    const double facing = view->guise.inside_out ? -1 : 1;
    out->arena = (struct arena){0};
    out->piece = arena_copy(&out->arena, scan->piece, scan->count);
    out->rim = arena_copy(&out->arena, scan->rim, scan->count);
    const struct samples room = samples_alloc(&out->arena, scan->count);
    analysis->shape.samples = samples_alloc(&out->arena, cells.count);
    if (out->arena.failed)
        return *out;
    cut_table_off(&u, &view->subject->segment.cut, facing, left_out);
    out->points = room.points;
    out->normals = room.normals;
    parallel_for(inspection->threads, out->count, SAMPLES_PER_RUN, unbend_run, &u);
    scan_index(out);
    for (size_t i = 0; i < cells.count; i++) {
        const struct tangent_map map = bend_at(&bend->bend, bend->anchor_places[i]);
        analysis->shape.samples.points[i] = stretched(&u, bend->anchor_places[i]);
        analysis->shape.samples.normals[i] =
            vec3_scale(vec3_unit(tangent_pull_normal(&map, cells.normals[i])), facing);
    }
    return *out;
}
