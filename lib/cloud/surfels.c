#include "lib/cloud/surfels.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/random.h"
#include "lib/base/simd.h"
#include "lib/cloud/plane_fit.h"

#include <string.h>

/* Up to EVERY_POINT_MOST, each point is a surfel. Beyond, one is picked from each cell of the tree,
 * whose size rises to CELL_MOST points; that keeps the surfels' cost near the tree's own. */
enum { EVERY_POINT_MOST = 40000, CELL_LEAST = 4, CELL_MOST = 20, POINTS_FOR_EACH = 25000 };
/* Cells grow by CELL_GROWTH until neighbourhoods are discs, or under SURFELS_LEAST are left. */
enum { CELL_GROWTH = 3, SURFELS_LEAST = 1500, SAMPLES = 512 };
enum { LEAF_SIZE = 12, SHEET_POINTS_LEAST = 7, SURFELS_A_RUN = 1024 };

/* Ratios of variances. At DISC_THICKNESS, noise is half the spacing and tilts a normal by 7
 * degrees. Below DISC_WIDTH, the neighbours are on one line of a profiler. */
static const double DISC_THICKNESS = 0.25, DISC_WIDTH = 0.15;
/* A neighbourhood this thick may hold both sides of a wall. It does if one side alone has a
 * variance SHEET_GAIN times smaller. Cutting normal noise in half gains only a factor of 3. */
static const double WALL_THICKNESS = 0.02, SHEET_GAIN = 16;
/* A surfel is on a rim if some direction has no neighbour within 67.5 degrees, whose cosine this
 * is. Among random points that happens to about 3 in 1,000. */
static const float RIM_COSINE = 0.383F;
/* A surfel beside an edge borrows a neighbour's plane if that is this many times thinner. */
static const double BORROW_GAIN = 4;

struct making {
    const struct kd_tree *cloud;
    struct kd_tree tree;  /* of the surfels' points, whose ids are their cells */
    uint32_t (*cells)[3]; /* begin, end, and the point that was picked */
    struct plane_fit *fits;
    struct surfels surfels;
};

size_t surfels_leaf_size(size_t point_count)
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

/* Adds the cells under a node to `count`, and lists them unless m->cells is NULL. */
static size_t list_cells(const struct making *m, uint32_t node, size_t cell_size, size_t count)
{
    const struct kd_node *box = &m->cloud->nodes[node];
    if (box->second && box->end - box->begin > cell_size)
        return list_cells(m, box->second, cell_size, list_cells(m, node + 1, cell_size, count));
    const uint32_t step = cell_size == 1 ? 1 : box->end - box->begin;
    for (uint32_t p = box->begin; p < box->end; p += step, count++)
        if (m->cells)
            memcpy(m->cells[count], (uint32_t[]){p, p + step, central_point(m->cloud, p, p + step)},
                   sizeof *m->cells);
    return count;
}

static void pick_points(struct arena *arena, struct making *m, size_t cell_size)
{
    m->cells = NULL;
    const size_t count = list_cells(m, 0, cell_size, 0);
    m->cells = arena_alloc(arena, count, sizeof *m->cells);
    struct kd_point *points = arena_array(arena, count, struct kd_point);
    if (arena->failed)
        return;
    list_cells(m, 0, cell_size, 0);
    for (uint32_t c = 0; c < count; c++) {
        points[c] = m->cloud->points[m->cells[c][2]];
        points[c].id = c;
    }
    m->tree = kd_tree_make(arena, points, count, LEAF_SIZE);
}

/* The bits of the arms whose height along the normal is at most half of the greatest. */
static uint32_t level_with_point(const struct arms *around, struct vec3 normal)
{
    double farthest = 0;
    for (size_t n = 0; n < around->count; n++)
        farthest = greater(farthest, fabs(vec3_dot(around->arms[n], normal)));
    uint32_t chosen = 0;
    for (size_t n = 0; n <= around->count; n++)
        chosen |= (uint32_t)(fabs(vec3_dot(around->arms[n], normal)) <= farthest / 2) << n;
    return chosen;
}

struct local_fit {
    struct neighbours near;
    struct arms around;
    uint32_t sheet; /* the arms on the point's own side of a thin wall */
    struct plane_fit plane;
};

static void fit_around(const struct kd_tree *tree, uint32_t point, struct local_fit *fit)
{
    kd_tree_neighbours(tree, point, NEIGHBOURS, &fit->near);
    arms_gather(tree, point, &fit->near, &fit->around);
    fit->sheet = arms_all(&fit->around);
    fit->plane = plane_fit(&fit->around, fit->sheet);
    if (fit->plane.variances[0] <= WALL_THICKNESS * fit->plane.variances[1])
        return;
    struct plane_fit side = fit->plane;
    uint32_t sheet = 0;
    for (int pass = 0; pass < 2; pass++) {
        sheet = level_with_point(&fit->around, side.normal);
        side = plane_fit(&fit->around, sheet);
    }
    if (__builtin_popcount(sheet) >= SHEET_POINTS_LEAST &&
        SHEET_GAIN * side.variances[0] < fit->plane.variances[0] &&
        side.variances[1] > DISC_WIDTH * side.variances[2]) {
        fit->sheet = sheet;
        fit->plane = side;
    }
}

