#include "lib/spectral/factor.h"

#include <cholmod.h>
#include <stdlib.h>

/* A pivot this small beside its diagonal entry has lost most of its digits. */
static const double LEAST_PIVOT = 1e-11;

struct factor {
    const struct fem *fem;
    cholmod_common common;
    cholmod_sparse matrix;
    cholmod_factor *ldl;
    void *work; /* a block of vectors, in the factor's order */
    struct arena arena;
};

enum status factor_create(const struct fem *fem, struct factor **out, struct error *err)
{
    struct factor *factor = calloc(1, sizeof *factor);
    if (!factor)
        return error_no_memory(err, "a sparse factor");
    const size_t n = fem->node_count, entries = (size_t)fem->row_start[n];
    factor->fem = fem;
    factor->work = arena_array(&factor->arena, n, simd_double);
    factor->matrix = (cholmod_sparse){.nrow = n,
                                      .ncol = n,
                                      .nzmax = entries,
                                      .p = fem->row_start,
                                      .i = fem->columns,
                                      .x = arena_array(&factor->arena, entries, double),
                                      .stype = 1,
                                      .itype = CHOLMOD_INT,
                                      .xtype = CHOLMOD_REAL,
                                      .dtype = CHOLMOD_DOUBLE,
                                      .sorted = true,
                                      .packed = true};
    cholmod_start(&factor->common);
    factor->common.print = 0;
    /* Only the simplicial form factors an indefinite matrix. */
    factor->common.supernodal = CHOLMOD_SIMPLICIAL;
    factor->common.grow2 = 0;
    /* METIS is neither repeatable nor safe in threads. */
    factor->common.nmethods = 1;
    factor->common.method[0].ordering = CHOLMOD_AMD;
    if (!factor->arena.failed)
        factor->ldl = cholmod_analyze(&factor->matrix, &factor->common);
    if (!factor->ldl) {
        factor_free(factor);
        return error_no_memory(err, "ordering the sparse matrix");
    }
    *out = factor;
    return STATUS_OK;
}

void factor_free(struct factor *factor)
{
    if (!factor)
        return;
    cholmod_free_factor(&factor->ldl, &factor->common);
    cholmod_finish(&factor->common);
    arena_free(&factor->arena);
    free(factor);
}

/* Column j holds its pivot at start[j], and after it the entries of L below the diagonal. */
struct columns {
    size_t count;
    const int *order, *start, *length, *rows;
    const double *values;
};

static struct columns columns_of(const struct factor *factor)
{
    const cholmod_factor *l = factor->ldl;
    return (struct columns){l->n, l->Perm, l->p, l->nz, l->i, l->x};
}

static double diagonal_stiffness(const struct fem *fem, int node)
{
    int at = fem->row_start[node];
    while (fem->columns[at] != node)
        at++;
    return fem->stiffness[at];
}

enum status factor_at(struct factor *factor, double shift, struct error *err)
{
    const struct fem *fem = factor->fem;
    double *values = factor->matrix.x;
    for (size_t at = 0; at < factor->matrix.nzmax; at++)
        values[at] = fem->stiffness[at] - shift * fem->mass[at];
    if (!cholmod_factorize(&factor->matrix, factor->ldl, &factor->common) ||
        factor->common.status < CHOLMOD_OK)
        return error_no_memory(err, "factoring the sparse matrix");

    const struct columns l = columns_of(factor);
    bool sound = factor->ldl->minor == l.count;
    for (size_t j = 0; sound && j < l.count; j++)
        sound = fabs(l.values[l.start[j]]) > LEAST_PIVOT * diagonal_stiffness(fem, l.order[j]);
    if (!sound)
        return error_set(err, STATUS_NUMERICAL,
                         "the mesh's matrix is singular; it may have extreme slivers");
    return STATUS_OK;
}

size_t factor_count_below(const struct factor *factor)
{
    const struct columns l = columns_of(factor);
    size_t negative = 0;
    for (size_t j = 0; j < l.count; j++)
        negative += l.values[l.start[j]] < 0;
    return negative;
}

/* Forward and back substitution, for one vector or for eight. CHOLMOD's own solver takes several
 * vectors only four at a time, and not in vector registers. */
#define SUBSTITUTE(type, l, x, work)                                                               \
    for (size_t j = 0; j < (l).count; j++)                                                         \
        (work)[j] = (x)[(l).order[j]];                                                             \
    for (size_t j = 0; j < (l).count; j++) {                                                       \
        const type known = (work)[j];                                                              \
        for (int at = (l).start[j] + 1, end = (l).start[j] + (l).length[j]; at < end; at++)        \
            (work)[(l).rows[at]] -= (l).values[at] * known;                                        \
    }                                                                                              \
    for (size_t j = (l).count; j-- > 0;) {                                                         \
        type sum = (work)[j] / (l).values[(l).start[j]];                                           \
        for (int at = (l).start[j] + (l).length[j] - 1; at > (l).start[j]; at--)                   \
            sum -= (l).values[at] * (work)[(l).rows[at]];                                          \
        (x)[(l).order[j]] = (work)[j] = sum;                                                       \
    }

void factor_solve(struct factor *factor, double *x)
{
    const struct columns l = columns_of(factor);
    double *work = factor->work;
    SUBSTITUTE(double, l, x, work)
}

VECTORISED void factor_solve_block(struct factor *factor, simd_double *x)
{
    const struct columns l = columns_of(factor);
    simd_double *work = factor->work;
    SUBSTITUTE(simd_double, l, x, work)
}
