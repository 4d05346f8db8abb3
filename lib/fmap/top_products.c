/* Let a query q and a target t have the sketches Q and T. By Cauchy-Schwarz,
 *
 *     q.t = Q.T + Q.(t - T) + (q - Q).t <= Q.T + |Q| |t - T| + |q - Q| |t|.
 *
 * The right side is linear in the numbers of the target's sketch, so a box around those numbers
 * bounds many targets at once. A tile's box is tried first, then those of its leaves, and then each
 * row's own bound. Only the rows that remain are multiplied out. */
#include "lib/fmap/top_products.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/base/simd.h"

#include <cblas.h>
#include <stdatomic.h>

enum {
    LEAF_ROWS = 16,
    LEAVES = TILE_ROWS / LEAF_ROWS,
    BUNDLES = TILE_ROWS / SIMD_WIDTH,
    TILES_PER_RUN = 4
};

struct product_box {
    struct row_sketch middle, reach;
};

struct boxes {
    struct product_box tile, leaves[LEAVES];
};

struct product_search {
    struct tiling queries, targets;
    struct arena query_arena, target_arena;
    struct boxes *boxes; /* of each target tile */
    size_t top;
    unsigned threads;
    uint32_t *out;
    atomic_bool failed;
};

/* Eight queries, one in each lane. */
struct product_bundle {
    simd_float steps[TILE_FRAME], rest, length;
    simd_float floor;    /* the product that a target must beat; infinite in an empty lane */
    simd_float *columns; /* the rows themselves */
    struct ranked *best; /* `top` for each lane, falling */
};

static void widen(float value, float *least, float *most)
{
    *least = value < *least ? value : *least;
    *most = value > *most ? value : *most;
}

/* A rest and a length only ever add to the bound, so the largest of each is the box's middle. */
static struct product_box box_around(const struct row_sketch *sketches, size_t count)
{
    struct row_sketch least = sketches[0], most = sketches[0];
    for (const struct row_sketch *sketch = sketches; sketch < &sketches[count]; sketch++) {
        for (size_t a = 0; a < TILE_FRAME; a++)
            widen(sketch->steps[a], &least.steps[a], &most.steps[a]);
        widen(sketch->rest, &least.rest, &most.rest);
        widen(sketch->length, &least.length, &most.length);
    }
    struct product_box box = {.middle = most};
    for (size_t a = 0; a < TILE_FRAME; a++) {
        box.middle.steps[a] = (most.steps[a] + least.steps[a]) / 2;
        box.reach.steps[a] = (most.steps[a] - least.steps[a]) / 2;
    }
    return box;
}

static void tile_queries(void *context)
{
    struct product_search *s = context;
    if (!tiling_make(s->queries.given, s->threads, &s->query_arena, &s->queries))
        s->failed = true;
}

static void tile_targets(void *context)
{
    struct product_search *s = context;
    if (!tiling_make(s->targets.given, s->threads, &s->target_arena, &s->targets) ||
        !(s->boxes = arena_array(&s->target_arena, s->targets.tile_count, struct boxes))) {
        s->failed = true;
        return;
    }
    for (size_t t = 0; t < s->targets.tile_count; t++) {
        const struct row_sketch *sketches = &s->targets.sketches[t * TILE_ROWS];
        const size_t count = tiling_tile(&s->targets, t).count;
        s->boxes[t].tile = box_around(sketches, count);
        for (size_t first = 0; first < count; first += LEAF_ROWS)
            s->boxes[t].leaves[first / LEAF_ROWS] =
                box_around(&sketches[first], fewer(LEAF_ROWS, count - first));
    }
}

/* In four sums, which do not wait for each other. */
SIMD_INLINE simd_float dot(const simd_float *lanes, const float *row, size_t width)
{
    simd_float a = {0}, b = {0}, c = {0}, d = {0};
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + 4 <= width; i += 4) {
        a += lanes[i] * row[i];
        b += lanes[i + 1] * row[i + 1];
        c += lanes[i + 2] * row[i + 2];
        d += lanes[i + 3] * row[i + 3];
    }
    for (; i < width; i++)
        a += lanes[i] * row[i];
    return (a + b) + (c + d);
}

/* A bundle as seen from one target tile. */
struct perspective {
    simd_float along[TILE_FRAME]; /* the products of its sketches with the tile's frame */
    simd_float sizes[TILE_FRAME]; /* their magnitudes */
};

SIMD_INLINE simd_float row_bound(const struct product_bundle *bundle,
                                 const struct perspective *view, const struct row_sketch *target)
{
    return dot(view->along, target->steps, TILE_FRAME) +
           (bundle->length * target->rest + bundle->rest * target->length);
}

SIMD_INLINE bool box_may_gain(const struct product_bundle *bundle, const struct perspective *view,
                              const struct product_box *box)
{
    const simd_float bound =
        row_bound(bundle, view, &box->middle) + dot(view->sizes, box->reach.steps, TILE_FRAME);
    return simd_bits(bound > bundle->floor);
}

/* Returns the lowest product that is kept. */
static float offer(struct ranked *best, size_t top, struct ranked entry)
{
    size_t at = top - 1;
    for (; at > 0 && best[at - 1].key < entry.key; at--)
        best[at] = best[at - 1];
    best[at] = entry;
    return best[top - 1].key;
}

SIMD_INLINE void try_target(const struct product_search *s, size_t row,
                            struct product_bundle *bundle)
{
    const size_t width = s->targets.given.width;
    const simd_float product = dot(bundle->columns, &s->targets.values[row * width], width);
    for (unsigned gains = simd_bits(product > bundle->floor); gains; gains &= gains - 1) {
        const size_t lane = (size_t)__builtin_ctz(gains);
        bundle->floor[lane] = offer(&bundle->best[lane * s->top], s->top,
                                    (struct ranked){product[lane], s->targets.order[row].item});
    }
}

