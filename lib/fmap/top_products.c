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
    struct rows given;
    float *values;
    size_t tile_count;
    struct ranked *order; /* `item` is the row's number before the reordering */
};

/* Every row of a tile is its centre, plus a step along each axis, plus a short rest. By
 * Cauchy-Schwarz, the rest adds at most its length times the query's to a product. */
struct hull {
    float steps[TILE][PROBES];                       /* the first is 1, for the centre */
    float rests[TILE];                               /* their lengths */
    float least[PROBES], most[PROBES], longest_rest; /* over the rows */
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

static struct tiling tiling_start(struct arena *arena, struct rows given)
{
    return (struct tiling){given, arena_array(arena, given.count * given.width, float),
                           (given.count + TILE - 1) / TILE,
                           arena_array(arena, given.count, struct ranked)};
}

static void tile_rows(struct tiling *tiling)
{
    const struct rows given = tiling->given;
    for (uint32_t i = 0; i < given.count; i++)
        tiling->order[i].item = i;
    bisect(given, tiling->order, given.count);
    for (size_t i = 0; i < given.count; i++)
        memcpy(&tiling->values[i * given.width], &given.values[tiling->order[i].item * given.width],
               given.width * sizeof *given.values);
}

static void tile_queries(void *search)
{
    tile_rows(&((struct search *)search)->queries);
}

static void tile_targets(void *search)
{
    tile_rows(&((struct search *)search)->targets);
}

static struct rows tile_at(const struct tiling *tiling, size_t tile)
{
    const struct rows all = tiling->given;
    return (struct rows){&tiling->values[tile * TILE * all.width],
                         fewer(TILE, all.count - tile * TILE), all.width};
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

static void box_hull(struct hull *hull, size_t count)
{
    memcpy(hull->least, hull->steps[0], sizeof hull->least);
    memcpy(hull->most, hull->steps[0], sizeof hull->most);
    for (size_t i = 0; i < count; i++) {
        for (size_t a = 0; a < PROBES; a++) {
            hull->least[a] = fminf(hull->least[a], hull->steps[i][a]);
            hull->most[a] = fmaxf(hull->most[a], hull->steps[i][a]);
        }
        hull->longest_rest = fmaxf(hull->longest_rest, hull->rests[i]);
    }
}

static void find_hulls(void *context, size_t begin, size_t end)
{
    struct search *s = context;
    struct arena scratch = {0};
    const size_t width = s->targets.given.width;
    float *rests = arena_array(&scratch, TILE * width, float);
    if (!rests)
        s->failed = true;
    for (size_t t = begin; rests && t < end; t++) {
        const struct rows tile = tile_at(&s->targets, t);
        find_hull(tile, rests, &s->probes[t * PROBES * width], &s->hulls[t]);
        box_hull(&s->hulls[t], tile.count);
    }
    arena_free(&scratch);
}

/* a b' */
static void multiply(struct rows a, struct rows b, float *out)
{
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)a.count, (int)b.count, (int)a.width,
                1, a.values, (int)a.width, b.values, (int)b.width, 0, out, (int)b.count);
}

struct workspace {
    float *probed; /* the queries' products with the probes: PROBES rows of TILE for each tile */
    float lengths[TILE];
    float floors[TILE];           /* the product that a target must beat; infinite for no query */
    struct ranked *visits, *best; /* `best` holds `top` for each query, falling */
    float *active_rows, *products;
};

/* Takes the queries' products with the probes, and ranks the target tiles by their centres'. */
static void probe_tiles(const struct search *s, struct rows tile, struct workspace *w)
{
    const size_t count = s->targets.tile_count;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)(PROBES * count), (int)tile.count,
                (int)tile.width, 1, s->probes, (int)tile.width, tile.values, (int)tile.width, 0,
                w->probed, TILE);
    for (size_t q = 0; q < TILE; q++) {
        w->lengths[q] = q < tile.count ? length_of(&tile.values[q * tile.width], tile.width) : 0;
        w->floors[q] = q < tile.count ? -INFINITY : INFINITY;
    }
    for (uint32_t t = 0; t < count; t++) {
        w->visits[t] = (struct ranked){INFINITY, t};
        for (size_t q = 0; q < tile.count; q++)
            w->visits[t].key = (float)lesser(w->visits[t].key, -w->probed[t * PROBES * TILE + q]);
    }
    order_sort(w->visits, count);
}

