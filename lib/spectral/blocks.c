#include "lib/spectral/blocks.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

#include <string.h>

/* A run of one block is 128 KB and a stretch 8 KB, which stay in the second and the first cache
 * while the other blocks pass by. */
enum { RUN_ROWS = 2048, STRETCH_ROWS = 256 };

/* How far ahead to fetch, so that memory has answered by the time the loop arrives. */
enum { ROWS_AHEAD = 32, ENTRIES_AHEAD = 96 };

struct product {
    const struct block_space *space;
    simd_float *const *basis;
    size_t count;
    const struct square *by;
    const struct block_row *in, *other;
    struct block_row *out;
};

void *block_alloc(struct arena *arena, size_t row_count, size_t row_size)
{
    char *bytes = arena_alloc(arena, row_count + 1, row_size);
    return bytes ? bytes + -(uintptr_t)bytes % row_size : NULL;
}

static size_t run_count(const struct fem *fem)
{
    return (fem->node_count + RUN_ROWS - 1) / RUN_ROWS;
}

struct block_space block_space_make(struct arena *arena, const struct fem *fem, size_t block_most,
                                    unsigned threads)
{
    return (struct block_space){fem, threads,
                                arena_array(arena, run_count(fem) * block_most, struct square)};
}

static void for_each_run(parallel_work *work, struct product product)
{
    parallel_for(product.space->threads, product.space->fem->node_count, RUN_ROWS, work, &product);
}

VECTORISED static void multiply_mass_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    const struct fem fem = *p.space->fem;
    if (fem.lumped_mass) {
        for (size_t row = begin; row < end; row++)
            p.out[row] = block_row_scale(p.in[row], fem.lumped_mass[row]);
        return;
    }
    const size_t last = (size_t)fem.row_start[fem.node_count] - 1;
    for (size_t row = begin; row < end; row++) {
        struct block_row sum = {0};
        for (int at = fem.row_start[row]; at < fem.row_start[row + 1]; at++) {
            __builtin_prefetch(&p.in[fem.columns[fewer((size_t)at + ENTRIES_AHEAD, last)]]);
            sum = block_row_plus(sum, fem.mass[at], p.in[fem.columns[at]]);
        }
        p.out[row] = sum;
    }
}

void block_multiply_mass(const struct block_space *space, const struct block_row *x,
                         struct block_row *y)
{
    for_each_run(multiply_mass_run, (struct product){.space = space, .in = x, .out = y});
}

SIMD_INLINE struct block_row pair_times(const double *x, const struct block_row *rows)
{
    return block_row_plus(block_row_scale(rows[0], x[0]), x[1], rows[1]);
}

/* Added in pairs, so that the sums do not wait for each other. */
SIMD_INLINE struct block_row row_times(const struct block_row *row, const struct square *c)
{
    const double *x = BLOCK_LANES(*row);
    return block_row_add(
        block_row_add(pair_times(&x[0], &c->rows[0]), pair_times(&x[2], &c->rows[2])),
        block_row_add(pair_times(&x[4], &c->rows[4]), pair_times(&x[6], &c->rows[6])));
}

static void add_up_runs(const struct block_space *space, size_t count, struct square *sums)
{
    memset(sums, 0, count * sizeof *sums);
    for (size_t at = 0; at < run_count(space->fem) * count; at++) {
        struct block_row *rows = sums[at % count].rows;
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            rows[i] = block_row_add(rows[i], space->partial_sums[at].rows[i]);
    }
}

/* sum += x' y, over `count` rows. It takes four rows of the sum at a time, which fill half of the
 * registers of AVX2. */
SIMD_INLINE void add_outer(struct square *sum, const struct block_row *x, const struct block_row *y,
                           size_t count)
{
    for (size_t first = 0; first < SIMD_WIDTH; first += 4) {
        struct block_row *sums = &sum->rows[first];
        struct block_row a = sums[0], b = sums[1], c = sums[2], d = sums[3];
        for (size_t row = 0; row < count; row++) {
            const double *lanes = &BLOCK_LANES(x[row])[first];
            a = block_row_plus(a, lanes[0], y[row]);
            b = block_row_plus(b, lanes[1], y[row]);
            c = block_row_plus(c, lanes[2], y[row]);
            d = block_row_plus(d, lanes[3], y[row]);
        }
        sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
    }
}

