#include "lib/fmap/tiles.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/base/simd.h"

#include <cblas.h>
#include <stdatomic.h>
#include <string.h>

enum { SMOOTH_COLUMNS = 32, TILES_PER_RUN = 4 };

/* Covers single-precision rounding in a product of two sketches, as a share of their lengths. */
static const float ROUNDING = 1e-4F;

/* A row's first columns, which are enough to tell what lies near it. */
struct tile_place {
    float columns[SMOOTH_COLUMNS];
};

SIMD_INLINE float sum_of_lanes(simd_float a)
{
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
}

/* (a - origin) . (b - origin) */
SIMD_INLINE float product_from(const struct tile_place *origin, const struct tile_place *a,
                               const struct tile_place *b)
{
    simd_float sum = {0};
    for (size_t c = 0; c < SMOOTH_COLUMNS; c += SIMD_WIDTH) {
        const simd_float zero = *(const simd_float *)&origin->columns[c];
        sum += (*(const simd_float *)&a->columns[c] - zero) *
               (*(const simd_float *)&b->columns[c] - zero);
    }
    return sum_of_lanes(sum);
}

SIMD_INLINE const struct tile_place *farthest_place(const struct tile_place *places,
                                                    const struct ranked *list, size_t count,
                                                    const struct tile_place *from)
{
    const struct tile_place *farthest = from;
    float most = 0;
    for (size_t i = 0; i < count; i++) {
        const struct tile_place *place = &places[list[i].item];
        const float squared = product_from(from, place, place);
        if (squared > most) {
            most = squared;
            farthest = place;
        }
    }
    return farthest;
}

VECTORISED static void rank_lengthwise(const struct tile_place *places, struct ranked *list,
                                       size_t count)
{
    const struct tile_place *start = farthest_place(places, list, count, &places[list[0].item]);
    const struct tile_place *end = farthest_place(places, list, count, start);
    for (size_t i = 0; i < count; i++)
        list[i].key = product_from(start, end, &places[list[i].item]);
}

/* Halves the list across its longest direction into tiles, and those into runs of eight. */
static void bisect(const struct tile_place *places, struct ranked *list, size_t count)
{
    if (count <= SIMD_WIDTH)
        return;
    const size_t unit = count > TILE_ROWS ? TILE_ROWS : SIMD_WIDTH;
    const size_t half = (count + unit - 1) / unit / 2 * unit;
    rank_lengthwise(places, list, count);
    order_split(list, count, half);
    bisect(places, list, half);
    bisect(places, list + half, count - half);
}

static bool order_rows(struct rows given, struct ranked *order)
{
    struct arena scratch = {0};
    struct tile_place *places = arena_array(&scratch, given.count, struct tile_place);
    if (!places)
        return false;
    for (uint32_t i = 0; i < given.count; i++) {
        order[i].item = i;
        memcpy(places[i].columns, &given.values[i * given.width],
               fewer(given.width, SMOOTH_COLUMNS) * sizeof *given.values);
    }
    bisect(places, order, given.count);
    arena_free(&scratch);
    return true;
}

struct rows tiling_tile(const struct tiling *tiling, size_t tile)
{
    const struct rows all = tiling->given;
    return (struct rows){&tiling->values[tile * TILE_ROWS * all.width],
                         fewer(TILE_ROWS, all.count - tile * TILE_ROWS), all.width};
}

static float length_of(const float *row, size_t width)
{
    return sqrtf(cblas_sdot((int)width, row, 1, row, 1));
}

/* products = rows vector */
static void project(struct rows rows, const float *vector, float *products)
{
    cblas_sgemv(CblasRowMajor, CblasNoTrans, (int)rows.count, (int)rows.width, 1, rows.values,
                (int)rows.width, vector, 1, 0, products, 1);
}

/* sum = rows' weights */
static void combine(struct rows rows, const float *weights, float *sum)
{
    cblas_sgemv(CblasRowMajor, CblasTrans, (int)rows.count, (int)rows.width, 1, rows.values,
                (int)rows.width, weights, 1, 0, sum, 1);
}

