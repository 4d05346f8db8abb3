#include "lib/cloud/subset.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

/* Up to EVERY_POINT_MOST, each point is picked. Beyond, one is picked from each leaf of the tree,
 * whose size rises to CELL_MOST points; that keeps the surfels' cost near the tree's own. */
enum { EVERY_POINT_MOST = 40000, CELL_LEAST = 4, CELL_MOST = 20, POINTS_FOR_EACH = 25000 };
/* Cells grow until neighbourhoods are discs, or under PICKED_LEAST are left. */
enum { PICKED_LEAST = 1500, GROWTHS_MOST = 24, LEAF_SIZE = 12 };
/* The sample grows with the subset, so that a dense patch cannot crowd the rest out of it. */
enum { SAMPLES_LEAST = 512, SAMPLES_MOST = 4096, PICKED_FOR_EACH = 96 };

/* Cells grow by at least this factor, and to at least this share of a neighbourhood's radius, which
 * is a little more than the diagonal that they had. */
static const double RADIUS_GROWTH = 1.5, CELL_PER_RADIUS = 0.7;
/* The shares of the neighbourhoods that must be thin and wide. Edges make many of them thick. */
static const double THIN_SHARE = 0.6, WIDE_SHARE = 0.95;
/* A leaf of n points has a diagonal of about 0.6 sqrt(n) times the radius of a neighbourhood. One
 * that is three times as long lies where the cloud is sparse, and is not thinned. */
static const double SPARSE_LEAF = 1.8;
static const double FINE_SHARE = 0.05;
/* Three quarters of a surface lie within 0.66 spacings of random points, and within 0.49 of those
 * of a grid. So this factor leaves the spacing of both as it is. */
static const double SPACING_PER_GAP = 1.3;
/* A chord that rises by more than this from the plane leaves the surface, and spans no gap in it.
 */
static const double CHORD_SLOPE = 0.25;

/* How the cloud's tree is cut into cells. */
struct subset_cutting {
    double size;        /* a node whose diagonal is no longer is one cell */
    uint32_t count;     /* other leaves are cut into cells of so many points, */
    double sparse_size; /* or into single points if their diagonal is longer than this */
};

struct shapes {
    double thin, wide; /* shares of the neighbourhoods */
    double radius;     /* their median */
};

size_t subset_leaf_size(size_t point_count)
{
    return fewer(CELL_LEAST + point_count / POINTS_FOR_EACH, CELL_MOST);
}

/* The point nearest to the cell's mean. The mean itself could lie inside a thin wall. */
static uint32_t central_point(const struct kd_tree *cloud, uint32_t begin, uint32_t end)
{
    struct vec3 mean = {0};
    for (uint32_t p = begin; p < end; p++)
        mean = vec3_add(mean, kd_place(cloud->points[p]));
    mean = vec3_scale(mean, 1.0 / (end - begin));
    uint32_t best = begin;
    double least = INFINITY;
    for (uint32_t p = begin; p < end; p++) {
        const double squared = vec3_distance_squared(kd_place(cloud->points[p]), mean);
        best = squared < least ? p : best;
        least = lesser(squared, least);
    }
    return best;
}

/* Adds the cells under a node to `count`, and lists them unless s->cells is NULL. */
static size_t list_cells(const struct subset *s, uint32_t node,
                         const struct subset_cutting *cutting, size_t count)
{
    const struct kd_node *box = &s->cloud->nodes[node];
    const double squared = kd_diagonal_squared(box);
    const bool is_small = squared <= square(cutting->size);
    if (box->second && !is_small)
        return list_cells(s, box->second, cutting, list_cells(s, node + 1, cutting, count));
    const uint32_t step = is_small                                 ? box->end - box->begin
                          : squared > square(cutting->sparse_size) ? 1
                                                                   : cutting->count;
    for (uint32_t p = box->begin; p < box->end; p += step, count++) {
        const uint32_t end = (uint32_t)fewer(p + step, box->end);
        if (s->cells)
            s->cells[count] = (struct subset_cell){p, end, central_point(s->cloud, p, end)};
    }
    return count;
}

/* How far the surface lies from the cloud's points, midway to the farther neighbours. Between the
 * lines of a profiler that is half their distance, however dense each line is. */
static double find_gap(const struct subset *s, uint32_t point, const struct local_fit *fit)
{
    float gaps[NEIGHBOURS];
    size_t count = 0;
    for (size_t n = fit->around.count / 2; n < fit->around.count; n++) {
        const struct vec3 arm = fit->around.arms[n];
        const double length = sqrtf(fit->near.squared[n]);
        if (fabs(vec3_dot(arm, fit->plane.normal)) < CHORD_SLOPE * length)
            gaps[count++] = (float)kd_tree_distance(
                s->cloud, vec3_step(kd_place(s->tree.points[point]), 0.5, arm), length / 2);
    }
    return order_quantile(gaps, count, 0.75);
}

double subset_spacing(const struct subset *s, uint32_t point, const struct local_fit *fit)
{
    size_t count = 0;
    for (size_t n = 0; n < fit->near.count; n++) {
        const struct subset_cell *cell = subset_cell_of(s, fit->near.points[n]);
        count += cell->end - cell->begin;
    }
    const double even = neighbours_radius(&fit->near) * sqrt(M_PI / greater((double)count, 1));
    return s->has_gaps ? greater(even, SPACING_PER_GAP * find_gap(s, point, fit)) : even;
}

