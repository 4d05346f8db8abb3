#include "lib/cloud/surfels.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/random.h"
#include "lib/base/simd.h"
#include "lib/base/union_find.h"

#include <string.h>

enum { SURFELS_A_RUN = 1024 };

/* A surfel is on a rim if some direction has no neighbour within 67.5 degrees, whose cosine this
 * is. Among random points that happens to about 3 in 1,000. */
static const float RIM_COSINE = 0.383F;
/* A surfel beside an edge borrows a neighbour's plane if that is this many times thinner. */
static const double BORROW_GAIN = 4;
/* Among random points, 1 neighbourhood in 1,000 is this many times as wide as the median one. */
static const double SPARSER = 1.45;
/* So many of its neighbours show that a surfel lies on a surface. Of points scattered in the air, 1
 * in 20 has a disc around it. */
enum { DISCS_LEAST = 5 };
/* A camera's pixels on a silhouette land between the edge and what is behind it, and form a sparse
 * sheet in the air. In tests/acceptance/camera.py such sheets had up to 30 surfels of one size. A
 * surface must have twice as many. */
enum { PATCH_LEAST = 64 };

struct making {
    const struct subset *subset;
    struct plane_fit *fits;
    struct surfels surfels;
};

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
    const struct cross_axes axes = cross_axes_of(fit->plane.normal);
    struct vec3 outward = {0};
    const struct vec3 u = vec3_unit(vec3_step(axes.u, turn, axes.v));
    const struct vec3 v = vec3_cross(fit->plane.normal, u);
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
        local_fit_around(&m->subset->tree, s, &fit);
        const struct subset_cell *cell = subset_cell_of(m->subset, s);
        struct surfel *surfel = &m->surfels.all[s];
        *surfel = (struct surfel){.begin = cell->begin,
                                  .end = cell->end,
                                  .point = cell->point,
                                  .spacing = (float)subset_spacing(m->subset, s, &fit),
                                  .is_disc = local_fit_is_disc(&fit),
                                  .radius = neighbours_radius(&fit.near),
                                  .usual_radius = (float)m->surfels.radius,
                                  .neighbour_count = fit.near.count};
        memcpy(surfel->neighbours, fit.near.points, fit.near.count * sizeof *surfel->neighbours);
        measure_cell(&fit, surfel);
        m->fits[s] = fit.plane;
        m->fits[s].center = vec3_add(fit.plane.center, kd_place(m->subset->tree.points[s]));
    }
}

/* A neighbourhood that straddles an edge, or holds a stray point, gives a plane of neither face. A
 * neighbour farther from the trouble has a better one, if that also passes through the point. */
static void settle_planes(void *context, size_t begin, size_t end)
{
    const struct making *m = context;
    for (size_t s = begin; s < end; s++) {
        struct surfel *surfel = &m->surfels.all[s];
        const struct vec3 place = kd_place(m->subset->tree.points[s]);
        const struct plane_fit *best = &m->fits[s];
        double least = best->variances[0] / BORROW_GAIN;
        const bool is_rough = least > square(m->surfels.noise) / 2;
        for (size_t n = 0; n < surfel->neighbour_count && is_rough; n++) {
            const struct plane_fit *other = &m->fits[surfel->neighbours[n]];
            const double misfit = other->variances[0] +
                                  square(vec3_dot(vec3_sub(place, other->center), other->normal));
            if (misfit < least && plane_is_wide(other)) {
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

static bool is_sparse(const struct subset *subset, double radius, double spacing)
{
    return radius > SPARSER * subset->radius || spacing > SPARSER * subset->spacing;
}

/* The usual sizes around a surfel of a sparse surface; 0 for any other. */
struct sparseness {
    float radius, spacing;
};

/* A sparse surface is told from scattered strays by its neighbourhoods, which are discs of about
 * one size. */
static struct sparseness sparseness_of(const struct making *m, const struct surfel *surfel)
{
    if (!is_sparse(m->subset, surfel->radius, surfel->spacing))
        return (struct sparseness){0};
    float radii[NEIGHBOURS], spacings[NEIGHBOURS];
    size_t discs = 0;
    for (size_t n = 0; n < surfel->neighbour_count; n++) {
        const struct surfel *other = &m->surfels.all[surfel->neighbours[n]];
        radii[discs] = other->radius;
        spacings[discs] = other->spacing;
        discs += other->is_disc && 2 * other->radius > surfel->radius;
    }
    const struct sparseness own = {order_quantile(radii, discs, 0.5),
                                   order_quantile(spacings, discs, 0.5)};
    return discs >= DISCS_LEAST && is_sparse(m->subset, own.radius, own.spacing)
               ? own
               : (struct sparseness){0};
}

/* Each surfel of a sparse surface lends its sizes to its neighbours. That carries them up to an
 * edge, and up to a denser patch, which draws in the neighbourhoods beside it. */
static void lend_sizes(struct surfel *all, size_t from, struct sparseness sizes)
{
    for (size_t n = 0; n <= all[from].neighbour_count; n++) {
        struct surfel *to = &all[n < all[from].neighbour_count ? all[from].neighbours[n] : from];
        to->usual_radius = (float)greater(to->usual_radius, sizes.radius);
        to->sparse_spacing = (float)greater(to->sparse_spacing, sizes.spacing);
    }
}

/* By octaves and not by a ratio, which would let a chain of neighbours join any two sizes. */
static bool are_alike(const struct making *m, struct sparseness a, struct sparseness b)
{
    return b.radius > 0 &&
           ilogb(a.radius / m->subset->radius) == ilogb(b.radius / m->subset->radius);
}

static void find_sparse_surfaces(struct arena *scratch, const struct making *m)
{
    struct surfel *all = m->surfels.all;
    const size_t count = m->surfels.count;
    struct sparseness *sizes = arena_array(scratch, count, struct sparseness);
    uint32_t *patch = arena_array(scratch, count, uint32_t);
    uint32_t *members = arena_array(scratch, count, uint32_t);
    if (scratch->failed)
        return;
    for (size_t s = 0; s < count; s++)
        sizes[s] = sparseness_of(m, &all[s]);
    union_find_init(patch, count);
    for (uint32_t s = 0; s < count; s++)
        for (size_t n = 0; sizes[s].radius > 0 && n < all[s].neighbour_count; n++)
            if (are_alike(m, sizes[s], sizes[all[s].neighbours[n]]))
                union_find_join(patch, s, all[s].neighbours[n]);
    for (uint32_t s = 0; s < count; s++)
        members[union_find_root(patch, s)]++;
    for (uint32_t s = 0; s < count; s++)
        if (members[union_find_root(patch, s)] >= PATCH_LEAST)
            lend_sizes(all, s, sizes[s]);
}

struct surfels surfels_make(struct arena *arena, const struct subset *subset, unsigned threads)
{
    struct arena scratch = {0};
    const size_t count = subset->tree.count;
    struct making m = {
        subset,
        arena_array(&scratch, count, struct plane_fit),
        {count, arena_array(arena, count, struct surfel), subset->noise, subset->radius}};
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        parallel_for(threads, count, SURFELS_A_RUN, fit_surfels, &m);
        parallel_for(threads, count, SURFELS_A_RUN, settle_planes, &m);
        find_sparse_surfaces(&scratch, &m);
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return m.surfels;
}
