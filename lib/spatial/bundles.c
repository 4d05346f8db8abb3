#include "lib/spatial/bundles.h"

/* A cell then holds 44 points of a surface that is square to the grid, and seldom over 64. */
static const double SPACINGS_PER_CELL = 6.6;

/* False if the cells may outnumber `room`. */
static bool label_cells(struct grid *grid, const uint32_t *piece, size_t count, size_t room,
                        uint32_t *labels)
{
    for (size_t first = 0; first < count; first += GRID_BATCH) {
        const size_t length = fewer(GRID_BATCH, count - first);
        if (grid->cells.count + length > room)
            return false;
        uint64_t keys[GRID_BATCH];
        grid_keys(&grid->points[first], length, (struct vec3){0}, grid->cells_per_length, keys);
        for (size_t i = 0; i < length; i++)
            numbering_prefetch(&grid->cells, keys[i]);
        for (size_t i = 0; i < length; i++)
            labels[first + i] =
                piece[first + i] == NO_INDEX ? NO_INDEX : numbering_add(&grid->cells, keys[i]);
    }
    return true;
}

struct bundles bundles_make(struct arena *arena, const struct vec3 *points, const uint32_t *piece,
                            size_t count, double spacing)
{
    struct bundles bundles = {
        .grid = {.points = points, .cells_per_length = 1 / (SPACINGS_PER_CELL * spacing)}};
    struct grid *grid = &bundles.grid;
    struct arena scratch = {0};
    uint32_t *labels = arena_array(&scratch, count, uint32_t);
    arena->failed |= scratch.failed;
    /* Room for every point to have a cell of its own would not stay in the cache. */
    for (size_t room = 1024 + count / 8; !arena->failed; room = count + 1) {
        grid->cells = numbering_make(arena, room);
        if (!arena->failed && label_cells(grid, piece, count, room, labels))
            break;
    }
    if (!arena->failed) {
        grid->members = buckets_make(arena, labels, count, grid->cells.count);
        bundles.start = arena_array(arena, grid->cells.count + count / BUNDLE_MOST + 1, uint32_t);
    }
    arena_free(&scratch);
    if (arena->failed)
        return bundles;
    const uint32_t *start = grid->members.start;
    for (size_t cell = 0; cell < grid->cells.count; cell++)
        for (uint32_t at = start[cell]; at < start[cell + 1]; at += BUNDLE_MOST)
            bundles.start[bundles.count++] = at;
    bundles.start[bundles.count] = start[grid->cells.count];
    return bundles;
}
