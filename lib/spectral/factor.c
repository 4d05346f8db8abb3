/* A left-looking supernodal L D L' with no pivoting. CHOLMOD's supernodal factor takes only
 * definite matrices, and its simplicial one, which takes any, works column by column. */
#include "lib/spectral/factor.h"

#include "lib/base/parallel.h"
#include "lib/spectral/blocks.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

/* OpenBLAS takes a lock for each product of matrices, and the threads queue for it. So a product of
 * up to this many multiplications is taken column by column, which needs no lock. */
enum { SMALL_PRODUCT = 4096 };

/* A panel is factored in strips, so that most of the work is in matrix products. */
enum { STRIP = 16, BAND = 64 };
enum { COLUMNS_AT_ONCE = 4, ROWS_AT_ONCE = 8192, NONE = -1 };

/* A pivot this small beside its diagonal entry has lost most of its digits. */
static const double LEAST_PIVOT = 1e-11;

struct factor {
    const struct fem *fem;
    struct supernodes pattern;
    double *entries; /* the panels, with D on their diagonals in place of L's ones */
    /* Each finished supernode waits in a list for the next one that it updates. */
    int *first_waiting, *next_waiting;
    int *rows_used;          /* of each supernode, by the updates so far */
    int *place;              /* of each row in the current panel */
    int *targets;            /* the places of an update's rows */
    double *scaled, *update; /* L D, and L D L' */
    struct block_row
        *work; /* up to eight vectors, in the factor's order; then the branches' slots */
    struct arena arena;
};

enum status factor_create_with(const struct fem *fem, const struct supernodes *pattern,
                               struct factor **out, struct error *err)
{
    struct factor *f = calloc(1, sizeof *f);
    if (!f)
        return error_no_memory(err, "a sparse factor");
    struct arena *arena = &f->arena;
    f->fem = fem;
    enum status status = STATUS_OK;
    if (pattern)
        f->pattern = *pattern;
    else
        status = supernodes_find(fem, arena, &f->pattern, err);
    f->entries = arena_array(arena, f->pattern.entry_count, double);
    f->first_waiting = arena_array(arena, f->pattern.count, int);
    f->next_waiting = arena_array(arena, f->pattern.count, int);
    f->rows_used = arena_array(arena, f->pattern.count, int);
    f->place = arena_array(arena, fem->node_count, int);
    f->scaled = arena_array(arena, BAND * f->pattern.width_most, double);
    f->update = arena_array(arena, BAND * f->pattern.height_most, double);
    f->targets = arena_array(arena, f->pattern.height_most, int);
    f->work = block_alloc(arena, f->pattern.slot_count, sizeof *f->work);
    if (!status && arena->failed)
        status = error_no_memory(err, "a sparse factor");
    if (status)
        factor_free(f);
    else
        *out = f;
    return status;
}

enum status factor_create(const struct fem *fem, struct factor **out, struct error *err)
{
    return factor_create_with(fem, NULL, out, err);
}

void factor_free(struct factor *factor)
{
    if (!factor)
        return;
    arena_free(&factor->arena);
    free(factor);
}

SIMD_INLINE double *column_at(const struct factor *f, const struct supernode *s, int column)
{
    return &f->entries[s->offset + (size_t)column * (size_t)s->height];
}

static double diagonal_stiffness(const struct fem *fem, int node)
{
    int at = fem->row_start[node];
    while (fem->columns[at] != node)
        at++;
    return fem->stiffness[at];
}

static void load_panel(const struct factor *f, const struct supernode *s, double shift)
{
    const struct fem *fem = f->fem;
    for (int i = 0; i < s->height; i++)
        f->place[s->rows[i]] = i;
    for (int j = 0; j < s->width; j++) {
        double *column = column_at(f, s, j);
        const int node = f->pattern.node_of[s->first + j];
        memset(column, 0, (size_t)s->height * sizeof *column);
        for (int at = fem->row_start[node]; at < fem->row_start[node + 1]; at++) {
            const int row = f->pattern.column_of[fem->columns[at]];
            if (row >= s->first + j)
                column[f->place[row]] = fem->stiffness[at] - shift * fem->mass[at];
        }
    }
}

