/* The only file that speaks to ARPACK. */
#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/spectral/factor.h"
#include "lib/spectral/spectrum.h"

#include <arpack/arpack.h>
#include <string.h>

enum { RESTARTS_MOST = 300, SHIFT_INVERT_MODE = 3, SEED = 1 };
enum { WANT_FIRST_SOLVE = -1, WANT_SOLVE = 1, WANT_MASS = 2 };

/* Below zero, so that K - shift M is definite although K is singular. */
static const double SHIFT = -SPECTRUM_MEAN_GAP;

/* Copies of a repeated eigenvalue grow out of rounding errors, so each further attempt iterates to
 * a finer tolerance, with more spare pairs. */
static const struct attempt {
    double tolerance;
    size_t spare;
} attempts[] = {{1e-7, 3}, {1.2e-16, 12}, {1.2e-16, 40}};

struct arpack_run {
    int n, wanted, width;
    double tolerance;
    int iparam[11], ipntr[14], workl_size;
    double *residual, *basis, *workd, *workl, *values;
    int *select;
};

static struct arpack_run begin_run(struct arena *scratch, size_t n, size_t wanted, double tolerance)
{
    const size_t width = fewer(2 * wanted + 8, n);
    struct arpack_run run = {.n = (int)n,
                             .wanted = (int)wanted,
                             .width = (int)width,
                             .tolerance = tolerance,
                             .iparam = {[0] = 1, [2] = RESTARTS_MOST, [6] = SHIFT_INVERT_MODE},
                             .workl_size = (int)(width * (width + 8)),
                             .residual = arena_array(scratch, n, double),
                             .basis = arena_array(scratch, n * width, double),
                             .workd = arena_array(scratch, 3 * n, double),
                             .workl = arena_array(scratch, width * (width + 8), double),
                             .values = arena_array(scratch, width, double),
                             .select = arena_array(scratch, width, int)};
    /* ARPACK's own start vector depends on the solves that came before. */
    struct random random = {SEED};
    for (size_t i = 0; i < n && !scratch->failed; i++)
        run.residual[i] = random_uniform(&random) - 0.5;
    return run;
}

/* Leaves the eigenvalues, rising, in `values`, and their vectors in the columns of `basis`. */
static enum status iterate(const struct fem *fem, struct factor *factor, struct arpack_run *r,
                           struct error *err)
{
    int request = 0, info = 1;
    for (;;) {
        dsaupd_c(&request, "G", r->n, "LM", r->wanted, r->tolerance, r->residual, r->width,
                 r->basis, r->n, r->iparam, r->ipntr, r->workd, r->workl, r->workl_size, &info);
        if (request != WANT_FIRST_SOLVE && request != WANT_SOLVE && request != WANT_MASS)
            break;
        double *y = &r->workd[r->ipntr[1] - 1];
        if (request == WANT_SOLVE)
            memcpy(y, &r->workd[r->ipntr[2] - 1], fem->node_count * sizeof *y);
        else
            fem_multiply_mass(fem, &r->workd[r->ipntr[0] - 1], y);
        if (request != WANT_MASS)
            factor_solve(factor, y);
    }
    if (info == 0)
        dseupd_c(true, "A", r->select, r->values, r->basis, r->n, SHIFT, "G", r->n, "LM", r->wanted,
                 r->tolerance, r->residual, r->width, r->basis, r->n, r->iparam, r->ipntr, r->workd,
                 r->workl, r->workl_size, &info);
    if (info != 0 || r->iparam[4] < r->wanted)
        return error_set(err, STATUS_NUMERICAL,
                         "ARPACK found %d of %d eigenpairs (code %d); try fewer, or a cleaner mesh",
                         r->iparam[4], r->wanted, info);
    return STATUS_OK;
}

/* Counts the eigenvalues below the widest gap that follows the first `count`. */
static enum status check_complete(struct factor *factor, const struct arpack_run *r, size_t count,
                                  struct error *err)
{
    const double *values = r->values;
    size_t below = count;
    for (size_t i = count + 1; i < (size_t)r->wanted; i++)
        if (values[i] - values[i - 1] > values[below] - values[below - 1])
            below = i;
    const enum status status = factor_at(factor, (values[below - 1] + values[below]) / 2, err);
    if (!status && factor_count_below(factor) != below)
        return error_set(err, STATUS_NUMERICAL, "ARPACK found %zu eigenvalues where there are %zu",
                         below, factor_count_below(factor));
    return status;
}

static enum status try_solve(const struct fem *fem, struct factor *factor, struct attempt attempt,
                             struct spectrum *spectrum, struct error *err)
{
    const size_t n = fem->node_count, count = spectrum->count;
    struct arena scratch = {0};
    struct arpack_run run =
        begin_run(&scratch, n, fewer(count + attempt.spare, n - 1), attempt.tolerance);
    enum status status =
        scratch.failed ? error_no_memory(err, "the Lanczos basis") : factor_at(factor, SHIFT, err);
    if (!status)
        status = iterate(fem, factor, &run, err);
    if (!status)
        status = check_complete(factor, &run, count, err);
    for (size_t i = 0; !status && i < count; i++) {
        spectrum->values[i] = greater(run.values[i], 0) / fem->area;
        for (size_t v = 0; v < fem->vertex_count; v++)
            spectrum->vectors[v * count + i] = run.basis[i * n + v];
    }
    arena_free(&scratch);
    return status;
}

enum status spectrum_by_arpack(const struct fem *fem, size_t count, struct arena *arena,
                               struct spectrum *out, struct error *err)
{
    if (fem->node_count < 2 * count || count < 2)
        return error_set(err, STATUS_BAD_MESH, "%zu vertices are too few for %zu eigenpairs",
                         fem->vertex_count, count);
    struct spectrum spectrum;
    struct factor *factor = NULL;
    enum status status = spectrum_alloc(fem, count, arena, &spectrum, err);
    if (!status)
        status = factor_create(fem, &factor, err);
    if (status)
        return status;
    for (size_t i = 0; i < COUNT_OF(attempts); i++)
        if ((status = try_solve(fem, factor, attempts[i], &spectrum, err)) != STATUS_NUMERICAL)
            break;
    factor_free(factor);
    if (!status)
        *out = spectrum;
    return status;
}