/* The longest rest, turned towards the principal axis by one step of the power method. That step
 * halves the final rests. The axis is zero once the rests are below `negligible`. */
static void find_axis(struct rows rests, const float *squares, float negligible, float *axis)
{
    const size_t longest = cblas_isamax((int)rests.count, squares, 1);
    const float *rest = &rests.values[longest * rests.width];
    const float length = length_of(rest, rests.width);
    if (!(length > negligible))
        return;
    float weights[TILE_ROWS] = {0};
    project(rests, rest, weights);
    cblas_sscal((int)rests.count, 1 / (length * length), weights, 1);
    combine(rests, weights, axis);
    cblas_sscal((int)rests.width, 1 / length_of(axis, rests.width), axis, 1);
}

/* `room` takes a copy of the tile, from which each row of the frame is subtracted in turn. */
static void sketch_tile(struct rows tile, float *room, float *frame, struct row_sketch *sketches)
{
    const struct rows rests = {room, tile.count, tile.width};
    memcpy(room, tile.values, tile.count * tile.width * sizeof *room);
    float steps[TILE_ROWS] = {0}, squares[TILE_ROWS] = {0}, slack = 0;
    for (size_t i = 0; i < tile.count; i++) {
        sketches[i].length = length_of(&room[i * tile.width], tile.width);
        slack = fmaxf(slack, ROUNDING * sketches[i].length);
        steps[i] = 1;
    }
    combine(rests, steps, frame);
    cblas_sscal((int)tile.width, 1 / (float)tile.count, frame, 1);

    for (size_t a = 0; a < TILE_FRAME; a++) {
        float *axis = &frame[a * tile.width];
        if (a > 0) {
            find_axis(rests, squares, slack, axis);
            project(rests, axis, steps);
        }
        for (size_t i = 0; i < tile.count; i++) {
            float *rest = &room[i * tile.width];
            cblas_saxpy((int)tile.width, -steps[i], axis, 1, rest, 1);
            squares[i] = cblas_sdot((int)tile.width, rest, 1, rest, 1);
            sketches[i].steps[a] = steps[i];
        }
    }
    for (size_t i = 0; i < tile.count; i++) {
        sketches[i].rest = sqrtf(squares[i]) + slack;
        sketches[i].length += sketches[i].rest;
    }
}

struct sketching {
    struct tiling *tiling;
    atomic_bool failed;
};

static void sketch_tiles(void *context, size_t begin, size_t end)
{
    struct sketching *sketching = context;
    struct tiling *tiling = sketching->tiling;
    const struct rows given = tiling->given;
    for (size_t i = begin * TILE_ROWS; i < fewer(end * TILE_ROWS, given.count); i++)
        memcpy(&tiling->values[i * given.width], &given.values[tiling->order[i].item * given.width],
               given.width * sizeof *given.values);
    struct arena scratch = {0};
    float *room = arena_array(&scratch, TILE_ROWS * given.width, float);
    if (!room)
        sketching->failed = true;
    for (size_t t = begin; room && t < end; t++)
        sketch_tile(tiling_tile(tiling, t), room, &tiling->frames[t * TILE_FRAME * given.width],
                    &tiling->sketches[t * TILE_ROWS]);
    arena_free(&scratch);
}

bool tiling_make(struct rows given, unsigned threads, struct arena *arena, struct tiling *out)
{
    const size_t tiles = (given.count + TILE_ROWS - 1) / TILE_ROWS;
    *out = (struct tiling){given,
                           tiles,
                           arena_array(arena, given.count, struct ranked),
                           arena_array(arena, given.count * given.width, float),
                           arena_array(arena, tiles * TILE_ROWS, struct row_sketch),
                           arena_array(arena, tiles * TILE_FRAME * given.width, float)};
    if (arena->failed || !order_rows(given, out->order))
        return false;
    struct sketching sketching = {.tiling = out};
    parallel_for(threads, tiles, TILES_PER_RUN, sketch_tiles, &sketching);
    return !sketching.failed;
}