/* `crossed` has the products of all the targets' frames with the frame of the bundle's tile. */
VECTORISED static void visit(const struct product_search *s, size_t tile, const float *crossed,
                             size_t stride, struct product_bundle *bundle)
{
    struct perspective view;
    for (size_t a = 0; a < TILE_FRAME; a++) {
        view.along[a] = dot(bundle->steps, &crossed[(tile * TILE_FRAME + a) * stride], TILE_FRAME);
        view.sizes[a] = simd_abs(view.along[a]);
    }
    if (!box_may_gain(bundle, &view, &s->boxes[tile].tile))
        return;
    const size_t end = fewer((tile + 1) * TILE_ROWS, s->targets.given.count);
    const struct product_box *leaf = s->boxes[tile].leaves;
    for (size_t first = tile * TILE_ROWS; first < end; first += LEAF_ROWS) {
        if (!box_may_gain(bundle, &view, leaf++))
            continue;
        for (size_t row = first; row < fewer(first + LEAF_ROWS, end); row++)
            if (simd_bits(row_bound(bundle, &view, &s->targets.sketches[row]) > bundle->floor))
                try_target(s, row, bundle);
    }
}

struct workspace {
    struct product_bundle bundles[BUNDLES];
    struct ranked *visits; /* the target tiles */
};

/* Returns the number of bundles. */
static size_t load_bundles(const struct product_search *s, size_t tile,
                           struct product_bundle *bundles)
{
    const struct rows rows = tiling_tile(&s->queries, tile);
    for (size_t q = 0; q < TILE_ROWS; q++) {
        struct product_bundle *bundle = &bundles[q / SIMD_WIDTH];
        const struct row_sketch *sketch = &s->queries.sketches[tile * TILE_ROWS + q];
        const size_t lane = q % SIMD_WIDTH;
        for (size_t a = 0; a < TILE_FRAME; a++)
            bundle->steps[a][lane] = sketch->steps[a];
        bundle->rest[lane] = sketch->rest;
        bundle->length[lane] = sketch->length;
        bundle->floor[lane] = q < rows.count ? -INFINITY : INFINITY;
        for (size_t c = 0; q < rows.count && c < rows.width; c++)
            bundle->columns[c][lane] = rows.values[q * rows.width + c];
        for (size_t k = 0; k < s->top; k++)
            bundle->best[lane * s->top + k] = (struct ranked){-INFINITY, 0};
    }
    return (rows.count + SIMD_WIDTH - 1) / SIMD_WIDTH;
}

/* The tiles whose centres agree best come first, which raises the floors early. */
static void search_tile(const struct product_search *s, size_t tile, const float *crossed,
                        size_t stride, struct workspace *w)
{
    for (uint32_t t = 0; t < s->targets.tile_count; t++)
        w->visits[t] = (struct ranked){-crossed[t * stride * TILE_FRAME], t};
    order_sort(w->visits, s->targets.tile_count);
    const size_t bundle_count = load_bundles(s, tile, w->bundles);
    for (size_t i = 0; i < s->targets.tile_count; i++)
        for (size_t b = 0; b < bundle_count; b++)
            visit(s, w->visits[i].item, crossed, stride, &w->bundles[b]);

    for (size_t q = 0; q < tiling_tile(&s->queries, tile).count; q++) {
        const struct ranked *best = &w->bundles[q / SIMD_WIDTH].best[q % SIMD_WIDTH * s->top];
        for (size_t k = 0; k < s->top; k++)
            s->out[s->queries.order[tile * TILE_ROWS + q].item * s->top + k] = best[k].item;
    }
}

static void search_tiles(void *context, size_t begin, size_t end)
{
    struct product_search *s = context;
    const size_t width = s->queries.given.width, stride = (end - begin) * TILE_FRAME;
    const size_t frame_rows = s->targets.tile_count * TILE_FRAME;
    struct arena scratch = {0};
    float *crossed = arena_array(&scratch, frame_rows * stride, float);
    struct workspace w = {.visits = arena_array(&scratch, s->targets.tile_count, struct ranked)};
    for (size_t b = 0; b < BUNDLES; b++) {
        w.bundles[b].columns = arena_array(&scratch, width, simd_float);
        w.bundles[b].best = arena_array(&scratch, SIMD_WIDTH * s->top, struct ranked);
    }
    if (scratch.failed) {
        s->failed = true;
    } else {
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)frame_rows, (int)stride,
                    (int)width, 1, s->targets.frames, (int)width,
                    &s->queries.frames[begin * TILE_FRAME * width], (int)width, 0, crossed,
                    (int)stride);
        for (size_t tile = begin; tile < end; tile++)
            search_tile(s, tile, &crossed[(tile - begin) * TILE_FRAME], stride, &w);
    }
    arena_free(&scratch);
}

enum status top_products(struct rows queries, struct rows targets, size_t top, unsigned threads,
                         uint32_t *out, struct error *err)
{
    struct product_search s = {.queries.given = queries,
                               .targets.given = targets,
                               .top = top,
                               .threads = threads,
                               .out = out};
    parallel_both(threads, tile_queries, tile_targets, &s);
    if (!s.failed)
        parallel_for(threads, s.queries.tile_count, TILES_PER_RUN, search_tiles, &s);
    arena_free(&s.query_arena);
    arena_free(&s.target_arena);
    return s.failed ? error_no_memory(err, "recovering the map") : STATUS_OK;
}