/* Of the eight queries from `first`, those for which a row of tile `t` may beat the floor. The box
 * around the rows rules out most tiles, at a hundredth of the cost of trying each row. */
VECTORISED static unsigned may_gain(const struct search *s, size_t t, const struct workspace *w,
                                    size_t first)
{
    const struct hull *hull = &s->hulls[t];
    const simd_float length = *(const simd_float *)&w->lengths[first];
    const simd_float floor = *(const simd_float *)&w->floors[first];
    simd_float probed[PROBES], most = length * hull->longest_rest;
    for (size_t a = 0; a < PROBES; a++) {
        probed[a] = *(const simd_float *)&w->probed[(t * PROBES + a) * TILE + first];
        most += simd_max(probed[a] * hull->least[a], probed[a] * hull->most[a]);
    }
    if (!simd_bits(most > floor))
        return 0;
    most = simd_all(-INFINITY);
    for (size_t row = 0, count = tile_at(&s->targets, t).count; row < count; row++) {
        simd_float even = length * hull->rests[row], odd = {0};
#pragma GCC unroll 8
        for (size_t a = 0; a < PROBES; a += 2) {
            even += probed[a] * hull->steps[row][a];
            odd += probed[a + 1] * hull->steps[row][a + 1];
        }
        most = simd_max(most, even + odd);
    }
    return simd_bits(most > floor);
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
    for (size_t first = 0; first < tile.count; first += SIMD_WIDTH) {
        for (unsigned gaining = may_gain(s, t, w, first); gaining; gaining &= gaining - 1) {
            const size_t q = first + (size_t)__builtin_ctz(gaining);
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
        w->floors[active[i]] = best[s->top - 1].key;
    }
}

static void search_tiles(void *context, size_t begin, size_t end)
{
    struct search *s = context;
    struct arena scratch = {0};
    struct workspace w = {
        .probed = arena_array(&scratch, s->targets.tile_count * PROBES * TILE, float),
        .visits = arena_array(&scratch, s->targets.tile_count, struct ranked),
        .best = arena_array(&scratch, TILE * s->top, struct ranked),
        .products = arena_array(&scratch, TILE * TILE, float),
        .active_rows = arena_array(&scratch, TILE * s->queries.given.width, float),
    };
    if (scratch.failed)
        s->failed = true;
    for (size_t number = begin; number < end && !scratch.failed; number++) {
        const struct rows tile = tile_at(&s->queries, number);
        for (size_t i = 0; i < TILE * s->top; i++)
            w.best[i] = (struct ranked){-INFINITY, 0};
        probe_tiles(s, tile, &w);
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
    struct search s = {.queries = tiling_start(&scratch, queries),
                       .targets = tiling_start(&scratch, targets),
                       .top = top,
                       .out = out};
    s.hulls = arena_array(&scratch, s.targets.tile_count, struct hull);
    s.probes = arena_array(&scratch, s.targets.tile_count * PROBES * targets.width, float);
    s.failed = scratch.failed;
    if (!s.failed) {
        parallel_both(threads, tile_queries, tile_targets, &s);
        parallel_for(threads, s.targets.tile_count, TILES_PER_RUN, find_hulls, &s);
    }
    if (!s.failed)
        parallel_for(threads, s.queries.tile_count, TILES_PER_RUN, search_tiles, &s);
    arena_free(&scratch);
    return s.failed ? error_no_memory(err, "recovering the map") : STATUS_OK;
}
