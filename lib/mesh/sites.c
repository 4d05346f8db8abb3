#include "lib/mesh/sites.h"

#include "lib/base/arith.h"
#include "lib/base/simd.h"
#include "lib/mesh/bundles.h"

#include <string.h>

enum { SMOOTH_SITES = 18000, OVERSAMPLING = 6, SITES_MOST = UINT16_MAX, NEAR_MOST = 256 };

/* Window radii, in spacings, and how many windows' centres fit along one. */
static const struct {
    double radius, centres;
} scale_plan[SITE_SCALES] = {{2, 0}, {3.4, 3.2}, {5.8, 3.2}, {10, 2.8}, {20, 2.8}};

static const double NEIGHBOUR_RADIUS = 1.8;
/* Nearly every point has a site this near. */
static const double USUAL_REACH = 0.8;
/* Across a wider bundle there are so many sites that single searches are quicker. */
static const double BUNDLE_SPAN_MOST = 20;
/* Sites whose normals are further apart than this lie on two sides of a wall. */
static const double OPPOSED_COSINE = -0.5;
static const double SAME_WAY_COSINE = 0.5;
/* A site counts in a window from this cosine on, and in full when parallel. */
static const double WINDOW_COSINE = 0.2;

struct sites sites_scatter(struct arena *arena, const struct mesh *mesh, double area)
{
    struct arena scratch = {0};
    const struct samples dense = sample_faces(&scratch, mesh, OVERSAMPLING * SMOOTH_SITES);
    struct sites sites = {0};
    struct thinning thinning = {0};
    /* A rough or finely ribbed surface gives more sites than a smooth one, perhaps too many. */
    for (size_t wanted = SMOOTH_SITES; !scratch.failed; wanted /= 2) {
        sites.spacing = sqrt(area / (double)wanted);
        thinning = samples_thin(&scratch, dense, thinning_radius(area, wanted) * 0.92);
        if (thinning.kept.count <= SITES_MOST)
            break;
    }
    sites.samples = samples_alloc(arena, thinning.kept.count);
    sites.areas = arena_array(arena, thinning.kept.count, float);
    arena->failed |= scratch.failed;
    for (size_t s = 0; s < sites.samples.count && !arena->failed; s++) {
        sites.samples.points[s] = thinning.kept.points[s];
        sites.samples.normals[s] = thinning.kept.normals[s];
    }
    for (size_t i = 0; i < dense.count && !arena->failed; i++)
        sites.areas[thinning.kept_for[i]] += (float)(area / (double)dense.count);
    arena_free(&scratch);
    return sites;
}

void sites_code(struct codec *codec, struct sites *sites)
{
    samples_code(codec, &sites->samples);
    codec_array(codec, sites->areas, sites->samples.count);
    codec_value(codec, sites->spacing);
}

static float window_weight(struct samples s, size_t centre, size_t site, double radius)
{
    const double facing = vec3_dot(s.normals[centre], s.normals[site]);
    const double bell =
        square(1 - vec3_distance_squared(s.points[centre], s.points[site]) / square(radius));
    return (float)(bell * (facing - WINDOW_COSINE) / (1 - WINDOW_COSINE));
}

/* For each centre (each site, if NULL), the sites within the radius that face its way enough. */
static struct site_lists gather(struct arena *arena, struct samples s, const uint32_t *centres,
                                size_t count, double radius, double least_cosine)
{
    struct arena scratch = {0};
    struct buffer gathered = {0};
    struct site_lists lists = {.start = arena_array(arena, count + 1, uint32_t)};
    const struct grid grid = grid_make(&scratch, s.points, s.count, radius);
    uint32_t *near = arena_array(&scratch, s.count, uint32_t);
    uint16_t *kept = arena_array(&scratch, s.count, uint16_t);
    arena->failed |= scratch.failed;
    for (size_t c = 0; c < count && !arena->failed; c++) {
        const size_t centre = centres ? centres[c] : c;
        const size_t found = grid_within(&grid, s.points[centre], radius, near, s.count);
        uint32_t length = 0;
        for (size_t n = 0; n < found; n++)
            if (vec3_dot(s.normals[centre], s.normals[near[n]]) > least_cosine)
                kept[length++] = (uint16_t)near[n];
        buffer_put(&gathered, kept, length * sizeof *kept);
        lists.start[c + 1] = lists.start[c] + length;
    }
    lists.sites = arena_alloc(arena, gathered.size, 1);
    arena->failed |= gathered.failed;
    if (!arena->failed && gathered.size > 0)
        memcpy(lists.sites, gathered.data, gathered.size);
    buffer_free(&gathered);
    arena_free(&scratch);
    return lists;
}

static struct site_scale make_scale(struct arena *arena, const struct sites *sites, size_t level)
{
    const struct samples s = sites->samples;
    struct site_scale scale = {.radius = scale_plan[level].radius * sites->spacing};
    const double apart = level ? scale.radius / scale_plan[level].centres : sites->spacing / 100;
    const struct thinning thinning = samples_thin(arena, s, apart);
    scale.count = thinning.kept.count;
    scale.centre = thinning.source;
    scale.window_for = thinning.kept_for;
    if (!arena->failed)
        scale.members = gather(arena, s, scale.centre, scale.count, scale.radius, WINDOW_COSINE);
    if (!arena->failed)
        scale.weights = arena_array(arena, scale.members.start[scale.count], float);
    for (size_t w = 0; w < scale.count && !arena->failed; w++)
        for (uint32_t at = scale.members.start[w]; at < scale.members.start[w + 1]; at++)
            scale.weights[at] =
                window_weight(s, scale.centre[w], scale.members.sites[at], scale.radius);
    return scale;
}

