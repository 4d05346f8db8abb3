#include "lib/cloud/surface.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/union_find.h"
#include "lib/cloud/members.h"
#include "lib/cloud/orient.h"
#include "lib/cloud/repeats.h"

#include <string.h>

/* A piece with fewer points than POINTS_LEAST has no shape, and is a cluster of strays. */
enum { POINTS_LEAST = 8, ORIGIN_SAMPLES = 255, POINTS_A_RUN = 1 << 14, ROWS_AHEAD = 16 };
enum { SPACING_SAMPLES = 1024 };

/* Points that are this many times as far apart as usual stand for much area, and glare from one
 * surface can lie on another. So it takes 16 times as many of them to make a piece. */
static const double FAR_SPARSER = 8, FAR_SPARSER_WEIGHT = 1.0 / 16;
/* Strays are worth a warning from this share of the points on. Cameras give a few in 1,000. */
static const double STRAYS_REMARKABLE = 0.02;
/* In spacings of the finest part of the surface. Points that are closer count as one, or the seven
 * nearest of a point, by which it is filtered, would be one measurement or have one height. The
 * surfels of such a cloud are made as even as the second figure allows. */
static const double REPEAT_DISTANCE = 1.0 / 6, EVEN_CELL = 0.8;

/* The tree and the surfels are in the file's unit, about `origin`. */
struct surface_work {
    const struct mesh *points;
    const struct cloud *cloud;
    double scale;
    unsigned threads;
    struct vec3 origin;
    struct kd_tree tree;
    struct subset subset;
    struct surfels surfels;
    uint32_t *surfel_of; /* for each point of the tree */
    uint32_t *piece;     /* for each surfel */
    uint32_t *surfel_of_row;
    bool uses_file_normals, uses_file_sides;
    struct surface surface;
};

/* Points become floats about this origin. It is a median, which a distant stray cannot move. */
static struct vec3 find_origin(const struct mesh *points)
{
    struct ranked samples[ORIGIN_SAMPLES];
    double origin[3];
    for (int axis = 0; axis < 3; axis++) {
        for (uint32_t i = 0; i < ORIGIN_SAMPLES; i++) {
            const size_t v = i * points->vertex_count / ORIGIN_SAMPLES;
            samples[i] = (struct ranked){(float)vec3_along(points->vertices[v], axis), (uint32_t)v};
        }
        order_sort(samples, ORIGIN_SAMPLES);
        origin[axis] = vec3_along(points->vertices[samples[ORIGIN_SAMPLES / 2].item], axis);
    }
    return (struct vec3){origin[0], origin[1], origin[2]};
}

static void build_tree(struct arena *arena, struct surface_work *w)
{
    struct kd_point *points = arena_array(arena, w->cloud->valid_count, struct kd_point);
    w->surface.twin = arena_array(&w->surface.arena, w->points->vertex_count, uint32_t);
    if ((arena->failed |= w->surface.arena.failed))
        return;
    w->origin = find_origin(w->points);
    size_t count = 0;
    for (uint32_t v = 0; v < w->points->vertex_count; v++) {
        const struct vec3 p = vec3_sub(w->points->vertices[v], w->origin);
        w->surface.twin[v] = v;
        if (w->cloud->valid[v])
            points[count++] = (struct kd_point){{(float)p.x, (float)p.y, (float)p.z}, v};
    }
    w->tree = kd_tree_make(arena, points, count, subset_leaf_size(count), w->threads);
}

/* Leaves in the tree only the points that stand for themselves. */
static void weld(struct arena *arena, struct surface_work *w, double distance)
{
    if (repeats_weld(&w->tree, distance, w->surface.twin) == 0)
        return;
    struct kd_point *points = w->tree.points;
    size_t count = 0;
    for (size_t p = 0; p < w->tree.count; p++)
        if (w->surface.twin[points[p].id] == points[p].id)
            points[count++] = points[p];
    w->tree = kd_tree_make(arena, points, count, subset_leaf_size(count), w->threads);
}

/* The spacing is known only from a subset, and no subset can be made of equal points. So those are
 * welded first, and points that are merely close afterwards. */
