#include "lib/metrology/extract/interior.h"

#include "lib/base/arith.h"

#include <stdlib.h>

/* The raster has this many cells to a margin, unless it would then be larger than the limit. */
enum { CELLS_PER_MARGIN = 4, RASTER_CELLS_MOST = 1 << 22 };

static void lay_out(struct interior *interior, const struct cad_feature *feature, double margin)
{
    struct box box = box_with(BOX_EMPTY, (struct vec3){0});
    for (size_t end = 0; end < 2 * feature->edge_count; end++) {
        const struct flat_point p =
            unroll(&interior->unrolling, feature->edges[end / 2].ends[end % 2]);
        box = box_with(box, (struct vec3){p.x, p.y, 0});
    }
    const double period = interior->unrolling.period;
    const double width = period > 0 ? period : box.high.x - box.low.x;
    const double height = box.high.y - box.low.y;
    interior->cell = greater(margin / CELLS_PER_MARGIN, sqrt(width * height / RASTER_CELLS_MOST));
    interior->columns = 1 + (long)(width / interior->cell);
    if (period > 0)
        interior->cell = period / (double)interior->columns;
    interior->rows = 1 + (long)(height / interior->cell);
    interior->corner = (struct flat_point){period > 0 ? -period / 2 : box.low.x, box.low.y};
}

/* NULL outside the raster. A cylinder's columns wrap round. */
static bool *cell_at(const struct interior *interior, long column, long row)
{
    if (interior->unrolling.period > 0)
        column = (column % interior->columns + interior->columns) % interior->columns;
    if (column < 0 || column >= interior->columns || row < 0 || row >= interior->rows)
        return NULL;
    return &interior->inside[row * interior->columns + column];
}

/* In cells from the raster's corner. */
static struct flat_point in_cells(const struct interior *interior, struct vec3 point)
{
    const struct flat_point p = unroll(&interior->unrolling, point);
    return (struct flat_point){(p.x - interior->corner.x) / interior->cell,
                               (p.y - interior->corner.y) / interior->cell};
}

/* An edge in cells. Its end may be a turn of the cylinder beyond the raster. */
struct stroke {
    struct flat_point from, to;
    long from_column, to_column; /* the first whose middles lie beyond these */
};

static struct stroke stroke_of(const struct interior *interior, const struct segment *edge)
{
    struct stroke s = {.from = in_cells(interior, edge->ends[0]),
                       .to = in_cells(interior, edge->ends[1])};
    const long turns = interior->unrolling.period > 0
                           ? lround((s.from.x - s.to.x) / (double)interior->columns)
                           : 0;
    /* Rounded before the turn is added, so that two edges agree about their common end. */
    s.from_column = (long)floor(s.from.x + 0.5);
    s.to_column = (long)floor(s.to.x + 0.5) + turns * interior->columns;
    s.to.x += (double)(turns * interior->columns);
    return s;
}

/* Flips the first cell above the stroke in each column that it crosses. */
static void mark_crossings(struct interior *interior, struct stroke s)
{
    const long first = s.from_column < s.to_column ? s.from_column : s.to_column;
    for (long column = first; column < first + labs(s.to_column - s.from_column); column++) {
        const double share = clamp(((double)column + 0.5 - s.from.x) / (s.to.x - s.from.x), 0, 1);
        bool *cell = cell_at(interior, column, lround(s.from.y + share * (s.to.y - s.from.y)));
        if (cell)
            *cell = !*cell;
    }
}

/* Clears discs along the stroke, a cell apart. */
static void clear_beside(struct interior *interior, struct stroke s, double radius)
{
    const long steps = 1 + (long)hypot(s.to.x - s.from.x, s.to.y - s.from.y);
    const long reach = 1 + (long)radius;
    for (long step = 0; step <= steps; step++) {
        const double x = s.from.x + (s.to.x - s.from.x) * (double)step / (double)steps;
        const double y = s.from.y + (s.to.y - s.from.y) * (double)step / (double)steps;
        for (long row = lround(y) - reach; row <= lround(y) + reach; row++) {
            for (long column = lround(x) - reach; column <= lround(x) + reach; column++) {
                bool *cell = cell_at(interior, column, row);
                if (cell && square((double)column + 0.5 - x) + square((double)row + 0.5 - y) <
                                square(radius))
                    *cell = false;
            }
        }
    }
}

struct interior interior_of(struct arena *arena, const struct cad_feature *feature, double margin)
{
    struct interior interior = {.unrolling = unrolling_of(feature)};
    lay_out(&interior, feature, margin);
    const long count = interior.columns * interior.rows;
    if (!(interior.inside = arena_array(arena, (size_t)count, bool)))
        return interior;
    for (size_t e = 0; e < feature->edge_count; e++)
        mark_crossings(&interior, stroke_of(&interior, &feature->edges[e]));
    for (long cell = interior.columns; cell < count; cell++)
        interior.inside[cell] ^= interior.inside[cell - interior.columns];
    for (size_t e = 0; e < feature->edge_count; e++)
        clear_beside(&interior, stroke_of(&interior, &feature->edges[e]),
                     greater(margin / interior.cell, 1));
    for (long cell = 0; cell < count; cell++)
        interior.inside_count += interior.inside[cell];
    return interior;
}

bool interior_holds(const struct interior *interior, struct vec3 point)
{
    const struct flat_point p = in_cells(interior, point);
    const bool *cell = cell_at(interior, (long)floor(p.x), (long)floor(p.y));
    return cell && *cell;
}