void sites_index(struct arena *arena, struct sites *sites)
{
    const struct samples s = sites->samples;
    sites->grid = grid_make(arena, s.points, s.count, 2.5 * sites->spacing);
    sites->neighbours =
        gather(arena, s, NULL, s.count, NEIGHBOUR_RADIUS * sites->spacing, OPPOSED_COSINE);
    for (size_t level = 0; level < SITE_SCALES; level++)
        sites->scales[level] = make_scale(arena, sites, level);
}

uint32_t sites_nearest(const struct sites *sites, struct vec3 point, struct vec3 normal)
{
    const double radii[] = {USUAL_REACH * sites->spacing, 2 * sites->spacing};
    uint32_t best = NO_INDEX;
    for (size_t pass = 0; pass < COUNT_OF(radii); pass++) {
        uint32_t near[NEAR_MOST];
        const size_t found = grid_within(&sites->grid, point, radii[pass], near, NEAR_MOST);
        const double facing_away = square(radii[pass]); /* ranks behind all that face its way */
        double least = INFINITY;
        for (size_t n = 0; n < found; n++) {
            const double cosine = vec3_dot(normal, sites->samples.normals[near[n]]);
            const double cost = vec3_distance_squared(point, sites->samples.points[near[n]]) +
                                (cosine > SAME_WAY_COSINE ? 0 : facing_away * (2 - cosine));
            if (cost < least) {
                least = cost;
                best = near[n];
            }
        }
        if (least <= facing_away)
            break;
    }
    return best;
}

/* Eight points, about a common origin, and the nearest site to each that faces its way. */
struct point_group {
    simd_float x, y, z, normal_x, normal_y, normal_z, least;
    simd_mask site;
};

VECTORISED static void offer_sites(const struct sites *sites, const uint32_t *near, size_t count,
                                   struct vec3 origin, struct point_group *groups,
                                   size_t group_count)
{
    for (size_t i = 0; i < count; i++) {
        const struct vec3 p = vec3_sub(sites->samples.points[near[i]], origin);
        const struct vec3 n = sites->samples.normals[near[i]];
        for (struct point_group *g = groups; g < &groups[group_count]; g++) {
            const simd_float dx = g->x - (float)p.x, dy = g->y - (float)p.y, dz = g->z - (float)p.z;
            const simd_float squared = dx * dx + dy * dy + dz * dz;
            const simd_float cosine =
                g->normal_x * (float)n.x + g->normal_y * (float)n.y + g->normal_z * (float)n.z;
            const simd_mask better = (squared < g->least) & (cosine > (float)SAME_WAY_COSINE);
            g->least = simd_choose(better, squared, g->least);
            g->site = (better & (int32_t)near[i]) | (~better & g->site);
        }
    }
}

void sites_nearest_all(const struct sites *sites, const struct closest *hits, size_t count,
                       uint32_t *out)
{
    const double reach = USUAL_REACH * sites->spacing;
    struct box box = BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        box = box_with(box, hits[i].point);
    struct point_group groups[BUNDLE_MOST / SIMD_WIDTH];
    const size_t group_count = (count + SIMD_WIDTH - 1) / SIMD_WIDTH;
    for (size_t i = 0; i < group_count * SIMD_WIDTH; i++) {
        const struct closest *hit = &hits[i < count ? i : 0];
        const struct vec3 p = vec3_sub(hit->point, box.low);
        struct point_group *g = &groups[i / SIMD_WIDTH];
        g->x[i % SIMD_WIDTH] = (float)p.x;
        g->y[i % SIMD_WIDTH] = (float)p.y;
        g->z[i % SIMD_WIDTH] = (float)p.z;
        g->normal_x[i % SIMD_WIDTH] = (float)hit->normal.x;
        g->normal_y[i % SIMD_WIDTH] = (float)hit->normal.y;
        g->normal_z[i % SIMD_WIDTH] = (float)hit->normal.z;
        g->least[i % SIMD_WIDTH] = (float)square(reach);
        g->site[i % SIMD_WIDTH] = -1;
    }
    if (vec3_distance(box.low, box.high) < BUNDLE_SPAN_MOST * sites->spacing) {
        uint32_t near[2 * NEAR_MOST];
        const size_t found = grid_in_box(&sites->grid, box, reach, near, COUNT_OF(near));
        offer_sites(sites, near, found < COUNT_OF(near) ? found : 0, box.low, groups, group_count);
    }
    for (size_t i = 0; i < count; i++) {
        out[i] = (uint32_t)groups[i / SIMD_WIDTH].site[i % SIMD_WIDTH];
        if (out[i] == NO_INDEX)
            out[i] = sites_nearest(sites, hits[i].point, hits[i].normal);
    }
}