static void choose_points(struct arena *arena, struct surface_work *w)
{
    build_tree(arena, w);
    if (!arena->failed)
        weld(arena, w, 0);
    if (arena->failed || w->tree.count < POINTS_LEAST)
        return;
    w->subset = subset_make(&w->tree, 0);
    const double spacing = w->subset.fine_spacing;
    if (!w->subset.arena.failed && w->subset.is_surface && spacing > 0 &&
        repeats_abound(&w->tree, REPEAT_DISTANCE * spacing)) {
        arena_free(&w->subset.arena);
        weld(arena, w, REPEAT_DISTANCE * spacing);
        if (!arena->failed)
            w->subset = subset_make(&w->tree, EVEN_CELL * spacing);
    }
    arena->failed |= w->subset.arena.failed;
}

/* Finds the connected components. A surfel joins each neighbour that is within twice that
 * neighbour's radius, or that of the sparser surface beside it. A piece with too few points loses
 * its members. */
static void find_pieces(struct arena *arena, struct surface_work *w)
{
    const size_t count = w->surfels.count;
    struct surfel *all = w->surfels.all;
    double *sizes = arena_array(arena, count, double);
    w->piece = arena_array(arena, count, uint32_t);
    if (arena->failed)
        return;
    union_find_init(w->piece, count);
    for (uint32_t s = 0; s < count; s++) {
        for (size_t n = 0; n < all[s].neighbour_count && all[s].members > 0; n++) {
            const uint32_t other = all[s].neighbours[n];
            const double radius =
                all[other].sparse_spacing > 0 ? all[other].usual_radius : all[other].radius;
            if (w->piece[s] != w->piece[other] && all[other].members > 0 &&
                vec3_distance_squared(all[s].place, all[other].place) <= square(2 * radius))
                union_find_join(w->piece, s, other);
        }
    }
    for (uint32_t s = 0; s < count; s++)
        sizes[w->piece[s] = union_find_root(w->piece, s)] +=
            all[s].members *
            (all[s].sparse_spacing > FAR_SPARSER * w->subset.spacing ? FAR_SPARSER_WEIGHT : 1);
    for (uint32_t s = 0; s < count; s++) {
        if (sizes[w->piece[s]] < POINTS_LEAST) {
            all[s].members = 0;
            w->piece[s] = NO_INDEX;
        }
    }
    w->surface.piece_count = union_find_number(w->piece, count);
}

static struct vec3 file_normal(const struct cloud *cloud, size_t row)
{
    const float *n = cloud->normals[row];
    return (struct vec3){n[0], n[1], n[2]};
}

/* To the next pixel or from the one before, whichever is nearer: the other may be across a gap. */
static struct vec3 grid_step(const struct surface_work *w, size_t row, size_t stride, size_t place,
                             size_t size)
{
    const struct vec3 *p = w->points->vertices;
    const bool has_next = place + 1 < size && w->cloud->valid[row + stride];
    const bool has_previous = place > 0 && w->cloud->valid[row - stride];
    const struct vec3 ahead = has_next ? vec3_sub(p[row + stride], p[row]) : (struct vec3){0};
    const struct vec3 back = has_previous ? vec3_sub(p[row], p[row - stride]) : ahead;
    return has_next && vec3_dot(ahead, ahead) < vec3_dot(back, back) ? ahead : back;
}

/* Every pixel sees the front of the surface, so these normals all point out, or all in. */
static struct vec3 grid_normal(const struct surface_work *w, size_t row)
{
    const size_t width = w->cloud->grid_width, height = w->cloud->grid_height;
    return vec3_cross(grid_step(w, row, 1, row % width, width),
                      grid_step(w, row, width, row / width, height));
}

static uint32_t row_of(const struct surface_work *w, size_t surfel)
{
    return w->tree.points[w->surfels.all[surfel].point].id;
}

