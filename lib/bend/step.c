#include "lib/bend/step.h"

#include "lib/base/arith.h"
#include "lib/base/buckets.h"

#include <cblas.h>
#include <lapacke.h>

/* The stretch's columns and the right-hand side border the band. */
enum { BORDER = STRAINS + 1, WIDTH_MOST = 3 * STENCIL_MOST + BORDER, ROWS_AT_ONCE = 128 };

/* In cells: the likely size of the control points' highest differences, which is that of a bend of
 * half a radian that begins within one cell. */
static const double LIKELY_DIFFERENCE = 0.3;
/* In cells, and as a strain. These weak priors only keep the equations regular. */
static const double LIKELY_STEP = 3;
static const double LIKELY_STRETCH = 0.05;

/* The normal equations [A B; B' C] [x; s] = [f; g], for the control points x and the stretch s. */
struct system {
    const struct bend *bend;
    size_t size, band_width;       /* of A; the width counts the diagonal */
    double *band;                  /* A's lower half, in LAPACK's band storage */
    double *border;                /* the columns of B, and then f */
    double corner[BORDER][BORDER]; /* C, and g in the last row; the upper half is unset */
    double *rows, *gram;           /* of one cell's equations */
};

static double *band_entry(const struct system *s, size_t row, size_t column)
{
    return &s->band[column * s->band_width + row - column];
}

static void write_row(const struct lattice *lattice, const struct equation *e, double *row)
{
    double weights[STENCIL_MOST];
    lattice_weights(lattice, e->place, e->kind == EQUATION_VALUE ? NULL : &e->along, weights);
    const double root = sqrt(e->weight);
    const struct vec3 direction = vec3_scale(e->direction, root);
    for (size_t i = 0; i < lattice->stencil_count; i++) {
        *row++ = weights[i] * direction.x;
        *row++ = weights[i] * direction.y;
        *row++ = weights[i] * direction.z;
    }
    for (size_t a = 0; a < STRAINS; a++)
        row[a] = e->kind == EQUATION_STRAIN
                     ? -root * square(vec3_dot(e->along, lattice->axes[a].direction))
                     : 0;
    row[STRAINS] = root * e->change;
}

static void scatter_gram(struct system *s, size_t cell)
{
    const struct lattice *lattice = s->bend->lattice;
    const size_t own = 3 * lattice->stencil_count, width = own + BORDER;
    size_t unknowns[3 * STENCIL_MOST];
    for (size_t i = 0; i < own; i++)
        unknowns[i] = 3 * (cell + lattice->stencil[i / 3]) + i % 3;
    for (size_t j = 0; j < own; j++) {
        const double *column = &s->gram[j * width];
        for (size_t i = j; i < own; i++)
            *band_entry(s, unknowns[i], unknowns[j]) += column[i];
        for (size_t b = 0; b < BORDER; b++)
            s->border[b * s->size + unknowns[j]] += column[own + b];
    }
    for (size_t j = 0; j < BORDER; j++)
        for (size_t i = j; i < BORDER; i++)
            s->corner[i][j] += s->gram[(own + j) * width + own + i];
}

/* The equations of one cell share their unknowns, so that they add up in a dense product. */
static void add_cell(struct system *s, size_t cell, const struct equation *equations,
                     const uint32_t *members, size_t count)
{
    const struct lattice *lattice = s->bend->lattice;
    const size_t width = 3 * lattice->stencil_count + BORDER;
    for (size_t first = 0; first < count; first += ROWS_AT_ONCE) {
        const size_t height = fewer(count - first, ROWS_AT_ONCE);
        for (size_t r = 0; r < height; r++)
            write_row(lattice, &equations[members[first + r]], &s->rows[r * width]);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, (int)width, (int)height, 1, s->rows,
                    (int)width, first > 0, s->gram, (int)width);
    }
    scatter_gram(s, cell);
}

/* Asks that the highest difference of the control points from `first` on be zero. */
static void add_difference(struct system *s, const struct lattice_axis *axis, size_t first)
{
    static const double differences[][ORDER_MOST] = {[3] = {1, -2, 1}, [4] = {-1, 3, -3, 1}};
    const double *factors = differences[axis->order];
    const double weight = 1 / square(LIKELY_DIFFERENCE * s->bend->lattice->cell);
    struct vec3 present = {0};
    for (size_t i = 0; i < axis->order; i++)
        present = vec3_step(present, factors[i], s->bend->controls[first + i * axis->stride]);
    for (int k = 0; k < 3; k++) {
        for (size_t j = 0; j < axis->order; j++) {
            const size_t column = 3 * (first + j * axis->stride) + (size_t)k;
            s->border[STRAINS * s->size + column] -= weight * factors[j] * vec3_along(present, k);
            for (size_t i = j; i < axis->order; i++)
                *band_entry(s, column + 3 * (i - j) * axis->stride, column) +=
                    weight * factors[i] * factors[j];
        }
    }
}

