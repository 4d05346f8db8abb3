#include "lib/fmap/diagonal_map.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/fmap/top_products.h"
#include "lib/spectral/hks.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdatomic.h>
#include <string.h>

enum { ROWS_PER_RUN = 2048 };

/* One pass of Cholesky leaves an error of the squared ratio of its pivots, times rounding. */
static const double ONE_PASS_PIVOT_RATIO = 1e-3;

/* Sums over the vertices are taken run by run, so they do not depend on the number of threads. */
struct preparation {
    struct spectrum *spectrum;
    const double *times;
    struct map_side side;
    double *triangle;
    double *partial_sums; /* a matrix for each run */
    atomic_bool failed;
};

static size_t run_count(const struct spectrum *spectrum)
{
    return (spectrum->vertex_count + ROWS_PER_RUN - 1) / ROWS_PER_RUN;
}

static struct spectrum rows_of(const struct spectrum *spectrum, size_t begin, size_t end)
{
    struct spectrum rows = *spectrum;
    rows.vectors += begin * spectrum->count;
    rows.vertex_count = end - begin;
    return rows;
}

/* Dividing by the vertex count is the appendix's first option for meshes of different sizes. */
static void average_runs(const struct preparation *work, size_t size, double *mean)
{
    memset(mean, 0, size * sizeof *mean);
    for (size_t run = 0; run < run_count(work->spectrum); run++)
        cblas_daxpy((int)size, 1 / (double)work->spectrum->vertex_count,
                    &work->partial_sums[run * size], 1, mean, 1);
}

static void square_rows(void *context, size_t begin, size_t end)
{
    const struct preparation *work = context;
    const struct spectrum rows = rows_of(work->spectrum, begin, end);
    const int p = (int)rows.count;
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, p, (int)rows.vertex_count, 1, rows.vectors,
                p, 0, &work->partial_sums[begin / ROWS_PER_RUN * rows.count * rows.count], p);
}

static void divide_rows(void *context, size_t begin, size_t end)
{
    const struct preparation *work = context;
    const struct spectrum rows = rows_of(work->spectrum, begin, end);
    const int p = (int)rows.count;
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit,
                (int)rows.vertex_count, p, 1, work->triangle, p, rows.vectors, p);
}

/* Gram-Schmidt, as V R^-1 where R' R = V' V / n: the same result, in matrix products. */
static enum status orthonormalise(struct preparation *work, unsigned threads, struct error *err)
{
    const size_t n = work->spectrum->vertex_count, p = work->spectrum->count;
    double *triangle = work->triangle;
    for (int pass = 0; pass < 2; pass++) {
        parallel_for(threads, n, ROWS_PER_RUN, square_rows, work);
        average_runs(work, p * p, triangle);
        if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', (int)p, triangle, (int)p))
            return error_set(err, STATUS_BAD_MESH,
                             "the vertices are too few or too uneven to tell %zu eigenvectors "
                             "apart; use a finer, even mesh or the combined method",
                             p);
        parallel_for(threads, n, ROWS_PER_RUN, divide_rows, work);
        double least = INFINITY;
        for (size_t i = 0; i < p; i++)
            least = lesser(least, triangle[i * p + i]);
        if (least > ONE_PASS_PIVOT_RATIO * triangle[0])
            break;
    }
    return STATUS_OK;
}

/* Fills in the side's basis and signatures, and the run's share of its coefficients. */
static void describe_rows(void *context, size_t begin, size_t end)
{
    struct preparation *work = context;
    const struct spectrum rows = rows_of(work->spectrum, begin, end);
    const size_t p = rows.count, times = work->side.time_count;
    double *signatures = &work->side.signatures[begin * times];
    struct error err;
    if (hks_scaled(&rows, work->times, times, signatures, &err))
        work->failed = true;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)p, (int)times, (int)rows.vertex_count,
                1, rows.vectors, (int)p, signatures, (int)times, 0,
                &work->partial_sums[begin / ROWS_PER_RUN * p * times], (int)times);
    for (size_t at = 0; at < rows.vertex_count * p; at++)
        work->side.basis[begin * p + at] = (float)rows.vectors[at];
}

