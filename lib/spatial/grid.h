/* Points in the cells of an unbounded cubic grid, for finding those near a place. */
#ifndef LIB_SPATIAL_GRID_H
#define LIB_SPATIAL_GRID_H

#include "lib/base/buckets.h"
#include "lib/base/numbering.h"
#include "lib/mesh/mesh.h"

struct grid {
    const struct vec3 *points; /* borrowed */
    double cells_per_length;
    struct numbering cells;
    struct buckets members;
};

struct cell {
    int64_t x, y, z;
};

enum { CELLS_AROUND = 27 };

/* One of the cells that touch `middle`, or that itself. */
static inline struct cell grid_cell_around(struct cell middle, int number)
{
    return (struct cell){middle.x + number / 9 - 1, middle.y + number / 3 % 3 - 1,
                         middle.z + number % 3 - 1};
}

static inline struct cell grid_cell(struct vec3 point, double cells_per_length)
{
    /* The offset makes truncation a floor, which is a library call on plain x86-64. */
    const struct vec3 offset = {0x1p36, 0x1p36, 0x1p36};
    struct vec3 at = vec3_step(offset, cells_per_length, point);
    at = vec3_min(vec3_max(at, (struct vec3){0}), vec3_add(offset, offset));
    return (struct cell){(int64_t)at.x, (int64_t)at.y, (int64_t)at.z};
}

/* Cells two million apart share a key; users check distances. */
static inline uint64_t grid_key(struct cell cell)
{
    const uint64_t mask = (1U << 21) - 1;
    return ((uint64_t)cell.x & mask) << 42 | ((uint64_t)cell.y & mask) << 21 |
           ((uint64_t)cell.z & mask);
}

enum { GRID_BATCH = 64 };

/* The keys of the cells of up to GRID_BATCH points, measured from `origin`. It is several times as
 * fast as one by one. */
void grid_keys(const struct vec3 *points, size_t count, struct vec3 origin, double cells_per_length,
               uint64_t keys[GRID_BATCH]);

/* Queries are quickest with a radius of half a cell to one cell. Check the arena before use. */
struct grid grid_make(struct arena *arena, const struct vec3 *points, size_t count, double cell);

/* Returns the number of points in the cell of a place, and sets `*members` to them. */
static inline size_t grid_cell_members(const struct grid *grid, struct vec3 place,
                                       const uint32_t **members)
{
    const uint32_t cell =
        numbering_find(&grid->cells, grid_key(grid_cell(place, grid->cells_per_length)));
    *members = &grid->members.items[cell == NO_INDEX ? 0 : grid->members.start[cell]];
    return cell == NO_INDEX ? 0 : grid->members.start[cell + 1] - grid->members.start[cell];
}

/* Lists up to `most` points within `radius`, and returns how many it listed. */
size_t grid_within(const struct grid *grid, struct vec3 center, double radius, uint32_t *found,
                   size_t most);

/* Labels the points by clusters, and returns how many there are. Points in touching cells of this
 * size are in one cluster. Check the arena before use. */
size_t grid_clusters(struct arena *arena, const struct vec3 *points, size_t count, double cell,
                     uint32_t *labels);

#endif
