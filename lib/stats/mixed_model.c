/* The normal equations have a block D for each group, which a block C ties to the shared unknowns.
 * With D = L L', the groups drop out by taking (L^-1 C)' (L^-1 C) off the shared block. The
 * right-hand side rides along as one more column. */
#include "lib/stats/mixed_model.h"

#include "lib/base/arith.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { ROWS_HELD = 128 };

struct normal_equations {
    size_t columns;
    double *shared;                             /* upper triangle, by columns */
    double (*blocks)[GROUP_TERMS][GROUP_TERMS]; /* D, and then L */
    double *ties; /* GROUP_TERMS rows for each group: C, then L^-1 C */
};

static void add_squares(struct normal_equations *n, double sign, const double *rows, size_t count)
{
    const int columns = (int)n->columns;
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, columns, (int)count, sign, rows, columns,
                1, n->shared, columns);
}

static void add_to_group(struct normal_equations *n, size_t group, const float terms[GROUP_TERMS],
                         double root, const double *row)
{
    for (size_t a = 0; a < GROUP_TERMS; a++) {
        for (size_t b = 0; b < GROUP_TERMS; b++)
            n->blocks[group][a][b] += square(root) * terms[a] * terms[b];
        cblas_daxpy((int)n->columns, root * terms[a], row, 1,
                    &n->ties[(group * GROUP_TERMS + a) * n->columns], 1);
    }
}

static void gather(const struct mixed_model *model, const float *targets, const float *weights,
                   double *held, struct normal_equations *n)
{
    size_t count = 0;
    for (size_t i = 0; i < model->count; i++) {
        if (!(weights[i] > 0))
            continue;
        double *row = &held[count++ * n->columns];
        const double root = sqrtf(weights[i]);
        for (size_t j = 0; j < model->width; j++)
            row[j] = root * model->rows[i * model->width + j];
        row[model->width] = root * targets[i];
        if (model->group_variances[model->groups[i]] > 0)
            add_to_group(n, model->groups[i], model->group_rows[i], root, row);
        if (count == ROWS_HELD) {
            add_squares(n, 1, held, count);
            count = 0;
        }
    }
    add_squares(n, 1, held, count);
    for (size_t j = 0; j < model->width; j++)
        n->shared[j * n->columns + j] += model->precisions[j];
}

static bool drop_group(struct normal_equations *n, size_t group, double variance)
{
    double *block = n->blocks[group][0], *ties = &n->ties[group * GROUP_TERMS * n->columns];
    for (size_t a = 0; a < GROUP_TERMS; a++)
        n->blocks[group][a][a] += 1 / variance;
    /* The upper triangle by columns is the lower one by rows. */
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', GROUP_TERMS, block, GROUP_TERMS) != 0)
        return false;
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, GROUP_TERMS,
                (int)n->columns, 1, block, GROUP_TERMS, ties, (int)n->columns);
    add_squares(n, -1, ties, GROUP_TERMS);
    return true;
}

static void restore_group(const struct normal_equations *n, size_t group, const double *shared,
                          double out[GROUP_TERMS])
{
    const size_t width = n->columns - 1;
    for (size_t a = 0; a < GROUP_TERMS; a++) {
        const double *tie = &n->ties[(group * GROUP_TERMS + a) * n->columns];
        out[a] = tie[width] - cblas_ddot((int)width, tie, 1, shared, 1);
    }
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, GROUP_TERMS,
                n->blocks[group][0], GROUP_TERMS, out, 1);
}

static void solve(const struct mixed_model *model, struct normal_equations *n,
                  const struct mixed_solution *out)
{
    for (size_t g = 0; g < model->group_count; g++)
        if (model->group_variances[g] > 0 && !drop_group(n, g, model->group_variances[g]))
            return;
    double *side = &n->shared[model->width * n->columns];
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', (int)model->width, 1, n->shared, (int)n->columns,
                           side, (int)n->columns) != 0)
        return;
    memcpy(out->shared, side, model->width * sizeof *side);
    for (size_t g = 0; g < model->group_count; g++)
        if (model->group_variances[g] > 0)
            restore_group(n, g, out->shared, out->by_group[g]);
}

struct mixed_solution mixed_model_solve(struct arena *arena, const struct mixed_model *model,
                                        const float *targets, const float *weights)
{
    const size_t columns = model->width + 1;
    const struct mixed_solution out = {
        arena_array(arena, model->width, double),
        arena_alloc(arena, model->group_count, sizeof *out.by_group)};
    struct arena scratch = {0};
    struct normal_equations n = {
        columns, arena_array(&scratch, columns * columns, double),
        arena_alloc(&scratch, model->group_count, sizeof *n.blocks),
        arena_array(&scratch, model->group_count * GROUP_TERMS * columns, double)};
    double *held = arena_array(&scratch, ROWS_HELD * columns, double);
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        gather(model, targets, weights, held, &n);
        solve(model, &n, &out);
    }
    arena_free(&scratch);
    return out;
}

double mixed_model_value(const struct mixed_model *model, const struct mixed_solution *solution,
                         size_t equation)
{
    double value = 0;
    for (size_t j = 0; j < model->width; j++)
        value += model->rows[equation * model->width + j] * solution->shared[j];
    for (size_t a = 0; a < GROUP_TERMS; a++)
        value += model->group_rows[equation][a] * solution->by_group[model->groups[equation]][a];
    return value;
}