static void orient(struct arena *arena, struct surface_work *w, struct warnings *warnings)
{
    const struct cloud *cloud = w->cloud;
    struct surfels *surfels = &w->surfels;
    struct vec3 *hints = arena_array(arena, surfels->count, struct vec3);
    if (!hints)
        return;
    for (size_t s = 0; s < surfels->count && cloud->normals; s++)
        hints[s] = file_normal(cloud, row_of(w, s));
    const enum hint_quality quality =
        cloud->normals ? orient_by_hints(surfels, hints) : HINTS_UNFIT;
    w->uses_file_normals = quality != HINTS_UNFIT;
    w->uses_file_sides = quality == HINTS_SOUND;
    if (w->uses_file_sides)
        return;
    if (cloud->normals)
        warnings_add(warnings,
                     w->uses_file_normals
                         ? "the file's normals disagree on which side is outside, so that was "
                           "worked out anew"
                         : "the file's normals do not fit its points, and were estimated anew");
    for (size_t s = 0; s < surfels->count && cloud->grid_width > 0; s++)
        hints[s] = grid_normal(w, row_of(w, s));
    if (cloud->grid_width > 0)
        orient_by_majority(arena, surfels, hints);
    else
        orient_by_sight(arena, surfels);
    if (cloud->has_viewpoint)
        orient_towards(surfels, vec3_sub(cloud->viewpoint, w->origin));
}

static void note_rows(void *context, size_t begin, size_t end)
{
    const struct surface_work *w = context;
    for (size_t p = begin; p < end; p++)
        w->surfel_of_row[w->tree.points[p].id] = w->surfel_of[p];
}

static struct vec3 normal_of(const struct surface_work *w, size_t row, const struct surfel *surfel)
{
    if (!w->uses_file_normals || surfel->refutes_hint)
        return surfel->normal;
    const struct vec3 given = vec3_unit(file_normal(w->cloud, row));
    if (!(vec3_dot(given, given) > 0))
        return surfel->normal;
    return w->uses_file_sides || vec3_dot(given, surfel->normal) >= 0 ? given
                                                                      : vec3_scale(given, -1);
}

static void fill_rows(void *context, size_t begin, size_t end)
{
    const struct surface_work *w = context;
    const struct surface *s = &w->surface;
    for (uint32_t v = (uint32_t)begin; v < end; v++) {
        if (v + ROWS_AHEAD < end && w->surfel_of_row[v + ROWS_AHEAD] != NO_INDEX) {
            const struct surfel *ahead = &w->surfels.all[w->surfel_of_row[v + ROWS_AHEAD]];
            __builtin_prefetch(&ahead->place);
            __builtin_prefetch(&ahead->members);
        }
        const uint32_t number =
            w->cloud->valid[v] && s->twin[v] == v ? w->surfel_of_row[v] : NO_INDEX;
        s->mesh.vertices[v] = vec3_scale(w->points->vertices[v], w->scale);
        s->piece[v] = number == NO_INDEX ? NO_INDEX : w->piece[number];
        if (!surface_uses(s, v))
            continue;
        const struct surfel *surfel = &w->surfels.all[number];
        s->normals[v] = normal_of(w, v, surfel);
        s->spacings[v] = (float)(surfel->spacing * w->scale);
        s->areas[v] = (float)(surfel->area * square(w->scale) / surfel->members);
        /* Of a rim surfel's points, those on the rim are the ones that lie no farther in. */
        const struct vec3 outward = {surfel->outward[0], surfel->outward[1], surfel->outward[2]};
        const struct vec3 arm =
            vec3_sub(vec3_sub(w->points->vertices[v], w->origin), surfel->place);
        s->open[v] = vec3_dot(outward, outward) > 0 &&
                     (surfel->members == 1 || vec3_dot(arm, outward) > -surfel->radius / 100);
    }
}

static void take_moments(struct surface_work *w)
{
    struct surface *s = &w->surface;
    const struct vec3 origin = vec3_scale(w->origin, w->scale);
    struct vec3 first = {0};
    double second = 0, area = 0;
    for (size_t v = 0; v < s->mesh.vertex_count; v++) {
        const struct vec3 arm = vec3_sub(s->mesh.vertices[v], origin);
        s->used_count += surface_uses(s, v);
        area += s->areas[v];
        first = vec3_step(first, s->areas[v], arm);
        second += s->areas[v] * vec3_dot(arm, arm);
    }
    const struct vec3 offset = vec3_scale(first, 1 / area);
    s->area = area;
    s->center = vec3_add(origin, offset);
    s->radius = sqrt(second / area - vec3_dot(offset, offset));
}

