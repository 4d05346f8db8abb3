#include "lib/spectral/blocks.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

#include <string.h>

/* A run of one block is 128 KB, which stays in the cache while the other blocks pass by. */
enum { RUN_ROWS = 2048, WIDENED_ROWS = 32 };

struct product {
    const struct block_space *space;
    simd_float *const *basis;
    size_t count;
    const struct square *by;
    const simd_double *in, *other;
    simd_double *out;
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
    for (size_t row = begin; row < end; row++) {
        simd_double sum = {0};
        for (int at = fem.row_start[row]; at < fem.row_start[row + 1]; at++)
            sum += fem.mass[at] * p.in[fem.columns[at]];
        p.out[row] = sum;
    }
}

void block_multiply_mass(const struct block_space *space, const simd_double *x, simd_double *y)
{
    for_each_run(multiply_mass_run, (struct product){.space = space, .in = x, .out = y});
}

/* sum += x' y, for one row of each. */
SIMD_INLINE void add_outer(struct square *sum, const double *x, simd_double y)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        sum->rows[i] += x[i] * y;
}

SIMD_INLINE simd_double row_times(const simd_double *row, const struct square *c)
{
    const double *x = (const double *)row;
    return ((x[0] * c->rows[0] + x[1] * c->rows[1]) + (x[2] * c->rows[2] + x[3] * c->rows[3])) +
           ((x[4] * c->rows[4] + x[5] * c->rows[5]) + (x[6] * c->rows[6] + x[7] * c->rows[7]));
}

/* Converts rows to double precision. They go through memory, since a broadcast from there is
 * faster than one from a register. */
SIMD_INLINE size_t widen(const simd_float *block, size_t begin, size_t end, simd_double *rows)
{
    const size_t count = fewer(WIDENED_ROWS, end - begin);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&block[begin + i] + WIDENED_ROWS);
        rows[i] = __builtin_convertvector(block[begin + i], simd_double);
    }
    return count;
}

static void add_up_runs(const struct block_space *space, size_t count, struct square *sums)
{
    memset(sums, 0, count * sizeof *sums);
    for (size_t at = 0; at < run_count(space->fem) * count; at++) {
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            sums[at % count].rows[i] += space->partial_sums[at].rows[i];
    }
}

VECTORISED static void dot_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    struct square sum = {0};
    for (size_t row = begin; row < end; row++)
        add_outer(&sum, (const double *)&p.other[row], p.in[row]);
    p.space->partial_sums[begin / RUN_ROWS] = sum;
}

struct square block_dot(const struct block_space *space, const simd_double *x, const simd_double *y)
{
    struct square sum;
    for_each_run(dot_run, (struct product){.space = space, .other = x, .in = y});
    add_up_runs(space, 1, &sum);
    return sum;
}

VECTORISED static void project_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    _Alignas(sizeof(simd_double)) simd_double rows[WIDENED_ROWS];
    for (size_t b = 0; b < p.count; b++) {
        struct square sum = {0};
        for (size_t first = begin; first < end; first += WIDENED_ROWS) {
            const size_t count = widen(p.basis[b], first, end, rows);
            for (size_t i = 0; i < count; i++)
                add_outer(&sum, (const double *)&rows[i], p.in[first + i]);
        }
        p.space->partial_sums[begin / RUN_ROWS * p.count + b] = sum;
    }
}

void block_project(const struct block_space *space, simd_float *const *basis, size_t count,
                   const simd_double *y, struct square *products)
{
    for_each_run(project_run,
                 (struct product){.space = space, .basis = basis, .count = count, .in = y});
    add_up_runs(space, count, products);
}

VECTORISED static void subtract_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    _Alignas(sizeof(simd_double)) simd_double rows[WIDENED_ROWS];
    for (size_t b = 0; b < p.count; b++) {
        const struct square by = p.by[b];
        for (size_t first = begin; first < end; first += WIDENED_ROWS) {
            const size_t count = widen(p.basis[b], first, end, rows);
            for (size_t i = 0; i < count; i++)
                p.out[first + i] -= row_times(&rows[i], &by);
        }
    }
}

void block_subtract(const struct block_space *space, simd_float *const *basis, size_t count,
                    const struct square *by, simd_double *y)
{
    for_each_run(
        subtract_run,
        (struct product){.space = space, .basis = basis, .count = count, .by = by, .out = y});
}

VECTORISED static void transform_run(void *context, size_t begin, size_t end)
{
    const struct product p = *(const struct product *)context;
    const struct square by = *p.by;
    simd_float *kept = p.basis[0];
    for (size_t row = begin; row < end; row++) {
        kept[row] = __builtin_convertvector(row_times(&p.in[row], &by), simd_float);
        p.out[row] = row_times(&p.out[row], &by);
    }
}

void block_transform(const struct block_space *space, const struct square *by, const simd_double *x,
                     simd_float *kept, simd_double *y)
{
    for_each_run(transform_run,
                 (struct product){.space = space, .basis = &kept, .by = by, .in = x, .out = y});
}
