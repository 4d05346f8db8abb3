#include "lib/spectral/lanczos.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* Of a residual, beside its Ritz value. */
static const double TOLERANCE = 1e-7;

enum { ROWS_AT_ONCE = 256 };

struct square {
    simd_double rows[SIMD_WIDTH];
};

/* A block is a row of eight for each node. The operator is (K - shift M)^-1 M, and `projected` is
 * its matrix in the M-orthonormal blocks so far. */
struct krylov {
    const struct fem *fem;
    size_t block_count, block_most;
    simd_double **blocks;
    simd_double *weighted;  /* M times the newest block */
    struct square coupling; /* of the last block in `projected` to the newest */
    double *projected, *ritz_vectors, *ritz_values;
    size_t *chosen; /* the Ritz pairs in the slice, by rising eigenvalue */
    struct arena arena;
};

VECTORISED static void multiply_mass(const struct fem *fem, const simd_double *x, simd_double *y)
{
    for (size_t row = 0; row < fem->node_count; row++) {
        simd_double sum = {0};
        for (int at = fem->row_start[row]; at < fem->row_start[row + 1]; at++)
            sum += fem->mass[at] * x[fem->columns[at]];
        y[row] = sum;
    }
}

/* a' b */
VECTORISED static void multiply_across(size_t n, const simd_double *a, const simd_double *b,
                                       struct square *out)
{
    struct square sum = {0};
    for (size_t row = 0; row < n; row++) {
        const double *left = (const double *)&a[row];
#pragma GCC unroll 8
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            sum.rows[i] += left[i] * b[row];
    }
    *out = sum;
}

/* y = keep y - a c. The blocks may be the same. */
VECTORISED static void subtract_product(size_t n, const simd_double *a, const struct square *by,
                                        double keep, simd_double *y)
{
    const struct square c = *by;
    for (size_t row = 0; row < n; row++) {
        const double *x = (const double *)&a[row];
        const simd_double low =
            (x[0] * c.rows[0] + x[1] * c.rows[1]) + (x[2] * c.rows[2] + x[3] * c.rows[3]);
        const simd_double high =
            (x[4] * c.rows[4] + x[5] * c.rows[5]) + (x[6] * c.rows[6] + x[7] * c.rows[7]);
        y[row] = keep * y[row] - (low + high);
    }
}

/* Takes blocks `first` and later out of `fresh`, and notes what was taken in `projected`. */
static void orthogonalise(struct krylov *k, size_t first, simd_double *fresh)
{
    const size_t n = k->fem->node_count, width = SIMD_WIDTH * k->block_most;
    const size_t column = SIMD_WIDTH * (k->block_count - 1);
    multiply_mass(k->fem, fresh, k->weighted);
    for (size_t b = first; b < k->block_count; b++) {
        struct square overlap;
        multiply_across(n, k->blocks[b], k->weighted, &overlap);
        subtract_product(n, k->blocks[b], &overlap, 1, fresh);
        for (size_t i = 0; i < SIMD_WIDTH; i++)
            for (size_t j = 0; j < SIMD_WIDTH; j++)
                k->projected[(column + j) * width + SIMD_WIDTH * b + i] += overlap.rows[i][j];
    }
}

/* Makes `fresh` orthonormal by Cholesky, and the newest block. False if it has lost rank. */
static bool append(struct krylov *k, simd_double *fresh)
{
    const size_t n = k->fem->node_count;
    struct square *r = &k->coupling;
    multiply_mass(k->fem, fresh, k->weighted);
    multiply_across(n, fresh, k->weighted, r);
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', SIMD_WIDTH, (double *)r->rows, SIMD_WIDTH))
        return false;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        for (size_t j = 0; j < i; j++)
            r->rows[i][j] = 0;
    struct square inverse = *r;
    if (LAPACKE_dtrtri(LAPACK_COL_MAJOR, 'L', 'N', SIMD_WIDTH, (double *)inverse.rows, SIMD_WIDTH))
        return false;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        inverse.rows[i] = -inverse.rows[i];
    subtract_product(n, fresh, &inverse, 0, fresh);
    subtract_product(n, k->weighted, &inverse, 0, k->weighted);
    k->blocks[k->block_count++] = fresh;
    return true;
}

static bool extend(struct krylov *k, struct factor *factor)
{
    const size_t n = k->fem->node_count;
    simd_double *fresh = arena_array(&k->arena, n, simd_double);
    if (!fresh)
        return false;
    if (k->block_count == 0) {
        struct random random = {1};
        for (size_t i = 0; i < n * SIMD_WIDTH; i++)
            fresh[i / SIMD_WIDTH][i % SIMD_WIDTH] = random_uniform(&random) - 0.5;
        return append(k, fresh);
    }
    memcpy(fresh, k->weighted, n * sizeof *fresh);
    factor_solve_block(factor, fresh);
    /* All but rounding lies in the last two blocks; the second pass takes out the rounding. */
    orthogonalise(k, k->block_count < 2 ? 0 : k->block_count - 2, fresh);
    orthogonalise(k, 0, fresh);
    return append(k, fresh);
}

static double ritz_residual(const struct krylov *k, const double *vector, size_t size)
{
    double sum = 0;
    for (size_t i = 0; i < SIMD_WIDTH; i++)
        sum += square(cblas_ddot(SIMD_WIDTH, (const double *)&k->coupling.rows[i], 1,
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
    simd_double *rows = arena_array(&k->arena, ROWS_AT_ONCE * size / SIMD_WIDTH, simd_double);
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
                rows[row * (size / SIMD_WIDTH) + b] = k->blocks[b][first + row];
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)height, (int)count, (int)size, 1,
                    (const double *)rows, (int)size, mix, (int)size, 0,
                    &spectrum->vectors[first * spectrum->count + slice->first],
                    (int)spectrum->count);
    }
    return STATUS_OK;
}

static bool converge(struct krylov *k, struct factor *factor, const struct slice *slice)
{
    /* Convergence takes over two vectors for each pair, so earlier checks would be wasted. */
    size_t next_check = 2 * slice->count / SIMD_WIDTH + 8;
    while (k->block_count < k->block_most && extend(k, factor)) {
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
                                const struct slice *slice, struct spectrum *spectrum,
                                struct error *err)
{
    struct krylov k = {.fem = fem};
    k.block_most = fewer(slice->count / 2 + 30, fem->node_count / SIMD_WIDTH);
    const size_t width = SIMD_WIDTH * k.block_most;
    k.blocks = arena_array(&k.arena, k.block_most, simd_double *);
    k.weighted = arena_array(&k.arena, fem->node_count, simd_double);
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