/* By area, so that a dense patch counts for no more than its size. */
static double median_spacing(const struct surfels *surfels)
{
    float spacings[SPACING_SAMPLES];
    double area = 0, reached = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++)
        area += s->members > 0 ? s->area : 0;
    size_t count = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++) {
        reached += s->members > 0 ? s->area : 0;
        while (count < SPACING_SAMPLES && ((double)count + 0.5) * area < reached * SPACING_SAMPLES)
            spacings[count++] = s->spacing;
    }
    return order_quantile(spacings, count, 0.5);
}

static void fill_surface(struct arena *arena, struct surface_work *w)
{
    struct surface *s = &w->surface;
    const size_t count = w->points->vertex_count;
    struct error no_memory;
    s->spacings = arena_array(&s->arena, count, float);
    s->piece = arena_array(&s->arena, count, uint32_t);
    s->open = arena_array(&s->arena, count, bool);
    s->normals = arena_array(&s->arena, count, struct vec3);
    s->areas = arena_array(&s->arena, count, float);
    arena->failed |= s->arena.failed || mesh_alloc(count, 0, &s->mesh, &no_memory);
    if (arena->failed)
        return;
    /* A twin has a lower number, and may have been welded itself later on. */
    for (size_t v = 0; v < count && w->tree.count < w->cloud->valid_count; v++)
        s->twin[v] = s->twin[s->twin[v]];
    w->surfel_of_row = s->piece; /* each row reads its own before it writes its piece */
    parallel_for(w->threads, w->tree.count, POINTS_A_RUN, note_rows, w);
    parallel_for(w->threads, count, POINTS_A_RUN, fill_rows, w);
    take_moments(w);
    s->spacing = median_spacing(&w->surfels) * w->scale;
}

static void estimate(struct arena *arena, struct surface_work *w, struct warnings *warnings)
{
    choose_points(arena, w);
    if (!arena->failed && w->subset.is_surface)
        w->surfels = surfels_make(arena, &w->subset, w->threads);
    arena_free(&w->subset.arena);
    w->surfel_of = arena_array(arena, w->tree.count, uint32_t);
    if (arena->failed || !w->surfels.all)
        return;
    members_assign(&w->tree, &w->surfels, w->threads, w->surfel_of);
    struct arena scratch = {0};
    find_pieces(arena, w);
    if (!arena->failed)
        orient(&scratch, w, warnings);
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    if (!arena->failed)
        fill_surface(arena, w);
}

enum status surface_of_cloud(const struct mesh *points, const struct cloud *cloud, double scale,
                             unsigned threads, struct surface *out, double *noise,
                             struct warnings *warnings, struct error *err)
{
    if (cloud->valid_count < POINTS_LEAST)
        return error_set(err, STATUS_BAD_MESH,
                         "the cloud has only %zu valid points, and so no surface",
                         cloud->valid_count);
    struct arena scratch = {0};
    struct surface_work w = {.points = points, .cloud = cloud, .scale = scale, .threads = threads};
    estimate(&scratch, &w, warnings);
    const bool failed = scratch.failed;
    arena_free(&scratch);
    const struct surface *s = &w.surface;
    if (failed || !(s->radius > 0 && isfinite(s->radius))) {
        surface_free(&w.surface);
        if (failed)
            return error_no_memory(err, "the surface of the cloud");
        return error_set(err, STATUS_BAD_MESH,
                         "the points span no surface; they may be a single profile");
    }
    const size_t strays = w.tree.count - s->used_count;
    if (share_of(strays, w.tree.count) > STRAYS_REMARKABLE)
        warnings_add(warnings, "%zu of %zu points are strays, and were left out", strays,
                     w.tree.count);
    *out = *s;
    *noise = w.surfels.noise * scale;
    return STATUS_OK;
}
