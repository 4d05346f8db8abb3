#include "lib/fmap/top_products.h"

#include "lib/base/arena.h"
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/simd.h"

#include <cblas.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>

enum { TILE = 128, AXES = 15, PROBES = 1 + AXES, SMOOTH_COLUMNS = 32, TILES_PER_RUN = 4 };

/* Covers single-precision rounding in a bound, as a share of the rows' lengths. */
static const float ROUNDING = 1e-4F;

/* Rows reordered so that each run of TILE lies close together. */
struct tiling {
    struct rows rows;
    size_t tile_count;
    struct ranked *order; /* `item` is the row's number before the reordering */
};

/* Every row of a tile is its centre, plus a step along each axis, plus a short rest. By
 * Cauchy-Schwarz, the rest adds at most its length times the query's to a product. */
struct hull {
    float steps[TILE][PROBES]; /* the first is 1, for the centre */
    float rests[TILE];         /* their lengths */
};

struct search {
    struct tiling queries, targets;
    struct hull *hulls;
    float *probes; /* each target tile's centre and axes */
    size_t top;
    uint32_t *out;
    atomic_bool failed;
};

static const float *farthest_row(struct rows rows, const struct ranked *list, size_t count,
                                 const float *from)
{
    const float *farthest = from;
    float most = 0;
    for (size_t i = 0; i < count; i++) {
        const float *row = &rows.values[list[i].item * rows.width];
        float distance = 0;
        for (size_t c = 0; c < fewer(rows.width, SMOOTH_COLUMNS); c++)
            distance += (row[c] - from[c]) * (row[c] - from[c]);
        if (distance > most) {
            most = distance;
            farthest = row;
        }
    }
    return farthest;
}

/* Halves the list across its longest direction, down to single tiles. */
static void bisect(struct rows rows, struct ranked *list, size_t count)
{
    if (count <= TILE)
        return;
    const float *a = farthest_row(rows, list, count, &rows.values[list[0].item * rows.width]);
    const float *b = farthest_row(rows, list, count, a);
    for (size_t i = 0; i < count; i++) {
        const float *row = &rows.values[list[i].item * rows.width];
        list[i].key = 0;
        for (size_t c = 0; c < fewer(rows.width, SMOOTH_COLUMNS); c++)
            list[i].key += row[c] * (b[c] - a[c]);
    }
    const size_t half = (count + TILE - 1) / TILE / 2 * TILE;
    order_split(list, count, half);
    bisect(rows, list, half);
    bisect(rows, list + half, count - half);
}

static struct tiling tile_rows(struct arena *arena, struct rows rows)
{
    float *values = arena_array(arena, rows.count * rows.width, float);
    const struct tiling tiling = {{values, rows.count, rows.width},
                                  (rows.count + TILE - 1) / TILE,
                                  arena_array(arena, rows.count, struct ranked)};
    if (arena->failed)
        return tiling;
    for (uint32_t i = 0; i < rows.count; i++)
        tiling.order[i].item = i;
    bisect(rows, tiling.order, rows.count);
    for (size_t i = 0; i < rows.count; i++)
        memcpy(&values[i * rows.width], &rows.values[tiling.order[i].item * rows.width],
               rows.width * sizeof *values);
    return tiling;
}

static struct rows tile_at(const struct tiling *tiling, size_t tile)
{
    const struct rows all = tiling->rows;
    return (struct rows){&all.values[tile * TILE * all.width], fewer(TILE, all.count - tile * TILE),
                         all.width};
}

static float length_of(const float *row, size_t width)
{
    return sqrtf(cblas_sdot((int)width, row, 1, row, 1));
}

static size_t longest_row(const float *rows, size_t count, size_t width, float *length)
{
    size_t longest = 0;
    *length = 0;
    for (size_t i = 0; i < count; i++) {
        const float own = length_of(&rows[i * width], width);
        if (own > *length) {
            *length = own;
            longest = i;
        }
    }
    return longest;
}

/* Gram-Schmidt with pivoting: each axis is the longest rest that the earlier ones left. */
static void find_hull(struct rows tile, float *rests, float *probes, struct hull *hull)
{
    const int width = (int)tile.width;
    memcpy(rests, tile.values, tile.count * tile.width * sizeof *rests);
    for (size_t i = 0; i < tile.count; i++)
        cblas_saxpy(width, 1 / (float)tile.count, &rests[i * tile.width], 1, probes, 1);
    for (size_t i = 0; i < tile.count; i++) {
        cblas_saxpy(width, -1, probes, 1, &rests[i * tile.width], 1);
        hull->steps[i][0] = 1;
    }
    float length;
    size_t longest = longest_row(rests, tile.count, tile.width, &length);
    const float slack = ROUNDING * (length + length_of(probes, tile.width));
    for (size_t a = 1; a < PROBES && length > slack; a++) {
        float *axis = &probes[a * tile.width];
        cblas_saxpy(width, 1 / length, &rests[longest * tile.width], 1, axis, 1);
        for (size_t i = 0; i < tile.count; i++) {
            hull->steps[i][a] = cblas_sdot(width, axis, 1, &rests[i * tile.width], 1);
            cblas_saxpy(width, -hull->steps[i][a], axis, 1, &rests[i * tile.width], 1);
        }
        longest = longest_row(rests, tile.count, tile.width, &length);
    }
    for (size_t i = 0; i < tile.count; i++)
        hull->rests[i] = length_of(&rests[i * tile.width], tile.width) + slack;
}

/* a b' */
static void multiply(struct rows a, struct rows b, float *out)
{
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)a.count, (int)b.count, (int)a.width,
                1, a.values, (int)a.width, b.values, (int)b.width, 0, out, (int)b.count);
}

