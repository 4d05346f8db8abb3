/* Fixed places on the CAD surface, where scans of any triangulation can be compared.
 *
 * A site is the surface in one cell of a cubic lattice that faces one way, so the two sides of an
 * edge or a thin wall have sites of their own. Finding a point's site takes one hash look-up. Sites
 * of twice the spacing are made from them in the same way, and so on: a pyramid, on which sums over
 * windows of every size cost 4/3 of those over the smallest. */
#ifndef LIB_INSPECT_SITES_SITES_H
#define LIB_INSPECT_SITES_SITES_H

#include "lib/base/simd_vec3.h"
#include "lib/sample/sample.h"

enum { SITE_LEVELS_MOST = 12, SITE_WEIGHT_FULL = UINT8_MAX };

/* The standard deviation of a window along one axis, in spacings of its level. */
#define SITE_WINDOW_WIDTH 0.76

struct sites {
    double spacing;
    struct samples samples; /* the centroid and the mean normal of each */
    float *areas;
    uint32_t *parent; /* in the next level; NULL in the last */

    /* The neighbours of site s, itself included, are near[start[s]] up to near[start[s + 1]]. They
     * reach across sharp edges but not through walls. The weights make a bell-shaped window of
     * those that face its way, and are 0 for the others. */
    uint32_t *start, *near;
    uint8_t *weights;

    struct vec3 origin;
    double per_spacing;
    size_t slot_mask;
    struct site_slot *slots; /* a hash table of the sites, by their cells */
};

struct site_pyramid {
    size_t level_count;
    struct sites levels[SITE_LEVELS_MOST]; /* finest first */
    struct arena arena;
};

/* The last level is the first whose spacing reaches `coarsest`. The same arguments always give the
 * same sites. Check the pyramid's arena before use, and free that afterwards. */
struct site_pyramid site_pyramid_make(const struct mesh *mesh, double spacing, double coarsest);

/* The site of a point of the surface, facing its way if any does. NO_INDEX if none is near. */
uint32_t sites_nearest(const struct sites *sites, struct vec3 point, struct vec3 normal);

/* sites_nearest for a group of points, in two steps, so that other work can be done while the table
 * is fetched from memory. The first measures the points from `origin`. The second is quick because
 * it gives up, with NO_INDEX, for the few points whose cell has no site facing their way. */
struct site_query {
    uint64_t keys[SIMD_WIDTH];
    size_t slots[SIMD_WIDTH];
};
void sites_begin_query(const struct sites *sites, struct vec3 origin,
                       const struct simd_vec3 *points, struct site_query *out);
void sites_end_query(const struct sites *sites, const struct site_query *query,
                     const struct simd_vec3 *normals, uint32_t out[SIMD_WIDTH]);

/* The site of level `to` that holds one of level `from`. */
static inline uint32_t site_ancestor(const struct site_pyramid *pyramid, size_t from, uint32_t site,
                                     size_t to)
{
    for (size_t level = from; level < to; level++)
        site = pyramid->levels[level].parent[site];
    return site;
}

/* The finest level with at most `count` sites, or else the last. */
size_t site_level_within(const struct site_pyramid *pyramid, size_t count);

/* Sets each site of `to` to `value` if it or a neighbour has that in `from`. */
void sites_spread(const struct sites *sites, const bool *from, bool value, bool *to);

/* Widens the marked sites and narrows them again, which fills gaps and leaves rims in place.
 * `widened` is room for a flag at each site. */
void sites_close_gaps(const struct sites *sites, bool *marked, bool *widened);

/* Numbers the connected patches of the `chosen` sites, and returns their count. The other sites get
 * NO_INDEX. */
size_t sites_patches(const struct sites *sites, const bool *chosen, uint32_t *patch);

#endif
