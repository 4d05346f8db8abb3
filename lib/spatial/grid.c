#include "lib/spatial/grid.h"

#include "lib/base/simd.h"
#include "lib/base/union_find.h"

#include <string.h>

VECTORISED void grid_keys(const struct vec3 *points, size_t count, struct vec3 origin,
                          double cells_per_length, uint64_t keys[GRID_BATCH])
{
    /* Whole batches of single coordinates make loops that compilers vectorise. */
    double along[3][GRID_BATCH];
    for (size_t i = 0; i < GRID_BATCH; i++) {
        const struct vec3 point = points[fewer(i, count - 1)];
        along[0][i] = point.x, along[1][i] = point.y, along[2][i] = point.z;
    }
    for (size_t i = 0; i < GRID_BATCH; i++)
        keys[i] = grid_key(
            grid_cell(vec3_sub((struct vec3){along[0][i], along[1][i], along[2][i]}, origin),
                      cells_per_length));
}

struct grid grid_make(struct arena *arena, const struct vec3 *points, size_t count, double cell)
{
    struct grid grid = {points, 1 / cell, numbering_make(arena, count), {0}};
    uint32_t *cell_of = arena_array(arena, count, uint32_t);
    if (arena->failed)
        return grid;
    for (size_t i = 0; i < count; i++)
        cell_of[i] =
            numbering_add(&grid.cells, grid_key(grid_cell(points[i], grid.cells_per_length)));
    grid.members = buckets_make(arena, cell_of, count, grid.cells.count);
    return grid;
}

size_t grid_within(const struct grid *grid, struct vec3 center, double radius, uint32_t *found,
                   size_t most)
{
    const struct box box = box_widened((struct box){center, center}, radius);
    const struct cell low = grid_cell(box.low, grid->cells_per_length);
    const struct cell high = grid_cell(box.high, grid->cells_per_length);
    size_t count = 0;
    for (int64_t x = low.x; x <= high.x; x++) {
        for (int64_t y = low.y; y <= high.y; y++) {
            for (int64_t z = low.z; z <= high.z; z++) {
                const uint32_t cell =
                    numbering_find(&grid->cells, grid_key((struct cell){x, y, z}));
                if (cell == NO_INDEX)
                    continue;
                const uint32_t end = grid->members.start[cell + 1];
                for (uint32_t at = grid->members.start[cell]; at < end && count < most; at++) {
                    const struct vec3 point = grid->points[found[count] = grid->members.items[at]];
                    count += vec3_distance_squared(point, center) <= radius * radius;
                }
            }
        }
    }
    return count;
}

size_t grid_clusters(struct arena *arena, const struct vec3 *points, size_t count, double cell,
                     uint32_t *labels)
{
    struct arena scratch = {0};
    const struct grid grid = grid_make(&scratch, points, count, cell);
    uint32_t *cluster = arena_array(&scratch, grid.cells.count, uint32_t);
    size_t clusters = 0;
    if (!scratch.failed && grid.members.start) {
        const struct buckets *members = &grid.members;
        union_find_init(cluster, grid.cells.count);
        for (uint32_t c = 0; c < grid.cells.count; c++) {
            const struct cell own =
                grid_cell(points[members->items[members->start[c]]], grid.cells_per_length);
            for (int n = 0; n < CELLS_AROUND / 2; n++) {
                const uint32_t other =
                    numbering_find(&grid.cells, grid_key(grid_cell_around(own, n)));
                if (other != NO_INDEX)
                    union_find_join(cluster, c, other);
            }
        }
        clusters = union_find_number(cluster, grid.cells.count);
        for (size_t c = 0; c < grid.cells.count; c++)
            for (uint32_t at = members->start[c]; at < members->start[c + 1]; at++)
                labels[members->items[at]] = cluster[c];
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return clusters;
}
