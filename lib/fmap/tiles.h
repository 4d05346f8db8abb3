/* Long rows that sample a smooth surface, as eigenfunctions at vertices do. Such rows fall into
 * thin tiles, in which a few numbers stand for a whole row, up to a short rest. */
#ifndef LIB_FMAP_TILES_H
#define LIB_FMAP_TILES_H

#include "lib/base/arena.h"
#include "lib/base/order.h"

enum { TILE_ROWS = 128, TILE_FRAME = 16 };

struct rows {
    const float *values;
    size_t count, width; /* the first columns should be the smoothest */
};

/* A row is its sketch plus a rest. The sketch is a sum of steps along the tile's frame, which is
 * the centre of its rows and then their main axes. */
struct row_sketch {
    float steps[TILE_FRAME];
    float rest;   /* at least the rest's length, rounding included */
    float length; /* at least that of the row, and of the sketch */
};

struct tiling {
    struct rows given;
    size_t tile_count;
    struct ranked *order; /* `item` is a given row; rows that are near in it lie near together */
    float *values;        /* the rows in that order */
    struct row_sketch *sketches; /* likewise, and zero up to the end of the last tile */
    float *frames;               /* TILE_FRAME rows for each tile */
};

/* False if there is no memory. */
bool tiling_make(struct rows given, unsigned threads, struct arena *arena, struct tiling *out);

struct rows tiling_tile(const struct tiling *tiling, size_t tile);

#endif