/* The scatter about a quadric over the plane, so that curvature does not pass for noise. */
static double quadric_scatter(const struct local_fit *fit)
{
    enum { TERMS = 6 };
    const int freedom = __builtin_popcount(fit->sheet) - TERMS;
    const double unit = sqrt(fit->plane.variances[2]);
    if (freedom < 1 || !(unit > 0))
        return sqrt(fit->plane.variances[0]);
    struct vec3 u, v;
    plane_axes(fit->plane.normal, &u, &v);
    double terms[NEIGHBOURS + 1][TERMS], heights[NEIGHBOURS + 1], weights[TERMS], sum = 0;
    size_t count = 0;
    struct least_squares problem;
    least_squares_start(&problem, TERMS);
    for (uint32_t rest = fit->sheet; rest; rest &= rest - 1, count++) {
        const struct vec3 arm = vec3_sub(fit->around.arms[__builtin_ctz(rest)], fit->plane.center);
        const double x = vec3_dot(arm, u) / unit, y = vec3_dot(arm, v) / unit;
        memcpy(terms[count], (double[]){1, x, y, x * x, x * y, y * y}, sizeof *terms);
        heights[count] = vec3_dot(arm, fit->plane.normal);
        least_squares_add(&problem, terms[count], heights[count], 1);
    }
    if (!least_squares_solve(&problem, 1e-9, weights))
        return sqrt(fit->plane.variances[0]);
    for (size_t i = 0; i < count; i++) {
        for (size_t t = 0; t < TERMS; t++)
            heights[i] -= weights[t] * terms[i][t];
        sum += square(heights[i]);
    }
    return sqrt(sum / freedom);
}

/* Sets the noise, the radius and `is_surface` from a sample. Returns whether its neighbourhoods
 * are discs. */
static bool sample_neighbourhoods(struct making *m)
{
    const size_t count = fewer(m->tree.count, SAMPLES);
    float scatters[SAMPLES], radii[SAMPLES];
    size_t thin = 0, wide = 0;
    for (size_t i = 0; i < count; i++) {
        struct local_fit fit;
        fit_around(&m->tree, (uint32_t)(i * m->tree.count / count), &fit);
        thin += fit.plane.variances[0] < DISC_THICKNESS * fit.plane.variances[1];
        wide += fit.plane.variances[1] > DISC_WIDTH * fit.plane.variances[2];
        scatters[i] = (float)quadric_scatter(&fit);
        radii[i] = neighbours_radius(&fit.near);
    }
    m->surfels.noise = order_quantile(scatters, count, 0.5);
    m->surfels.radius = order_quantile(radii, count, 0.5);
    m->surfels.is_surface = share_of(wide, count) > 0.25;
    return share_of(thin, count) > 0.6 && share_of(wide, count) > 0.95;
}

/* Sixteen directions in the plane: eight, and their opposites. */
static const simd_float COSINES = {1, 0.92388F,  0.70711F,  0.38268F,
                                   0, -0.38268F, -0.70711F, -0.92388F};
static const simd_float SINES = {0, 0.38268F, 0.70711F, 0.92388F, 1, 0.92388F, 0.70711F, 0.38268F};

/* Along a direction, the Voronoi cell ends at the least d / (2 cos a) over the neighbours, at
 * distance d and angle a. A neighbour keeps its distance in space, which unfolds an edge. */
