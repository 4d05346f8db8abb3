#include "lib/spectral/lanczos.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/spectral/blocks.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* The largest residual, as a share of its Ritz value: ten times the rounding of the basis. */
static const double TOLERANCE = 1e-6;

/* The basis's rounding errors grow with the operator's norm, which is 1 over the distance from the
 * shift to the nearest eigenvalue. At this share of the slice's width they reach the tolerance.
 * An eigenvalue so near shows within a few blocks. */
static const double CLEARANCE = 5e-5;
enum { CLEARANCE_BLOCKS = 5 };

enum { ROWS_AT_ONCE = 256 };

/* The operator is (K - shift M)^-1 M, and `projected` is its matrix in the M-orthonormal blocks so
 * far. */
struct krylov {
    const struct fem *fem;
    struct block_space space;
    size_t block_count, block_most;
    simd_float **blocks;
    struct block_row *fresh;    /* the block in the making */
    struct block_row *weighted; /* M times the newest block */
    struct square coupling;     /* of the last block in `projected` to the newest */
    struct square *overlaps;    /* of each block with the one in the making */
    double *projected, *ritz_vectors, *ritz_values;
    size_t *chosen; /* the Ritz pairs in the slice, by rising eigenvalue */
    struct arena arena;
};

static struct square transposed(const struct square *a)
{
    struct square t;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        for (size_t j = 0; j < SIMD_WIDTH; j++)
            BLOCK_LANES(t.rows[i])[j] = BLOCK_LANES(a->rows[j])[i];
    return t;
}

/* Adds the overlaps with blocks `first` and on to `projected`. */
static void record_overlaps(struct krylov *k, size_t first)
{
    const size_t width = SIMD_WIDTH * k->block_most, column = SIMD_WIDTH * (k->block_count - 1);
    for (size_t b = first; b < k->block_count; b++)
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            for (size_t j = 0; j < SIMD_WIDTH; j++)
                k->projected[(column + j) * width + SIMD_WIDTH * b + i] +=
                    BLOCK_LANES(k->overlaps[b].rows[i])[j];
}

/* The three-term recurrence takes out all but rounding errors, and a full pass takes out those. */
static void orthogonalise(struct krylov *k)
{
    const size_t newest = k->block_count - 1, recent = newest > 0 ? newest - 1 : 0;
    k->overlaps[newest] = block_dot(&k->space, k->weighted, k->fresh);
    if (newest > 0)
        k->overlaps[newest - 1] = transposed(&k->coupling);
    block_subtract(&k->space, &k->blocks[recent], k->block_count - recent, &k->overlaps[recent],
                   k->fresh);
    record_overlaps(k, recent);

    block_multiply_mass(&k->space, k->fresh, k->weighted);
    block_project(&k->space, k->blocks, k->block_count, k->weighted, k->overlaps);
    block_subtract_slight(&k->space, k->blocks, k->block_count, k->overlaps, k->fresh);
    record_overlaps(k, 0);
}

/* Makes `fresh` orthonormal by Cholesky, and the newest block. False if it has lost rank. */
static bool append(struct krylov *k)
{
    struct square *r = &k->coupling;
    block_multiply_mass(&k->space, k->fresh, k->weighted);
    *r = block_dot(&k->space, k->fresh, k->weighted);
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', SIMD_WIDTH, (double *)r->rows, SIMD_WIDTH))
        return false;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        for (size_t j = 0; j < i; j++)
            BLOCK_LANES(r->rows[i])[j] = 0;
    struct square inverse = *r;
    if (LAPACKE_dtrtri(LAPACK_COL_MAJOR, 'L', 'N', SIMD_WIDTH, (double *)inverse.rows, SIMD_WIDTH))
        return false;
    simd_float *block = block_alloc(&k->arena, k->fem->node_count, sizeof *block);
    if (!block)
        return false;
    block_transform(&k->space, &inverse, k->fresh, block, k->weighted);
    k->blocks[k->block_count++] = block;
    return true;
}

static bool extend(struct krylov *k, struct factor *factor)
{
    if (k->block_count == 0) {
        struct random random = {1};
        for (size_t i = 0; i < k->fem->node_count * SIMD_WIDTH; i++)
            BLOCK_LANES(k->fresh[i / SIMD_WIDTH])[i % SIMD_WIDTH] = random_uniform(&random) - 0.5;
    } else {
        factor_solve_block(factor, k->space.threads, k->weighted, k->fresh);
        orthogonalise(k);
    }
    return append(k);
}

static double ritz_residual(const struct krylov *k, const double *vector, size_t size)
{
    double sum = 0;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        sum += square(cblas_ddot(SIMD_WIDTH, BLOCK_LANES(k->coupling.rows[i]), 1,
                                 &vector[size - SIMD_WIDTH], 1));
    return sqrt(sum);
}