VECTORISED static void dot_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    struct square sum = {0};
    add_outer(&sum, &p.other[begin], &p.in[begin], end - begin);
    p.space->partial_sums[begin / RUN_ROWS] = sum;
}

struct square block_dot(const struct block_space *space, const struct block_row *x,
                        const struct block_row *y)
{
    struct square sum;
    for_each_run(dot_run, (struct product){.space = space, .other = x, .in = y});
    add_up_runs(space, 1, &sum);
    return sum;
}

/* The basis is widened through memory, since a broadcast from there is faster than one from a
 * register. */
VECTORISED static void project_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    _Alignas(sizeof(struct block_row)) struct block_row rows[ROWS_AHEAD];
    for (size_t b = 0; b < p.count; b++) {
        struct square sum = {0};
        for (size_t first = begin; first < end; first += ROWS_AHEAD) {
            const size_t count = fewer(ROWS_AHEAD, end - first);
            for (size_t i = 0; i < count; i++) {
                __builtin_prefetch(&p.basis[b][first + i] + ROWS_AHEAD);
                block_row_widen(&p.basis[b][first + i], &rows[i]);
            }
            add_outer(&sum, rows, &p.in[first], count);
        }
        p.space->partial_sums[begin / RUN_ROWS * p.count + b] = sum;
    }
}

void block_project(const struct block_space *space, simd_float *const *basis, size_t count,
                   const struct block_row *y, struct square *products)
{
    for_each_run(project_run,
                 (struct product){.space = space, .basis = basis, .count = count, .in = y});
    add_up_runs(space, count, products);
}

VECTORISED static void subtract_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    for (size_t row = begin; row < end; row++) {
        struct block_row rest = p.out[row];
        for (size_t b = 0; b < p.count; b++) {
            struct block_row x;
            block_row_widen(&p.basis[b][row], &x);
            rest = block_row_minus(rest, 1, row_times(&x, &p.by[b]));
        }
        p.out[row] = rest;
    }
}

void block_subtract(const struct block_space *space, simd_float *const *basis, size_t count,
                    const struct square *by, struct block_row *y)
{
    for_each_run(
        subtract_run,
        (struct product){.space = space, .basis = basis, .count = count, .by = by, .out = y});
}

/* sums += x by, over a stretch of rows. */
SIMD_INLINE void add_times(simd_float *sums, const simd_float *x, const struct square *by,
                           size_t length)
{
    simd_float c[SIMD_WIDTH];
#pragma GCC unroll 8
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        block_row_narrow(by->rows[i], &c[i]);
    for (size_t row = 0; row < length; row++) {
        __builtin_prefetch(&x[row] + ROWS_AHEAD);
        const float *a = (const float *)&x[row];
        sums[row] += ((a[0] * c[0] + a[1] * c[1]) + (a[2] * c[2] + a[3] * c[3])) +
                     ((a[4] * c[4] + a[5] * c[5]) + (a[6] * c[6] + a[7] * c[7]));
    }
}

VECTORISED static void subtract_slight_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    for (size_t first = begin; first < end; first += STRETCH_ROWS) {
        const size_t length = fewer(STRETCH_ROWS, end - first);
        _Alignas(sizeof(simd_float)) simd_float sums[STRETCH_ROWS] = {0};
        for (size_t b = 0; b < p.count; b++)
            add_times(sums, &p.basis[b][first], &p.by[b], length);
        for (size_t row = 0; row < length; row++) {
            struct block_row wide;
            block_row_widen(&sums[row], &wide);
            p.out[first + row] = block_row_minus(p.out[first + row], 1, wide);
        }
    }
}

void block_subtract_slight(const struct block_space *space, simd_float *const *basis, size_t count,
                           const struct square *by, struct block_row *y)
{
    for_each_run(
        subtract_slight_run,
        (struct product){.space = space, .basis = basis, .count = count, .by = by, .out = y});
}

VECTORISED static void transform_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    const struct square by = *p.by;
    simd_float *kept = p.basis[0];
    for (size_t row = begin; row < end; row++) {
        block_row_narrow(row_times(&p.in[row], &by), &kept[row]);
        p.out[row] = row_times(&p.out[row], &by);
    }
}

void block_transform(const struct block_space *space, const struct square *by,
                     const struct block_row *x, simd_float *kept, struct block_row *y)
{
    for_each_run(transform_run,
                 (struct product){.space = space, .basis = &kept, .by = by, .in = x, .out = y});
}