VECTORISED static void measure_cell(const struct local_fit *fit, struct surfel *surfel)
{
    /* The directions are turned at random, or on a regular grid every area would err alike. */
    const double turn = random_uniform(&(struct random){surfel->point});
    struct vec3 u, v, outward = {0};
    plane_axes(fit->plane.normal, &u, &v);
    u = vec3_unit(vec3_step(u, turn, v));
    v = vec3_cross(fit->plane.normal, u);
    simd_float nearness[2] = {{0}}, cosines[2] = {{0}};
    size_t coincident = 1;
    for (size_t n = 0; n < fit->around.count; n++) {
        const float x = (float)vec3_dot(fit->around.arms[n], u),
                    y = (float)vec3_dot(fit->around.arms[n], v);
        const float aside = sqrtf(x * x + y * y), distance = sqrtf(fit->near.squared[n]);
        coincident += distance == 0;
        if (!(fit->sheet >> n & 1) || !(aside > 0 && distance > 0))
            continue;
        const simd_float cosine = (COSINES * x + SINES * y) * (1 / aside),
                         near = cosine * (2 / distance);
        cosines[0] = simd_max(cosines[0], cosine);
        cosines[1] = simd_max(cosines[1], -cosine);
        nearness[0] = simd_max(nearness[0], near);
        nearness[1] = simd_max(nearness[1], -near);
    }
    const unsigned open = simd_bits(cosines[0] < RIM_COSINE) | simd_bits(cosines[1] < RIM_COSINE)
                                                                   << SIMD_WIDTH;
    /* Past a rim, the cell ends about half a spacing out. */
    const float reach = surfel->radius * (open ? 0.2F : 0.5F);
    for (unsigned half = 0; half < 2; half++) {
        const simd_float radii = 1 / simd_max(nearness[half], simd_all(1 / reach));
        for (unsigned lane = 0; lane < SIMD_WIDTH; lane++) {
            surfel->area += radii[lane] * radii[lane] * (float)(M_PI / (2 * SIMD_WIDTH));
            if (open >> (half * SIMD_WIDTH + lane) & 1)
                outward = vec3_step(outward, half ? -1 : 1,
                                    vec3_step(vec3_scale(u, COSINES[lane]), SINES[lane], v));
        }
    }
    surfel->area /= (float)coincident;
    outward = vec3_unit(outward);
    memcpy(surfel->outward, (float[]){(float)outward.x, (float)outward.y, (float)outward.z},
           sizeof surfel->outward);
}

static void fit_surfels(void *context, size_t begin, size_t end)
{
    const struct making *m = context;
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        struct local_fit fit;
        fit_around(&m->tree, s, &fit);
        const uint32_t *cell = m->cells[m->tree.points[s].id];
        struct surfel *surfel = &m->surfels.all[s];
        *surfel = (struct surfel){.begin = cell[0],
                                  .end = cell[1],
                                  .point = cell[2],
                                  .radius = neighbours_radius(&fit.near),
                                  .neighbour_count = fit.near.count};
        memcpy(surfel->neighbours, fit.near.points, fit.near.count * sizeof *surfel->neighbours);
        measure_cell(&fit, surfel);
        m->fits[s] = fit.plane;
        m->fits[s].center = vec3_add(fit.plane.center, kd_place(m->tree.points[s]));
    }
}

/* A neighbourhood that straddles an edge, or holds a stray point, gives a plane of neither face. A
 * neighbour farther from the trouble has a better one, if that also passes through the point. */
static void settle_planes(void *context, size_t begin, size_t end)
{
    const struct making *m = context;
    for (size_t s = begin; s < end; s++) {
        struct surfel *surfel = &m->surfels.all[s];
        const struct vec3 place = kd_place(m->tree.points[s]);
        const struct plane_fit *best = &m->fits[s];
        double least = best->variances[0] / BORROW_GAIN;
        const bool is_rough = least > square(m->surfels.noise) / 2;
        for (size_t n = 0; n < surfel->neighbour_count && is_rough; n++) {
            const struct plane_fit *other = &m->fits[surfel->neighbours[n]];
            const double misfit = other->variances[0] +
                                  square(vec3_dot(vec3_sub(place, other->center), other->normal));
            if (misfit < least && other->variances[1] > DISC_WIDTH * other->variances[2]) {
                least = misfit;
                best = other;
            }
        }
        surfel->normal = best->normal;
        surfel->scatter = (float)sqrt(best->variances[0]);
        surfel->place =
            vec3_step(place, vec3_dot(vec3_sub(best->center, place), best->normal), best->normal);
    }
}

struct surfels surfels_make(struct arena *arena, const struct kd_tree *cloud, unsigned threads)
{
    struct arena scratch = {0};
    struct making m = {.cloud = cloud};
    size_t cell_size = cloud->count <= EVERY_POINT_MOST ? 1 : surfels_leaf_size(cloud->count);
    pick_points(&scratch, &m, cell_size);
    while (!scratch.failed && !sample_neighbourhoods(&m) && m.tree.count >= SURFELS_LEAST) {
        cell_size = cell_size == 1 ? CELL_LEAST : cell_size * CELL_GROWTH;
        arena_free(&scratch);
        pick_points(&scratch, &m, cell_size);
    }
    m.surfels.count = m.tree.count;
    m.surfels.all = arena_array(arena, m.tree.count, struct surfel);
    m.fits = arena_array(&scratch, m.tree.count, struct plane_fit);
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        parallel_for(threads, m.tree.count, SURFELS_A_RUN, fit_surfels, &m);
        parallel_for(threads, m.tree.count, SURFELS_A_RUN, settle_planes, &m);
    }
    arena_free(&scratch);
    return m.surfels;
}
