#include "lib/mesh/bundles.h"

#include "lib/mesh/grid.h"

/* Points to a cell, were the surface flat and square to the grid. */
static const double POINTS_PER_CELL = 44;

static size_t label_cells(struct arena *scratch, const struct vec3 *points, const bool *chosen,
                          size_t count, size_t taken, double area, uint32_t *labels)
{
    /* Room for every point to have a cell of its own would not stay in the cache. Should the cells
     * outnumber this, the points of the later ones go alone. */
    const size_t room = 1024 + taken / 8;
    struct numbering numbering = numbering_make(scratch, room);
    const double per_length = sqrt((double)taken / (POINTS_PER_CELL * area));
    const struct vec3 *origin = NULL;
    size_t alone = 0;
    for (size_t i = 0; i < count && !scratch->failed; i++) {
        labels[i] = NO_INDEX;
        if (!chosen[i])
            continue;
        origin = origin ? origin : &points[i];
        const uint64_t key = grid_key(grid_cell(vec3_sub(points[i], *origin), per_length));
        labels[i] = numbering.count < room ? numbering_add(&numbering, key)
                                           : numbering_find(&numbering, key);
        if (labels[i] == NO_INDEX)
            labels[i] = (uint32_t)(room + alone++);
    }
    return numbering.count + alone;
}

struct bundles bundles_make(struct arena *arena, const struct vec3 *points, const bool *chosen,
                            size_t count, double area)
{
    size_t taken = 0;
    for (size_t i = 0; i < count; i++)
        taken += chosen[i];
    struct arena scratch = {0};
    uint32_t *labels = arena_array(&scratch, count, uint32_t);
    const size_t cells =
        labels ? label_cells(&scratch, points, chosen, count, taken, area, labels) : 0;
    arena->failed |= scratch.failed;
    const struct buckets by_cell = buckets_make(arena, labels, count, cells);
    struct bundles bundles = {.start =
                                  arena_array(arena, cells + taken / BUNDLE_MOST + 1, uint32_t),
                              .items = by_cell.items};
    for (size_t cell = 0; cell < cells && !arena->failed; cell++)
        for (uint32_t at = by_cell.start[cell]; at < by_cell.start[cell + 1]; at += BUNDLE_MOST)
            bundles.start[bundles.count++] = at;
    if (!arena->failed)
        bundles.start[bundles.count] = (uint32_t)taken;
    arena_free(&scratch);
    return bundles;
}
