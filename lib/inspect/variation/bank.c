#include "lib/inspect/variation/bank.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/base/random.h"
#include "lib/base/simd.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { WEIGHT_UNIT = 32, BLOCK = 32, BLOCKS_PER_RUN = 64 };
/* The columns are nearly orthogonal, so coordinate descent settles at once. */
enum { SWEEPS = 4 };

/* In parts. It holds a field near 0 where few parts show the site. */
static const float RIDGE = 0.02F;
/* A residual of so many mean sizes, or 3.2 standard deviations, halves a part's weight there. */
static const float FLAW_SIZE = 4;

struct packed_row packed_row_make(struct arena *arena, size_t count)
{
    return (struct packed_row){0, arena_array(arena, count, int16_t)};
}

void packed_row_store(struct packed_row *row, const float *heights, size_t count)
{
    double most = 0;
    for (size_t s = 0; s < count; s++)
        most = greater(most, fabsf(heights[s]));
    row->unit = most > 0 ? (float)most / (INT16_MAX - 1) : 1;
    for (size_t s = 0; s < count; s++)
        row->steps[s] = (int16_t)lrintf(heights[s] / row->unit);
}

void packed_row_load(const struct packed_row *row, float *heights, size_t count)
{
    for (size_t s = 0; s < count; s++)
        heights[s] = row->unit * (float)row->steps[s];
}

struct banked_scan banked_scan_make(struct arena *arena, const float *heights, const float *weights,
                                    size_t count)
{
    struct banked_scan scan = {packed_row_make(arena, count), arena_array(arena, count, uint8_t)};
    if (!arena->failed)
        packed_row_store(&scan.heights, heights, count);
    for (size_t s = 0; s < count && !arena->failed; s++)
        scan.weights[s] = (uint8_t)lesser(weights[s] * WEIGHT_UNIT + 0.5, UINT8_MAX);
    return scan;
}

void banked_scan_load(const struct banked_scan *scan, float *heights, float *weights, size_t count)
{
    packed_row_load(&scan->heights, heights, count);
    for (size_t s = 0; s < count; s++)
        weights[s] = (float)scan->weights[s] / WEIGHT_UNIT;
}

/* A run of sites, in every part. */
struct block {
    size_t first, count;
    float rests[BANK_PARTS_MOST][BLOCK], weights[BANK_PARTS_MOST][BLOCK];
};

struct regressing {
    const struct regression *r;
    struct regressed out;
};

SIMD_INLINE void load_block(const struct regression *r, struct block *b)
{
    for (size_t p = 0; p < r->parts; p++) {
        const struct banked_scan *scan = r->scans[p];
        for (size_t i = 0; i < BLOCK; i++) {
            const size_t site = b->first + fewer(i, b->count - 1);
            b->rests[p][i] = scan->heights.unit * (float)scan->heights.steps[site];
            b->weights[p][i] = (float)scan->weights[site] / WEIGHT_UNIT;
        }
    }
}

/* Moves `field` to what fits the rests best along one column, whose entries lie `stride` apart. */
SIMD_INLINE void descend(struct block *b, size_t parts, const float *column, size_t stride,
                         float field[BLOCK], float totals[BLOCK])
{
    float steps[BLOCK] = {0}, sums[BLOCK] = {0};
    for (size_t p = 0; p < parts; p++) {
        const float x = column[p * stride];
        for (size_t i = 0; x != 0 && i < BLOCK; i++) {
            steps[i] += x * b->weights[p][i] * b->rests[p][i];
            sums[i] += x * x * b->weights[p][i];
        }
    }
    for (size_t i = 0; i < BLOCK; i++)
        steps[i] = (steps[i] - RIDGE * field[i]) / (sums[i] + RIDGE);
    for (size_t p = 0; p < parts; p++) {
        const float x = column[p * stride];
        for (size_t i = 0; x != 0 && i < BLOCK; i++)
            b->rests[p][i] -= x * steps[i];
    }
    for (size_t i = 0; i < BLOCK; i++)
        field[i] += steps[i];
    memcpy(totals, sums, sizeof sums);
}

/* Lowers the weight of large residuals, or one part's flaw would enter every fitted field. */
SIMD_INLINE void discount_flaws(struct block *b, size_t parts)
{
    float sizes[BLOCK] = {0}, totals[BLOCK] = {0};
    for (size_t p = 0; p < parts; p++) {
        for (size_t i = 0; i < BLOCK; i++) {
            sizes[i] += b->weights[p][i] * fabsf(b->rests[p][i]);
            totals[i] += b->weights[p][i];
        }
    }
    for (size_t p = 0; p < parts; p++) {
        for (size_t i = 0; i < BLOCK; i++) {
            const float size = b->rests[p][i] * totals[i] / (FLAW_SIZE * sizes[i] + FLT_MIN);
            b->weights[p][i] /= 1 + size * size * size * size;
        }
    }
}

/* The rests give each site's variance, and with random signs a field of the same noise. */
static void measure_noise(const struct regressing *g, const struct block *b, size_t i)
{
    const struct regression *r = g->r;
    const size_t site = b->first + i, noise = r->columns * r->sites + site;
    float seen = 0, weight = 0, squares = 0, sum = 0;
    for (size_t p = 0; p < r->parts; p++) {
        const float w = b->weights[p][i], rest = b->rests[p][i];
        seen += (float)(w > 0);
        weight += w;
        squares += w * rest * rest;
        sum += random_mix(p) & 1 ? w * rest : -w * rest;
    }
    const float freedom = seen * (float)greater(1 - share_of(r->columns + 1, r->parts), 0);
    const float precision = (freedom + 1) / (squares + 1 / r->rough_precisions[site]);
    for (size_t column = 0; column < r->columns; column++)
        g->out.precisions[column * r->sites + site] *= precision;
    if (freedom > 0) {
        g->out.fields[noise] = sum / weight * sqrtf(seen / freedom);
        g->out.precisions[noise] = weight * precision;
    }
}

VECTORISED static void regress_blocks(void *context, size_t begin, size_t end)
{
    const struct regressing *g = context;
    const struct regression *r = g->r;
    struct block b;
    for (size_t number = begin; number < end; number++) {
        b.first = number * BLOCK;
        b.count = fewer(BLOCK, r->sites - b.first);
        load_block(r, &b);
        float mean[BLOCK] = {0}, field[BLOCK] = {0}, totals[BLOCK];
        for (int sweep = 0; sweep < SWEEPS; sweep++) {
            if (sweep == SWEEPS / 2)
                discount_flaws(&b, r->parts);
            descend(&b, r->parts, &(float){1}, 0, mean, totals);
            for (size_t column = 0; column < r->columns; column++) {
                const size_t at = column * r->sites + b.first;
                memcpy(field, &g->out.fields[at], b.count * sizeof *field);
                descend(&b, r->parts, &r->design[column], r->columns, field, totals);
                memcpy(&g->out.fields[at], field, b.count * sizeof *field);
                memcpy(&g->out.precisions[at], totals, b.count * sizeof *totals);
            }
        }
        for (size_t i = 0; i < b.count; i++)
            measure_noise(g, &b, i);
    }
}

struct regressed bank_regress(struct arena *arena, const struct regression *r)
{
    const size_t room = (r->columns + 1) * r->sites;
    struct regressing g = {r, {arena_array(arena, room, float), arena_array(arena, room, float)}};
    if (!arena->failed)
        parallel_for(r->threads, (r->sites + BLOCK - 1) / BLOCK, BLOCKS_PER_RUN, regress_blocks,
                     &g);
    return g.out;
}
