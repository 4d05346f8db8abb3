#include "lib/cloud/members.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/simd.h"
#include "lib/cloud/plane_fit.h"

enum { WITNESSES = 8, PEERS = 4, PROBES = 256, SURFELS_A_RUN = 512, GROUPS = 2 };

/* A step off a surfel's plane counts as much as four along it, so a point keeps to its own face. */
static const float HEIGHT_WEIGHT = 16;
/* In standard deviations. A camera's noise has heavy tails, which are no strays. */
static const double STRAY_NOISES = 6, STRAY_SCATTERS = 4;
/* The rest are in reaches: the usual distance of a point's eighth neighbour, 1.5 spacings.
 * No surface that the points resolve rises by STRAY_HEIGHT at one point alone. */
static const double STRAY_HEIGHT = 0.5;
/* A point whose own reach is SPARSE must lie on a smooth surface, and at ALONE it is a stray
 * anyway. Density then differs 6 and 64 times. */
static const double SPARSE = 2.5, ALONE = 8;
/* Of a sparse point's reach: what curvature may add to the scatter. */
static const double SMOOTH = 0.03;

struct assigning {
    const struct kd_tree *cloud;
    const struct surfels *surfels;
    double reach;
    uint32_t *surfel_of;
};

static double reach_of(const struct neighbours *near)
{
    return near->count ? sqrtf(near->squared[near->count - 1]) : 0;
}

static double usual_reach(const struct kd_tree *cloud)
{
    const size_t count = fewer(cloud->count, PROBES);
    float reaches[PROBES];
    for (size_t i = 0; i < count; i++) {
        struct neighbours near;
        kd_tree_neighbours(cloud, (uint32_t)(i * cloud->count / count), WITNESSES, &near);
        reaches[i] = (float)reach_of(&near);
    }
    return order_quantile(reaches, count, 0.5);
}

/* Whether even its second neighbour is farther away than the nearest ones are from their eighth.
 * This holds the point against the density around it, as the local outlier factor does. */
static bool is_isolated(const struct kd_tree *cloud, const struct neighbours *near)
{
    size_t denser = 0;
    for (size_t n = 0; n < PEERS && near->count >= PEERS; n++) {
        struct neighbours theirs;
        kd_tree_neighbours(cloud, near->points[n], WITNESSES, &theirs);
        denser += sqrtf(near->squared[1]) > reach_of(&theirs);
    }
    return denser >= 2;
}

/* Holds a point against the plane of its nearest neighbours among all the points. */
static bool is_stray(const struct assigning *a, uint32_t point)
{
    struct neighbours near;
    struct neighbourhood around;
    kd_tree_neighbours(a->cloud, point, WITNESSES, &near);
    const double reach = reach_of(&near), noise = a->surfels->noise;
    if (near.count == 0 || reach > ALONE * a->reach)
        return true;
    neighbourhood_gather(a->cloud, point, &near, &around);
    const struct plane_fit fit = plane_fit(&around, neighbourhood_all(&around) >> 1);
    const double height = fabs(vec3_dot(fit.center, fit.normal)), scatter = sqrt(fit.variances[0]);
    if (height >
        greater(STRAY_HEIGHT * a->reach, greater(STRAY_NOISES * noise, STRAY_SCATTERS * scatter)))
        return true;
    if (greater(height, scatter) <= 3 * noise + SMOOTH * reach || reach < a->reach)
        return false;
    return reach > SPARSE * a->reach || is_isolated(a->cloud, &near);
}

/* A surfel and its nearest neighbours, a lane each. */
struct rivals {
    uint32_t surfels[GROUPS * SIMD_WIDTH];
    simd_float place[GROUPS][3], normal[GROUPS][3];
};

static void gather_rivals(const struct surfels *surfels, uint32_t own, struct rivals *r)
{
    const struct surfel *first = &surfels->all[own];
    for (size_t i = 0; i < COUNT_OF(r->surfels); i++) {
        r->surfels[i] = i > 0 && i <= first->neighbour_count ? first->neighbours[i - 1] : own;
        const struct surfel *s = &surfels->all[r->surfels[i]];
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++) {
            r->place[i / SIMD_WIDTH][axis][i % SIMD_WIDTH] = (float)vec3_along(s->place, axis);
            r->normal[i / SIMD_WIDTH][axis][i % SIMD_WIDTH] = (float)vec3_along(s->normal, axis);
        }
    }
}

SIMD_INLINE uint32_t best_rival(const struct rivals *r, const float *at)
{
    simd_float scores[GROUPS];
    for (size_t g = 0; g < GROUPS; g++) {
        const simd_float x = at[0] - r->place[g][0], y = at[1] - r->place[g][1],
                         z = at[2] - r->place[g][2];
        const simd_float height = x * r->normal[g][0] + y * r->normal[g][1] + z * r->normal[g][2];
        scores[g] = x * x + y * y + z * z + HEIGHT_WEIGHT * height * height;
    }
    const float least = simd_least(simd_min(scores[0], scores[1]));
    const unsigned best = simd_bits(scores[0] == least) | simd_bits(scores[1] == least)
                                                              << SIMD_WIDTH;
    return r->surfels[best ? __builtin_ctz(best) : 0];
}

/* Most points lie close to the plane of a surfel that is clean and dense, and need no search. */
static bool is_suspect(const struct assigning *a, const struct surfel *surfel, uint32_t point)
{
    const struct vec3 arm = vec3_sub(kd_place(a->cloud->points[point]), surfel->place);
    const double allowed =
        greater(STRAY_HEIGHT * a->reach, STRAY_NOISES * a->surfels->noise) * 0.75;
    return fabs(vec3_dot(arm, surfel->normal)) > allowed || surfel->scatter > allowed / 2 ||
           vec3_dot(arm, arm) > square(a->surfels->radius / 2) ||
           surfel->radius > 2 * a->surfels->radius;
}

VECTORISED static void assign_cells(void *context, size_t begin, size_t end)
{
    const struct assigning *a = context;
    struct rivals rivals = {0};
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        const struct surfel *own = &a->surfels->all[s];
        if (own->end - own->begin > 1)
            gather_rivals(a->surfels, s, &rivals);
        for (uint32_t p = own->begin; p < own->end; p++) {
            const bool is_own = p == own->point || own->end - own->begin == 1;
            const uint32_t best = is_own ? s : best_rival(&rivals, a->cloud->points[p].at);
            const bool stray =
                a->reach > 0 && is_suspect(a, &a->surfels->all[best], p) && is_stray(a, p);
            a->surfel_of[p] = stray ? NO_INDEX : best;
        }
    }
}

void members_assign(const struct kd_tree *cloud, struct surfels *surfels, unsigned threads,
                    uint32_t *surfel_of)
{
    struct assigning a = {cloud, surfels, usual_reach(cloud), surfel_of};
    parallel_for(threads, surfels->count, SURFELS_A_RUN, assign_cells, &a);
    for (size_t p = 0; p < cloud->count; p++)
        if (surfel_of[p] != NO_INDEX)
            surfels->all[surfel_of[p]].members++;
}