/* out = keep out - A D B', where A is the panel's first `columns` from row `top` down, and B is
 * the first `count` rows of A. */
static void subtract_outer(const struct factor *f, const struct supernode *s, int columns, int top,
                           int count, double keep, double *out, int stride)
{
    for (int j = 0; j < columns; j++) {
        const double *column = column_at(f, s, j);
        for (int i = 0; i < count; i++)
            f->scaled[j * count + i] = column[top + i] * column[j];
    }
    const int length = s->height - top;
    const double *panel = column_at(f, s, 0) + top;
    if ((size_t)length * (size_t)count * (size_t)columns > SMALL_PRODUCT) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, length, count, columns, -1, panel,
                    s->height, f->scaled, count, keep, out, stride);
        return;
    }
    for (int i = 0; i < count; i++)
        cblas_dgemv(CblasColMajor, CblasNoTrans, length, columns, -1, panel, s->height,
                    &f->scaled[i], count, keep, &out[(ptrdiff_t)i * stride], 1);
}

static void wait_for_next(const struct factor *f, int supernode, int rows_used)
{
    const struct supernode *s = &f->pattern.items[supernode];
    f->rows_used[supernode] = rows_used;
    if (rows_used == s->height)
        return;
    int *list = &f->first_waiting[f->pattern.owner[s->rows[rows_used]]];
    f->next_waiting[supernode] = *list;
    *list = supernode;
}

static void update_panel(const struct factor *f, const struct supernode *s, int earlier)
{
    const struct supernode *source = &f->pattern.items[earlier];
    const int top = f->rows_used[earlier], height = source->height - top;
    const int *rows = &source->rows[top];
    int count = 0;
    while (count < height && rows[count] < s->first + s->width)
        count++;
    for (int i = 0; i < height; i++)
        f->targets[i] = f->place[rows[i]];
    /* In bands, to leave out most of the upper triangle and to keep the product in the cache. */
    for (int first = 0; first < count; first += BAND) {
        const int band = count - first < BAND ? count - first : BAND, length = height - first;
        const int *targets = &f->targets[first];
        subtract_outer(f, source, source->width, top + first, band, 0, f->update, length);
        for (int j = 0; j < band; j++) {
            double *column = column_at(f, s, targets[j]);
            const double *update = &f->update[(ptrdiff_t)j * length];
            for (int i = j; i < length; i++)
                column[targets[i]] += update[i];
        }
    }
    wait_for_next(f, earlier, top + count);
}

/* False at a vanishing pivot. */
static bool factor_strip(const struct factor *f, const struct supernode *s, int begin, int end)
{
    for (int j = begin; j < end; j++) {
        double *column = column_at(f, s, j);
        for (int k = begin; k < j; k++) {
            const double *earlier = column_at(f, s, k);
            cblas_daxpy(s->height - j, -earlier[j] * earlier[k], &earlier[j], 1, &column[j], 1);
        }
        const double diagonal = diagonal_stiffness(f->fem, f->pattern.node_of[s->first + j]);
        if (!(fabs(column[j]) > LEAST_PIVOT * diagonal))
            return false;
        cblas_dscal(s->height - j - 1, 1 / column[j], &column[j + 1], 1);
    }
    return true;
}

static bool factor_panel(const struct factor *f, const struct supernode *s)
{
    for (int begin = 0; begin < s->width; begin += STRIP) {
        const int count = s->width - begin < STRIP ? s->width - begin : STRIP;
        if (begin > 0)
            subtract_outer(f, s, begin, begin, count, 1, column_at(f, s, begin) + begin, s->height);
        if (!factor_strip(f, s, begin, begin + count))
            return false;
    }
    return true;
}

