/* Points gathered into small bundles that lie close together, so that one search serves many, and
 * so that a point's neighbours can be found. */
#ifndef LIB_SPATIAL_BUNDLES_H
#define LIB_SPATIAL_BUNDLES_H

#include "lib/spatial/grid.h"

enum { BUNDLE_MOST = 64 };

/* Bundle b is grid.members.items[start[b]] up to [start[b + 1]], and has at most BUNDLE_MOST. */
struct bundles {
    size_t count;
    uint32_t *start;
    struct grid grid;
};

/* Of the points whose `piece` is not NO_INDEX, which lie about `spacing` apart on a surface. Check
 * the arena before use. */
struct bundles bundles_make(struct arena *arena, const struct vec3 *points, const uint32_t *piece,
                            size_t count, double spacing);

/* Returns the number of points in a bundle, and sets `*items` to them. */
static inline size_t bundle_items(const struct bundles *bundles, size_t bundle,
                                  const uint32_t **items)
{
    *items = &bundles->grid.members.items[bundles->start[bundle]];
    return bundles->start[bundle + 1] - bundles->start[bundle];
}

#endif