enum status map_side_prepare(struct spectrum *spectrum, const double *times, size_t time_count,
                             unsigned threads, struct arena *arena, struct map_side *out,
                             struct error *err)
{
    const size_t n = spectrum->vertex_count, p = spectrum->count;
    const size_t widest = p > time_count ? p : time_count;
    struct arena scratch = {0};
    struct preparation work = {
        .spectrum = spectrum,
        .times = times,
        .side = {n, p, time_count, arena_array(arena, n * p, float),
                 arena_array(arena, n * time_count, double),
                 arena_array(arena, p * time_count, double)},
        .triangle = arena_array(&scratch, p * p, double),
        .partial_sums = arena_array(&scratch, run_count(spectrum) * p * widest, double),
    };
    enum status status = arena->failed || scratch.failed
                             ? error_no_memory(err, "the functional map")
                             : orthonormalise(&work, threads, err);
    if (status)
        goto done;
    parallel_for(threads, n, ROWS_PER_RUN, describe_rows, &work);
    if (work.failed) {
        status = error_no_memory(err, "the heat kernel signatures");
        goto done;
    }
    average_runs(&work, p * time_count, work.side.coefficients);
    *out = work.side;
done:
    arena_free(&scratch);
    return status;
}

/* The ridge estimate: least squares, drawn towards 1 or -1. */
static float diagonal_entry(const struct diagonal_map *map, size_t j)
{
    const int times = (int)map->scan->time_count;
    const double *a = &map->scan->coefficients[j * map->scan->time_count];
    const double *b = &map->cad->coefficients[j * map->cad->time_count];
    const double scale = cblas_ddot(times, a, 1, a, 1);
    const double plain = scale > 0 ? cblas_ddot(times, a, 1, b, 1) / scale : 0;
    return (float)((1 - map->ridge) * plain + copysign(map->ridge, plain));
}

enum status diagonal_map_preimage(const struct diagonal_map *map, const bool *cad_marks,
                                  bool *scan_marks, struct error *err)
{
    const struct map_side *cad = map->cad, *scan = map->scan;
    const size_t p = cad->pair_count;
    struct arena scratch = {0};
    float *indicator = arena_array(&scratch, p, float);
    if (!indicator)
        return error_no_memory(err, "the region of interest");
    for (size_t y = 0; y < cad->vertex_count; y++)
        if (cad_marks[y])
            cblas_saxpy((int)p, 1, &cad->basis[y * p], 1, indicator, 1);

    /* The basis blurs the indicator, so cut at half of its least value inside the region. */
    double least = INFINITY;
    for (size_t y = 0; y < cad->vertex_count; y++)
        if (cad_marks[y])
            least = lesser(least, cblas_sdot((int)p, &cad->basis[y * p], 1, indicator, 1));
    for (size_t j = 0; j < p; j++)
        indicator[j] *= copysignf(1, diagonal_entry(map, j));
    for (size_t x = 0; x < scan->vertex_count; x++)
        scan_marks[x] =
            cblas_sdot((int)p, &scan->basis[x * p], 1, indicator, 1) >= least - fabs(least) / 2;
    arena_free(&scratch);
    return STATUS_OK;
}

/* Equation 13: of the candidates, the one whose signature is nearest. */
static void choose_nearest(const struct diagonal_map *map, size_t x, const uint32_t *candidates,
                           size_t count, uint32_t *target, float *deviation)
{
    const size_t times = map->scan->time_count;
    double least = INFINITY;
    for (size_t c = 0; c < count; c++) {
        double sum = 0;
        for (size_t k = 0; k < times; k++)
            sum += square(map->scan->signatures[x * times + k] -
                          map->cad->signatures[candidates[c] * times + k]);
        if (sum < least) {
            least = sum;
            *target = candidates[c];
        }
    }
    *deviation = (float)sqrt(least);
}

enum status diagonal_map_points(const struct diagonal_map *map, const bool *wanted,
                                unsigned threads, uint32_t *targets, float *deviations,
                                struct error *err)
{
    const size_t n = map->scan->vertex_count, p = map->scan->pair_count;
    const size_t top = fewer(map->candidates, map->cad->vertex_count);
    struct arena scratch = {0};
    float *diagonal = arena_array(&scratch, p, float);
    float *images = arena_array(&scratch, n * p, float);
    uint32_t *candidates = arena_array(&scratch, n * top, uint32_t);
    enum status status;
    if (scratch.failed) {
        status = error_no_memory(err, "the point map");
        goto done;
    }
    for (size_t j = 0; j < p; j++)
        diagonal[j] = diagonal_entry(map, j);
    size_t count = 0;
    for (size_t x = 0; x < n; count += wanted[x++])
        for (size_t j = 0; wanted[x] && j < p; j++)
            images[count * p + j] = map->scan->basis[x * p + j] * diagonal[j];
    status = top_products((struct rows){images, count, p},
                          (struct rows){map->cad->basis, map->cad->vertex_count, p}, top, threads,
                          candidates, err);
    for (size_t x = 0, row = 0; !status && x < n; x++) {
        targets[x] = NO_INDEX;
        deviations[x] = NAN;
        if (wanted[x])
            choose_nearest(map, x, &candidates[top * row++], top, &targets[x], &deviations[x]);
    }
done:
    arena_free(&scratch);
    return status;
}