enum status factor_at(struct factor *factor, double shift, struct error *err)
{
    for (size_t i = 0; i < factor->pattern.count; i++)
        factor->first_waiting[i] = NONE;
    for (size_t i = 0; i < factor->pattern.count; i++) {
        const struct supernode *s = &factor->pattern.items[i];
        load_panel(factor, s, shift);
        for (int earlier = factor->first_waiting[i], next; earlier != NONE; earlier = next) {
            next = factor->next_waiting[earlier];
            update_panel(factor, s, earlier);
        }
        if (!factor_panel(factor, s))
            return error_set(err, STATUS_NUMERICAL,
                             "the mesh's matrix is singular; it may have extreme slivers");
        wait_for_next(factor, (int)i, s->width);
    }
    return STATUS_OK;
}

size_t factor_count_below(const struct factor *factor)
{
    size_t negative = 0;
    for (size_t i = 0; i < factor->pattern.count; i++) {
        const struct supernode *s = &factor->pattern.items[i];
        for (int j = 0; j < s->width; j++)
            negative += column_at(factor, s, j)[j] < 0;
    }
    return negative;
}

static void substitute_forward(const struct factor *f, const struct supernode *s, double *work)
{
    for (int j = 0; j < s->width; j++) {
        const double *column = column_at(f, s, j), known = work[s->first + j];
        for (int i = j + 1; i < s->height; i++)
            work[s->rows[i]] -= column[i] * known;
    }
}

static void substitute_back(const struct factor *f, const struct supernode *s, double *work)
{
    for (int j = s->width; j-- > 0;) {
        const double *column = column_at(f, s, j);
        double sum = work[s->first + j] / column[j];
        for (int i = s->height - 1; i > j; i--)
            sum -= column[i] * work[s->rows[i]];
        work[s->first + j] = sum;
    }
}

void factor_solve(struct factor *factor, double *x)
{
    const struct supernodes *pattern = &factor->pattern;
    double *work = (double *)factor->work;
    for (size_t j = 0; j < factor->fem->node_count; j++)
        work[j] = x[pattern->node_of[j]];
    for (size_t at = 0; at < pattern->count; at++)
        substitute_forward(factor, &pattern->items[at], work);
    for (size_t at = pattern->count; at-- > 0;)
        substitute_back(factor, &pattern->items[at], work);
    for (size_t j = 0; j < factor->fem->node_count; j++)
        x[pattern->node_of[j]] = work[j];
}

/* The same for eight vectors. These take four columns at a time where they can, so that a row of
 * the work is fetched once for all four. */
struct block_solve {
    const struct factor *factor;
    const struct block_row *b;
    struct block_row *x;
};

SIMD_INLINE void forward_columns(const struct factor *f, const struct supernode *s, int first,
                                 int count)
{
    const double *columns = column_at(f, s, first);
    const ptrdiff_t height = s->height;
    struct block_row *work = f->work, known[COLUMNS_AT_ONCE];
#pragma GCC unroll 4
    for (int j = 0; j < count; j++) {
        known[j] = work[s->first + first + j];
#pragma GCC unroll 4
        for (int k = 0; k < j; k++)
            known[j] = block_row_minus(known[j], columns[k * height + first + j], known[k]);
        work[s->first + first + j] = known[j];
    }
    for (int i = first + count; i < height; i++) {
        struct block_row *row = &work[s->slots[i]], sum = *row;
        __builtin_prefetch(&columns[count * (height + i)]);
#pragma GCC unroll 4
        for (int j = 0; j < count; j++)
            sum = block_row_minus(sum, columns[j * height + i], known[j]);
        *row = sum;
    }
}

SIMD_INLINE void back_columns(const struct factor *f, const struct supernode *s, int first,
                              int count)
{
    const double *columns = column_at(f, s, first);
    const ptrdiff_t height = s->height;
    struct block_row *work = f->work, sums[COLUMNS_AT_ONCE];
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        sums[j] = block_row_scale(work[s->first + first + j], 1 / columns[j * height + first + j]);
    for (int i = s->height - 1; i >= first + count; i--) {
        const struct block_row row = work[s->rows[i]];
        __builtin_prefetch(&columns[count * (i - height)]);
#pragma GCC unroll 4
        for (int j = 0; j < count; j++)
            sums[j] = block_row_minus(sums[j], columns[j * height + i], row);
    }
#pragma GCC unroll 4
    for (int j = count - 1; j >= 0; j--) {
#pragma GCC unroll 4
        for (int k = j + 1; k < count; k++)
            sums[j] = block_row_minus(sums[j], columns[j * height + first + k], sums[k]);
        work[s->first + first + j] = sums[j];
    }
}

