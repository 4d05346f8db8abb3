#include "lib/inspect/variation/mode_scores.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <cblas.h>
#include <lapacke.h>

/* Fewer parts show no bulk of noise to compare a mode with. */
enum { FREEDOM_LEAST = 8, PARTS_PER_MODE = 2 };

/* In a column's own standard deviations, so that one part's flaw makes no mode. */
static const float VALUE_MOST = 3;
/* Over the median eigenvalue. A weaker component brings more noise than it takes out (Gavish and
 * Donoho, 2014, for a very wide matrix). */
static const double EIGENVALUE_LEAST = 2;
/* From here on, under a sixth of a component is noise. */
static const double EIGENVALUE_STRONG = 6;
/* A component that k parts share equally has 1 / k as the sum of its fourth powers. */
static const double SHARING_LEAST = 3;

/* Over the median window's variance. Such a window sees a defect less than half as well as others
 * do, unless its variation is taken out. */
static const double LOCAL_VARIANCE = 6;
/* In standard errors: a local mode reaches as far as the windows follow it this clearly. */
static const double SUPPORT_SCORE = 3;

static void standardise(const struct labelled_rows *rows, size_t column, float precision)
{
    float sizes[BANK_PARTS_MOST];
    size_t seen = 0;
    for (size_t p = 0; p < rows->parts; p++)
        if (!isnan(rows->values[p * rows->width + column]))
            sizes[seen++] = fabsf(rows->values[p * rows->width + column]);
    const float most = VALUE_MOST * (float)SD_PER_MEDIAN * order_quantile(sizes, seen, 0.5);
    for (size_t p = 0; p < rows->parts; p++) {
        float *value = &rows->values[p * rows->width + column];
        *value = isnan(*value) ? 0 : (float)clamp(*value, -most, most) * sqrtf(precision);
    }
}

/* Both tables have a row for each part and a column for each cell, and lose each mode that is
 * found. */
struct mode_search {
    int parts, width;
    size_t freedom, most;
    float *cells, *windows;
    float *vectors, *spare; /* room for an eigenvector for each part, and for one row */
    struct mode_scores found;
};

static void deflate(const struct mode_search *s, float *table, const float *vector)
{
    cblas_sgemv(CblasColMajor, CblasNoTrans, s->width, s->parts, 1, table, s->width, vector, 1, 0,
                s->spare, 1);
    cblas_sger(CblasColMajor, s->width, s->parts, -1, s->spare, 1, vector, 1, table, s->width);
}

/* Takes a unit vector for a mode, if enough parts share it. */
static bool take(struct mode_search *s, const float *vector, uint32_t seed)
{
    double fourths = 0;
    for (int p = 0; p < s->parts; p++)
        fourths += square(square(vector[p]));
    if (fourths * SHARING_LEAST > 1)
        return false;
    for (int p = 0; p < s->parts; p++)
        s->found.of_part[p][s->found.list.count] = vector[p] * sqrtf((float)s->freedom);
    s->found.list.seeds[s->found.list.count++] = seed;
    deflate(s, s->cells, vector);
    deflate(s, s->windows, vector);
    return true;
}

static void take_broad_modes(struct mode_search *s, double strength)
{
    const size_t n = (size_t)s->parts;
    cblas_ssyrk(CblasColMajor, CblasUpper, CblasTrans, s->parts, s->width, 1, s->cells, s->width, 0,
                s->vectors, s->parts);
    float rising[BANK_PARTS_MOST], work[3 * BANK_PARTS_MOST];
    if (LAPACKE_ssyev_work(LAPACK_COL_MAJOR, 'V', 'U', s->parts, s->vectors, s->parts, rising, work,
                           COUNT_OF(work)) != 0)
        return;
    const double least = strength * rising[n - 1 - (s->freedom - s->found.list.count) / 2];
    for (size_t k = n; k-- > 0 && rising[k] > least && s->found.list.count < s->most;)
        take(s, &s->vectors[k * n], NO_INDEX);
}

/* Independent cells of variance 1 give windows of variance 1. */
static void sum_windows(const struct sites *cells, const float *row, float *out)
{
    for (size_t c = 0; c < cells->samples.count; c++) {
        float sum = 0, squares = 0;
        for (uint32_t at = cells->start[c]; at < cells->start[c + 1]; at++) {
            sum += (float)cells->weights[at] * row[cells->near[at]];
            squares += (float)square(cells->weights[at]);
        }
        out[c] = row[c] != 0 ? sum / sqrtf(squares) : 0;
    }
}