/* The key below which lies FINE_SHARE of the area. An item's area is the square of its radius. */
static double fine_quantile(struct ranked *list, size_t count, const float *radii)
{
    double left = 0;
    for (size_t i = 0; i < count; i++)
        left += FINE_SHARE * square(radii[list[i].item]);
    order_sort(list, count);
    for (size_t i = 0; i < count; i++)
        if ((left -= square(radii[list[i].item])) < 0)
            return list[i].key;
    return 0;
}

/* Sets the subset's medians. */
static struct shapes sample_neighbourhoods(struct subset *s)
{
    const size_t count =
        fewer(s->tree.count,
              (size_t)clamp(share_of(s->tree.count, PICKED_FOR_EACH), SAMPLES_LEAST, SAMPLES_MOST));
    float scatters[SAMPLES_MOST], radii[SAMPLES_MOST], spacings[SAMPLES_MOST], own[SAMPLES_MOST];
    struct ranked discs[SAMPLES_MOST];
    size_t thin = 0, wide = 0, disc_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t point = (uint32_t)(i * s->tree.count / count);
        struct local_fit fit;
        local_fit_around(&s->tree, point, &fit);
        thin += plane_is_thin(&fit.plane);
        wide += plane_is_wide(&fit.plane);
        scatters[i] = (float)local_fit_scatter(&fit);
        own[i] = radii[i] = neighbours_radius(&fit.near);
        spacings[i] = (float)subset_spacing(s, point, &fit);
        if (local_fit_is_disc(&fit))
            discs[disc_count++] = (struct ranked){spacings[i], i};
    }
    s->noise = order_quantile(scatters, count, 0.5);
    s->radius = order_quantile(radii, count, 0.5);
    s->spacing = order_quantile(spacings, count, 0.5);
    s->fine_spacing = fine_quantile(discs, disc_count, own);
    s->is_surface = share_of(wide, count) > 0.25;
    return (struct shapes){share_of(thin, count), share_of(wide, count), s->radius};
}

/* Replaces the subset's points. */
static struct shapes pick(struct subset *s, const struct subset_cutting *cutting)
{
    if (s->arena.failed)
        return (struct shapes){1, 1, 0};
    arena_free(&s->arena);
    s->cells = NULL;
    const size_t count = list_cells(s, 0, cutting, 0);
    s->cells = arena_array(&s->arena, count, struct subset_cell);
    struct kd_point *points = arena_array(&s->arena, count, struct kd_point);
    if (!s->arena.failed) {
        list_cells(s, 0, cutting, 0);
        for (uint32_t c = 0; c < count; c++) {
            points[c] = s->cloud->points[s->cells[c].point];
            points[c].id = c;
        }
        s->tree = kd_tree_make(&s->arena, points, count, LEAF_SIZE, 1);
    }
    return s->arena.failed ? (struct shapes){1, 1, 0} : sample_neighbourhoods(s);
}

static struct shapes shapes_of_cloud(const struct kd_tree *cloud)
{
    const size_t count = fewer(cloud->count, SAMPLES_LEAST / 2);
    float radii[SAMPLES_LEAST / 2];
    size_t thin = 0, wide = 0;
    for (size_t i = 0; i < count; i++) {
        struct local_fit fit;
        local_fit_around(cloud, (uint32_t)(i * cloud->count / count), &fit);
        thin += plane_is_thin(&fit.plane);
        wide += plane_is_wide(&fit.plane);
        radii[i] = neighbours_radius(&fit.near);
    }
    return (struct shapes){share_of(thin, count), share_of(wide, count),
                           order_quantile(radii, count, 0.5)};
}

static bool are_discs(struct shapes shapes)
{
    return shapes.thin > THIN_SHARE && shapes.wide > WIDE_SHARE;
}

struct subset subset_make(const struct kd_tree *cloud, double least_cell)
{
    const struct shapes own = shapes_of_cloud(cloud);
    const bool is_resolved = are_discs(own);
    struct subset s = {.cloud = cloud, .has_gaps = !is_resolved};
    struct subset_cutting cutting = {least_cell, 1, INFINITY};
    const size_t count = least_cell > 0 ? list_cells(&s, 0, &cutting, 0) : cloud->count;
    cutting.count = count <= EVERY_POINT_MOST ? 1 : (uint32_t)subset_leaf_size(count);
    cutting.sparse_size = SPARSE_LEAF * own.radius * sqrt(cutting.count);
    struct shapes shapes = pick(&s, &cutting);
    /* Thinning has blurred walls and holes that the cloud itself resolves. */
    while (is_resolved && shapes.thin <= THIN_SHARE && cutting.count > 1) {
        cutting.count = (cutting.count + 2) / 4;
        shapes = pick(&s, &cutting);
    }
    for (int i = 0; i < GROWTHS_MOST && !are_discs(shapes) && s.tree.count >= PICKED_LEAST; i++) {
        cutting.size = greater(RADIUS_GROWTH * cutting.size, CELL_PER_RADIUS * s.radius);
        s.has_gaps = true;
        shapes = pick(&s, &cutting);
    }
    return s;
}