/* Through the supernodes in [begin, end) that are in a branch, or those that are not. */
VECTORISED static void sweep_forward(const struct factor *f, size_t begin, size_t end,
                                     bool in_branch)
{
    for (size_t at = begin; at < end; at++) {
        const struct supernode s = f->pattern.items[at];
        int j = s.in_branch == in_branch ? 0 : s.width;
        for (; j + COLUMNS_AT_ONCE <= s.width; j += COLUMNS_AT_ONCE)
            forward_columns(f, &s, j, COLUMNS_AT_ONCE);
        for (; j < s.width; j++)
            forward_columns(f, &s, j, 1);
    }
}

VECTORISED static void sweep_back(const struct factor *f, size_t begin, size_t end, bool in_branch)
{
    for (size_t at = end; at-- > begin;) {
        const struct supernode s = f->pattern.items[at];
        int j = s.in_branch == in_branch ? s.width : 0;
        for (; j >= COLUMNS_AT_ONCE; j -= COLUMNS_AT_ONCE)
            back_columns(f, &s, j - COLUMNS_AT_ONCE, COLUMNS_AT_ONCE);
        for (; j > 0; j--)
            back_columns(f, &s, j - 1, 1);
    }
}

static void forward_branch(void *context, size_t begin, size_t end)
{
    const struct factor *f = context;
    for (size_t i = begin; i < end; i++)
        sweep_forward(f, f->pattern.branches[i].begin, f->pattern.branches[i].end, true);
}

static void back_branch(void *context, size_t begin, size_t end)
{
    const struct factor *f = context;
    for (size_t i = begin; i < end; i++)
        sweep_back(f, f->pattern.branches[i].begin, f->pattern.branches[i].end, true);
}

static void collect_slots(const struct factor *f, const struct branch *branch)
{
    const struct supernode *root = &f->pattern.items[branch->end - 1];
    struct block_row *slot = &f->work[branch->first_slot];
    for (int i = root->width; i < root->height; i++, slot++) {
        f->work[root->rows[i]] = block_row_add(f->work[root->rows[i]], *slot);
        *slot = (struct block_row){0};
    }
}

VECTORISED static void load_rows(void *context, size_t begin, size_t end)
{
    const struct block_solve solve = *(const struct block_solve *)context;
    struct block_row *work = solve.factor->work;
    const int *node_of = solve.factor->pattern.node_of;
    for (size_t j = begin; j < end; j++)
        work[j] = solve.b[node_of[j]];
}

VECTORISED static void store_rows(void *context, size_t begin, size_t end)
{
    const struct block_solve solve = *(const struct block_solve *)context;
    const struct block_row *work = solve.factor->work;
    const int *column_of = solve.factor->pattern.column_of;
    for (size_t node = begin; node < end; node++)
        solve.x[node] = work[column_of[node]];
}

void factor_solve_block(struct factor *factor, unsigned threads, const struct block_row *b,
                        struct block_row *x)
{
    const struct supernodes *pattern = &factor->pattern;
    struct block_solve solve = {factor, b, x};
    parallel_for(threads, factor->fem->node_count, ROWS_AT_ONCE, load_rows, &solve);
    parallel_for(threads, pattern->branch_count, 1, forward_branch, factor);
    for (size_t i = 0; i < pattern->branch_count; i++)
        collect_slots(factor, &pattern->branches[i]);
    sweep_forward(factor, 0, pattern->count, false);
    sweep_back(factor, 0, pattern->count, false);
    parallel_for(threads, pattern->branch_count, 1, back_branch, factor);
    parallel_for(threads, factor->fem->node_count, ROWS_AT_ONCE, store_rows, &solve);
}