static void square_windows(const struct mode_search *s)
{
    for (int c = 0; c < s->width; c++)
        s->spare[c] = cblas_sdot(s->parts, &s->windows[c], s->width, &s->windows[c], s->width);
}

/* Just after `take`, which leaves each window's loading in the spare row. Elsewhere a loading is
 * noise, which would draw every fit of the score towards 0. */
static const bool *find_support(struct arena *scratch, const struct mode_search *s,
                                const struct sites *cells, size_t seed, double least)
{
    bool *follows = arena_array(scratch, cells->samples.count, bool);
    bool *support = arena_array(scratch, cells->samples.count, bool);
    uint32_t *patch = arena_array(scratch, cells->samples.count, uint32_t);
    if (scratch->failed)
        return NULL;
    for (int c = 0; c < s->width; c++)
        follows[c] = fabsf(s->spare[c]) > least;
    sites_patches(cells, follows, patch);
    for (int c = 0; c < s->width; c++)
        follows[c] = patch[c] == patch[seed];
    sites_spread(cells, follows, true, support);
    return support;
}

/* The median window's sum of squares. */
static double usual_squares(const struct mode_search *s)
{
    square_windows(s);
    size_t seen = 0;
    for (int c = 0; c < s->width; c++)
        if (s->spare[c] > 0)
            s->spare[seen++] = s->spare[c];
    return order_quantile(s->spare, seen, 0.5);
}

/* A window's own heights serve as the scores. */
static void take_window(struct arena *scratch, struct mode_search *s, const struct sites *cells,
                        uint32_t seed, double usual)
{
    cblas_scopy(s->parts, &s->windows[seed], s->width, s->vectors, 1);
    const float norm = cblas_snrm2(s->parts, s->vectors, 1);
    cblas_sscal(s->parts, norm > 0 ? 1 / norm : 0, s->vectors, 1);
    if (take(s, s->vectors, seed))
        s->found.supports[s->found.list.count - 1] =
            find_support(scratch, s, cells, seed, SUPPORT_SCORE * sqrt(usual / (double)s->freedom));
    else
        cblas_sscal(s->parts, 0, &s->windows[seed], s->width);
}

/* A pin moves a few cells among thousands, whose noise drowns it in the principal components. But
 * its window varies far more than others. */
static void take_local_modes(struct arena *scratch, struct mode_search *s,
                             const struct sites *cells)
{
    const double usual = usual_squares(s);
    for (int tries = 0; tries < 2 * MODES_MOST && s->found.list.count < s->most; tries++) {
        square_windows(s);
        const size_t column = cblas_isamax(s->width, s->spare, 1);
        if (!(s->spare[column] > LOCAL_VARIANCE * usual))
            return;
        take_window(scratch, s, cells, (uint32_t)column, usual);
    }
}

static void take_given_modes(struct arena *scratch, struct mode_search *s,
                             const struct sites *cells, const struct mode_list *given)
{
    for (size_t first = 0, end; first < given->count; first = end) {
        const uint32_t seed = given->seeds[first];
        for (end = first + 1; end < given->count && given->seeds[end] == seed;)
            end++;
        s->most = s->found.list.count + end - first;
        if (seed == NO_INDEX)
            take_broad_modes(s, 0);
        else
            take_window(scratch, s, cells, seed, usual_squares(s));
    }
}

/* Strong components would hide the local modes, and weak ones would mix them up with noise. */
struct mode_scores mode_scores_find(struct arena *scratch, const struct labelled_rows *rows,
                                    const struct sites *cells, const float *precisions,
                                    size_t mean_count, const struct mode_list *given)
{
    const size_t n = rows->parts, freedom = n - fewer(mean_count + 1, n);
    struct mode_search s = {(int)n,
                            (int)rows->width,
                            freedom,
                            fewer(MODES_MOST, freedom / PARTS_PER_MODE),
                            rows->values,
                            arena_array(scratch, n * rows->width, float),
                            arena_array(scratch, n * n, float),
                            .spare = arena_array(scratch, rows->width, float)};
    if (scratch->failed || (given ? given->count == 0 : freedom < FREEDOM_LEAST))
        return s.found;
    for (size_t column = 0; column < rows->width; column++)
        standardise(rows, column, precisions[column]);
    for (size_t p = 0; p < n; p++)
        sum_windows(cells, &s.cells[p * rows->width], &s.windows[p * rows->width]);
    if (given) {
        take_given_modes(scratch, &s, cells, given);
        return s.found;
    }
    take_broad_modes(&s, EIGENVALUE_STRONG);
    s.found.strong_count = s.found.list.count;
    take_local_modes(scratch, &s, cells);
    take_broad_modes(&s, EIGENVALUE_LEAST);
    return s.found;
}
