#include "lib/cloud/members.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/simd.h"
#include "lib/cloud/plane_fit.h"

enum { STRAY_NEIGHBOURS = 8, DENSITY_NEIGHBOURS = 4, REACH_SAMPLES = 256, SURFELS_A_RUN = 512 };
enum { GROUPS = 2 }; /* of SIMD_WIDTH candidates each */

/* A point goes to the surfel with the least d^2 + HEIGHT_WEIGHT h^2, at distance d from it and
 * height h above its plane. The weight keeps a point beside an edge on its own face. */
static const float HEIGHT_WEIGHT = 16;
/* A stray is farther from its neighbours' plane than these multiples of the cloud's noise and of
 * their own scatter. They are large because a camera's noise has heavy tails. */
static const double STRAY_NOISES = 6, STRAY_SCATTERS = 4;
/* A point's reach is the distance to its eighth neighbour. The usual reach is the median, or that
 * of the surface around the point if that is sparser. */
static const double REACH_PER_SPACING = 1.5;
/* The next three are multiples of the usual reach. No surface that the points resolve rises by
 * STRAY_HEIGHT at one point alone. */
static const double STRAY_HEIGHT = 0.5;
/* A point whose reach exceeds SCATTERED is a stray unless it lies on a smooth surface, and beyond
 * ALONE it always is. Density goes with 1 / reach^2, so it is then 6 and 64 times below normal. */
static const double SCATTERED = 2.5, ALONE = 8;
/* What curvature may add to the scatter on a smooth surface, as a share of the point's reach. */
static const double SMOOTH = 0.03;

struct assigning {
    const struct kd_tree *cloud;
    const struct surfels *surfels;
    double reach;
    uint32_t *surfel_of;
};

/* Over the surfels, of which a dense patch has no more than its share. */
static double median_reach(const struct kd_tree *cloud, const struct surfels *surfels)
{
    const size_t count = fewer(surfels->count, REACH_SAMPLES);
    float reaches[REACH_SAMPLES];
    for (size_t i = 0; i < count; i++) {
        struct neighbours near;
        kd_tree_neighbours(cloud, surfels->all[i * surfels->count / count].point, STRAY_NEIGHBOURS,
                           &near);
        reaches[i] = neighbours_radius(&near);
    }
    return order_quantile(reaches, count, 0.5);
}

/* Compares the density at a point with that at its four nearest neighbours, as the local outlier
 * factor does. It is isolated if its second neighbour is farther than the reach of two of them. */
static bool is_isolated(const struct kd_tree *cloud, const struct neighbours *near)
{
    size_t denser = 0;
    for (size_t n = 0; n < DENSITY_NEIGHBOURS && near->count >= DENSITY_NEIGHBOURS; n++) {
        struct neighbours theirs;
        kd_tree_neighbours(cloud, near->points[n], STRAY_NEIGHBOURS, &theirs);
        denser += sqrtf(near->squared[1]) > neighbours_radius(&theirs);
    }
    return denser >= 2;
}

/* Tests a point against the plane through its nearest neighbours in the whole cloud. */
static bool is_stray(const struct assigning *a, uint32_t point, double usual)
{
    struct neighbours near;
    struct arms around;
    kd_tree_neighbours(a->cloud, point, STRAY_NEIGHBOURS, &near);
    const double reach = neighbours_radius(&near), noise = a->surfels->noise;
    if (near.count == 0 || reach > ALONE * usual)
        return true;
    arms_gather(a->cloud, point, &near, &around);
    const struct plane_fit fit = plane_fit(&around, arms_all(&around) >> 1);
    const double height = fabs(vec3_dot(fit.center, fit.normal)), scatter = sqrt(fit.variances[0]);
    if (height >
        greater(STRAY_HEIGHT * usual, greater(STRAY_NOISES * noise, STRAY_SCATTERS * scatter)))
        return true;
    if (greater(height, scatter) <= 3 * noise + SMOOTH * reach || reach < usual)
        return false;
    return reach > SCATTERED * usual || is_isolated(a->cloud, &near);
}