static void add_priors(struct system *s)
{
    const struct lattice *lattice = s->bend->lattice;
    for (const struct lattice_axis *axis = lattice->axes; axis < &lattice->axes[3]; axis++)
        for (size_t c = 0; axis->order > 2 && c < lattice->control_count; c++)
            if (c / axis->stride % axis->count < axis->spans)
                add_difference(s, axis, c);
    for (size_t i = 0; i < s->size; i++)
        *band_entry(s, i, i) += 1 / square(LIKELY_STEP * lattice->cell);
    for (size_t i = 0; i < STRAINS; i++) {
        s->corner[i][i] += 1 / square(LIKELY_STRETCH);
        s->corner[STRAINS][i] -= s->bend->stretch[i] / square(LIKELY_STRETCH);
    }
}

/* With A = L L' and [P q] = L^-1 [B f], the stretch solves (C - P' P) s = g - P' q, and then
 * L' x = q - P s. Leaves x in the border's last column, and s in the corner's last row. */
static bool solve(struct system *s)
{
    const int n = (int)s->size, width = (int)s->band_width;
    if (LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', n, width - 1, s->band, width) != 0)
        return false;
    for (size_t b = 0; b < BORDER; b++)
        cblas_dtbsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, width - 1, s->band,
                    width, &s->border[b * s->size], 1);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, BORDER, n, -1, s->border, n, 1,
                &s->corner[0][0], BORDER);
    double *strains = s->corner[STRAINS], *x = &s->border[STRAINS * s->size];
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', STRAINS, 1, &s->corner[0][0], BORDER, strains,
                           BORDER) != 0)
        return false;
    cblas_dgemv(CblasColMajor, CblasNoTrans, n, STRAINS, -1, s->border, n, strains, 1, 1, x, 1);
    cblas_dtbsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, width - 1, s->band, width,
                x, 1);
    return isfinite(cblas_dasum(n, x, 1));
}

static void apply(const struct system *s, struct bend *bend)
{
    const double *x = &s->border[STRAINS * s->size];
    for (size_t c = 0; c < bend->lattice->control_count; c++, x += 3)
        bend->controls[c] = vec3_add(bend->controls[c], (struct vec3){x[0], x[1], x[2]});
    for (size_t i = 0; i < STRAINS; i++)
        bend->stretch[i] += s->corner[STRAINS][i];
}

static void assemble(struct arena *scratch, struct system *s, const struct equation *equations,
                     size_t count)
{
    const struct lattice *lattice = s->bend->lattice;
    s->size = 3 * lattice->control_count;
    s->band_width = 3 * ((size_t)lattice->stencil[lattice->stencil_count - 1] + 1);
    s->band = arena_array(scratch, s->size * s->band_width, double);
    s->border = arena_array(scratch, s->size * BORDER, double);
    s->rows = arena_array(scratch, (size_t)ROWS_AT_ONCE * WIDTH_MOST, double);
    s->gram = arena_array(scratch, (size_t)WIDTH_MOST * WIDTH_MOST, double);
    uint32_t *cells = arena_array(scratch, count, uint32_t);
    if (scratch->failed)
        return;
    for (size_t e = 0; e < count; e++)
        cells[e] = lattice_cell(lattice, equations[e].place);
    const struct buckets by_cell = buckets_make(scratch, cells, count, lattice->control_count);
    for (size_t c = 0; c < lattice->control_count && !scratch->failed; c++)
        if (by_cell.start[c + 1] > by_cell.start[c])
            add_cell(s, c, equations, &by_cell.items[by_cell.start[c]],
                     by_cell.start[c + 1] - by_cell.start[c]);
    add_priors(s);
}

enum status bend_step(struct bend *bend, struct buffer *equations, struct error *err)
{
    struct arena scratch = {.failed = equations->failed};
    struct system system = {.bend = bend};
    assemble(&scratch, &system, (const struct equation *)equations->data,
             equations->size / sizeof(struct equation));
    equations->size = 0;
    enum status status = STATUS_OK;
    if (scratch.failed)
        status = error_no_memory(err, "fitting the bend");
    else if (!solve(&system))
        status = error_set(err, STATUS_NUMERICAL, "the bend's equations have no solution");
    else
        apply(&system, bend);
    arena_free(&scratch);
    return status;
}