/* How many Ritz pairs lie in the slice and have converged. */
static size_t choose_pairs(struct krylov *k, const struct slice *slice)
{
    const size_t size = SIMD_WIDTH * (k->block_count - 1), width = SIMD_WIDTH * k->block_most;
    for (size_t j = 0; j < size; j++)
        memcpy(&k->ritz_vectors[j * size], &k->projected[j * width], size * sizeof(double));
    if (LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', (int)size, k->ritz_vectors, (int)size,
                       k->ritz_values))
        return 0;
    /* An eigenvalue is shift + 1 / theta: it rises as theta falls, on either side of zero. */
    size_t negative = 0, count = 0;
    while (negative < size && k->ritz_values[negative] < 0)
        negative++;
    for (size_t step = 1; step <= size; step++) {
        const size_t pair = (negative + size - step) % size;
        const double theta = k->ritz_values[pair], value = slice->shift + 1 / theta;
        if (value >= slice->low && value < slice->high &&
            ritz_residual(k, &k->ritz_vectors[pair * size], size) <= TOLERANCE * fabs(theta))
            k->chosen[count++] = pair;
    }
    return count;
}

static enum status write_pairs(struct krylov *k, const struct slice *slice,
                               struct spectrum *spectrum, struct error *err)
{
    const size_t size = SIMD_WIDTH * (k->block_count - 1);
    const size_t count = fewer(slice->count, spectrum->count - slice->first);
    double *mix = arena_array(&k->arena, count * size, double);
    struct block_row *rows =
        arena_array(&k->arena, ROWS_AT_ONCE * size / SIMD_WIDTH, struct block_row);
    if (k->arena.failed)
        return error_no_memory(err, "the Ritz vectors");
    for (size_t i = 0; i < count; i++) {
        const double value = slice->shift + 1 / k->ritz_values[k->chosen[i]];
        spectrum->values[slice->first + i] = greater(value, 0) / spectrum->area;
        memcpy(&mix[i * size], &k->ritz_vectors[k->chosen[i] * size], size * sizeof *mix);
    }
    for (size_t first = 0; first < spectrum->vertex_count; first += ROWS_AT_ONCE) {
        const size_t height = fewer(ROWS_AT_ONCE, spectrum->vertex_count - first);
        for (size_t b = 0; b < size / SIMD_WIDTH; b++)
            for (size_t row = 0; row < height; row++)
                block_row_widen(&k->blocks[b][first + row], &rows[row * (size / SIMD_WIDTH) + b]);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)height, (int)count, (int)size, 1,
                    (const double *)rows, (int)size, mix, (int)size, 0,
                    &spectrum->vectors[first * spectrum->count + slice->first],
                    (int)spectrum->count);
    }
    return STATUS_OK;
}

static bool shift_is_clear(struct krylov *k, const struct slice *slice)
{
    choose_pairs(k, slice);
    const size_t size = SIMD_WIDTH * (k->block_count - 1);
    const double norm = greater(-k->ritz_values[0], k->ritz_values[size - 1]);
    return norm * CLEARANCE * (slice->high - slice->low) < 1;
}

static bool converge(struct krylov *k, struct factor *factor, const struct slice *slice)
{
    /* Convergence takes over two vectors for each pair, so earlier checks would be wasted. */
    size_t next_check = 2 * slice->count / SIMD_WIDTH + 8;
    while (k->block_count < k->block_most && extend(k, factor)) {
        if (k->block_count == CLEARANCE_BLOCKS && !shift_is_clear(k, slice))
            return false;
        if (k->block_count < next_check)
            continue;
        const size_t found = choose_pairs(k, slice);
        if (found >= slice->count)
            return found == slice->count;
        next_check = k->block_count + 1 + (slice->count - found) / SIMD_WIDTH;
    }
    return false;
}

enum status lanczos_solve_slice(const struct fem *fem, struct factor *factor,
                                const struct slice *slice, unsigned threads,
                                struct spectrum *spectrum, struct error *err)
{
    struct krylov k = {.fem = fem};
    k.block_most = fewer(slice->count / 2 + 30, fem->node_count / SIMD_WIDTH);
    const size_t width = SIMD_WIDTH * k.block_most;
    k.blocks = arena_array(&k.arena, k.block_most, simd_float *);
    k.space = block_space_make(&k.arena, fem, k.block_most, threads);
    k.fresh = block_alloc(&k.arena, fem->node_count, sizeof *k.fresh);
    k.weighted = block_alloc(&k.arena, fem->node_count, sizeof *k.weighted);
    k.overlaps = arena_array(&k.arena, k.block_most, struct square);
    k.projected = arena_array(&k.arena, width * width, double);
    k.ritz_vectors = arena_array(&k.arena, width * width, double);
    k.ritz_values = arena_array(&k.arena, width, double);
    k.chosen = arena_array(&k.arena, width, size_t);

    enum status status;
    if (!k.arena.failed && converge(&k, factor, slice))
        status = write_pairs(&k, slice, spectrum, err);
    else if (k.arena.failed)
        status = error_no_memory(err, "the Lanczos basis");
    else
        status = error_set(err, STATUS_NUMERICAL, "eigenpairs %zu to %zu did not converge",
                           slice->first, slice->first + slice->count - 1);
    arena_free(&k.arena);
    return status;
}