struct workspace {
    float *bounds; /* PROBES rows of one entry a query for each target tile; the first is reused */
    struct ranked *visits, *best; /* `best` holds `top` for each query, falling */
    float *active_rows, *products;
};

/* The largest of estimate + length * rest over the rows, for each of TILE queries. */
VECTORISED static void raise_bounds(const float *estimates, const float *rests, size_t rows,
                                    const float *lengths, float *bounds)
{
    for (size_t q = 0; q < TILE; q += SIMD_WIDTH) {
        const simd_float length = *(const simd_float *)&lengths[q];
        simd_float most = simd_all(-INFINITY);
        for (size_t row = 0; row < rows; row++)
            most = simd_max(most,
                            *(const simd_float *)&estimates[row * TILE + q] + length * rests[row]);
        *(simd_float *)&bounds[q] = most;
    }
}

/* Bounds each query's products with each target tile, and ranks those tiles by promise. */
static void bound_tiles(const struct search *s, struct rows tile, struct workspace *w)
{
    const size_t count = s->targets.tile_count;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)(PROBES * count), (int)tile.count,
                (int)tile.width, 1, s->probes, (int)tile.width, tile.values, (int)tile.width, 0,
                w->bounds, TILE);
    float lengths[TILE] = {0};
    for (size_t q = 0; q < tile.count; q++)
        lengths[q] = length_of(&tile.values[q * tile.width], tile.width);
    for (uint32_t t = 0; t < count; t++) {
        const size_t rows = tile_at(&s->targets, t).count;
        float *bounds = &w->bounds[t * PROBES * TILE];
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)rows, (int)tile.count, PROBES,
                    1, s->hulls[t].steps[0], PROBES, bounds, TILE, 0, w->products, TILE);
        raise_bounds(w->products, s->hulls[t].rests, rows, lengths, bounds);
        w->visits[t] = (struct ranked){INFINITY, t};
        for (size_t q = 0; q < tile.count; q++)
            w->visits[t].key = (float)lesser(w->visits[t].key, -bounds[q]);
    }
    order_sort(w->visits, count);
}

static void offer(struct ranked *best, size_t top, struct ranked entry)
{
    size_t at = top - 1;
    for (; at > 0 && best[at - 1].key < entry.key; at--)
        best[at] = best[at - 1];
    best[at] = entry;
}

static void visit(const struct search *s, struct rows tile, size_t t, struct workspace *w)
{
    size_t active[TILE], count = 0;
    for (size_t q = 0; q < tile.count; q++) {
        if (w->bounds[t * PROBES * TILE + q] > w->best[(q + 1) * s->top - 1].key) {
            memcpy(&w->active_rows[count * tile.width], &tile.values[q * tile.width],
                   tile.width * sizeof(float));
            active[count++] = q;
        }
    }
    if (count == 0)
        return;
    const struct rows targets = tile_at(&s->targets, t);
    float *products = w->products;
    multiply((struct rows){w->active_rows, count, tile.width}, targets, products);
    for (size_t i = 0; i < count; i++) {
        struct ranked *best = &w->best[active[i] * s->top];
        for (size_t j = 0; j < targets.count; j++) {
            const float product = products[i * targets.count + j];
            if (product > best[s->top - 1].key)
                offer(best, s->top, (struct ranked){product, s->targets.order[t * TILE + j].item});
        }
    }
}

static void search_tiles(void *context, size_t begin, size_t end)
{
    struct search *s = context;
    struct arena scratch = {0};
    struct workspace w = {
        .bounds = arena_array(&scratch, s->targets.tile_count * PROBES * TILE, float),
        .visits = arena_array(&scratch, s->targets.tile_count, struct ranked),
        .best = arena_array(&scratch, TILE * s->top, struct ranked),
        .products = arena_array(&scratch, TILE * TILE, float),
        .active_rows = arena_array(&scratch, TILE * s->queries.rows.width, float),
    };
    if (scratch.failed)
        s->failed = true;
    for (size_t number = begin; number < end && !scratch.failed; number++) {
        const struct rows tile = tile_at(&s->queries, number);
        for (size_t i = 0; i < TILE * s->top; i++)
            w.best[i] = (struct ranked){-INFINITY, 0};
        bound_tiles(s, tile, &w);
        for (size_t i = 0; i < s->targets.tile_count; i++)
            visit(s, tile, w.visits[i].item, &w);
        for (size_t q = 0; q < tile.count; q++)
            for (size_t k = 0; k < s->top; k++)
                s->out[s->queries.order[number * TILE + q].item * s->top + k] =
                    w.best[q * s->top + k].item;
    }
    arena_free(&scratch);
}

enum status top_products(struct rows queries, struct rows targets, size_t top, unsigned threads,
                         uint32_t *out, struct error *err)
{
    struct arena scratch = {0};
    struct search s = {.queries = tile_rows(&scratch, queries),
                       .targets = tile_rows(&scratch, targets),
                       .top = top,
                       .out = out};
    s.hulls = arena_array(&scratch, s.targets.tile_count, struct hull);
    s.probes = arena_array(&scratch, s.targets.tile_count * PROBES * targets.width, float);
    float *rests = arena_array(&scratch, TILE * targets.width, float);
    s.failed = scratch.failed;
    if (!scratch.failed) {
        for (size_t t = 0; t < s.targets.tile_count; t++)
            find_hull(tile_at(&s.targets, t), rests, &s.probes[t * PROBES * targets.width],
                      &s.hulls[t]);
        parallel_for(threads, s.queries.tile_count, TILES_PER_RUN, search_tiles, &s);
    }
    arena_free(&scratch);
    return s.failed ? error_no_memory(err, "recovering the map") : STATUS_OK;
}