/* A surfel and its nearest neighbours, a lane each. */
struct member_candidates {
    uint32_t surfels[GROUPS * SIMD_WIDTH];
    simd_float place[GROUPS][3], normal[GROUPS][3];
};

static void gather_candidates(const struct surfels *surfels, uint32_t own,
                              struct member_candidates *c)
{
    const struct surfel *first = &surfels->all[own];
    for (size_t i = 0; i < COUNT_OF(c->surfels); i++) {
        c->surfels[i] = i > 0 && i <= first->neighbour_count ? first->neighbours[i - 1] : own;
        const struct surfel *s = &surfels->all[c->surfels[i]];
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++) {
            c->place[i / SIMD_WIDTH][axis][i % SIMD_WIDTH] = (float)vec3_along(s->place, axis);
            c->normal[i / SIMD_WIDTH][axis][i % SIMD_WIDTH] = (float)vec3_along(s->normal, axis);
        }
    }
}

SIMD_INLINE uint32_t best_candidate(const struct member_candidates *c, const float *at)
{
    simd_float scores[GROUPS];
    for (size_t g = 0; g < GROUPS; g++) {
        const simd_float x = at[0] - c->place[g][0], y = at[1] - c->place[g][1],
                         z = at[2] - c->place[g][2];
        const simd_float height = x * c->normal[g][0] + y * c->normal[g][1] + z * c->normal[g][2];
        scores[g] = x * x + y * y + z * z + HEIGHT_WEIGHT * height * height;
    }
    const float least = simd_least(simd_min(scores[0], scores[1]));
    const unsigned best = simd_bits(scores[0] == least) | simd_bits(scores[1] == least)
                                                              << SIMD_WIDTH;
    return c->surfels[best ? __builtin_ctz(best) : 0];
}

/* Most points lie close to the plane of a surfel that is clean and dense, and need no search. */
static bool is_suspect(const struct assigning *a, const struct surfel *surfel, uint32_t point,
                       double usual)
{
    const struct vec3 arm = vec3_sub(kd_place(a->cloud->points[point]), surfel->place);
    const double allowed = greater(STRAY_HEIGHT * usual, STRAY_NOISES * a->surfels->noise) * 0.75;
    return fabs(vec3_dot(arm, surfel->normal)) > allowed || surfel->scatter > allowed / 2 ||
           vec3_dot(arm, arm) > square(surfel->usual_radius / 2) ||
           surfel->radius > 2 * surfel->usual_radius;
}

VECTORISED static void assign_cells(void *context, size_t begin, size_t end)
{
    const struct assigning *a = context;
    struct member_candidates candidates = {0};
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        const struct surfel *own = &a->surfels->all[s];
        if (own->end - own->begin > 1)
            gather_candidates(a->surfels, s, &candidates);
        for (uint32_t p = own->begin; p < own->end; p++) {
            const bool is_own = p == own->point || own->end - own->begin == 1;
            const uint32_t best = is_own ? s : best_candidate(&candidates, a->cloud->points[p].at);
            const struct surfel *surfel = &a->surfels->all[best];
            const double usual = greater(a->reach, REACH_PER_SPACING * surfel->sparse_spacing);
            const bool stray = is_suspect(a, surfel, p, usual) && is_stray(a, p, usual);
            a->surfel_of[p] = stray ? NO_INDEX : best;
        }
    }
}

void members_assign(const struct kd_tree *cloud, struct surfels *surfels, unsigned threads,
                    uint32_t *surfel_of)
{
    struct assigning a = {cloud, surfels, median_reach(cloud, surfels), surfel_of};
    parallel_for(threads, surfels->count, SURFELS_A_RUN, assign_cells, &a);
    for (size_t p = 0; p < cloud->count; p++)
        if (surfel_of[p] != NO_INDEX)
            surfels->all[surfel_of[p]].members++;
}
