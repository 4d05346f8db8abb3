#include "lib/inspect/variation/mode_scores.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <cblas.h>
#include <lapacke.h>

/* Fewer parts show no bulk of noise to compare a mode with. */
enum { FREEDOM_LEAST = 8, PARTS_PER_MODE = 3 };

/* In a column's own standard deviations, so that one part's flaw makes no mode. */
static const float VALUE_MOST = 3;
/* Over the median eigenvalue. A weaker component brings more noise than it takes out (Gavish and
 * Donoho, 2014, for a very wide matrix). */
static const double EIGENVALUE_LEAST = 2;
/* A component that k parts share equally has 1 / k as the sum of its fourth powers. */
static const double SHARING_LEAST = 3;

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

struct mode_scores mode_scores_find(struct arena *scratch, const struct labelled_rows *rows,
                                    const float *precisions, size_t mean_count)
{
    struct mode_scores scores = {0};
    const size_t n = rows->parts, freedom = n - fewer(mean_count + 1, n);
    float *vectors = arena_array(scratch, n * n, float);
    if (scratch->failed || freedom < FREEDOM_LEAST)
        return scores;
    for (size_t column = 0; column < rows->width; column++)
        standardise(rows, column, precisions[column]);
    cblas_ssyrk(CblasColMajor, CblasUpper, CblasTrans, (int)n, (int)rows->width, 1, rows->values,
                (int)rows->width, 0, vectors, (int)n);
    float rising[BANK_PARTS_MOST], work[3 * BANK_PARTS_MOST];
    if (LAPACKE_ssyev_work(LAPACK_COL_MAJOR, 'V', 'U', (int)n, vectors, (int)n, rising, work,
                           COUNT_OF(work)) != 0)
        return scores;
    const size_t most = fewer(MODES_MOST, freedom / PARTS_PER_MODE);
    const double least = EIGENVALUE_LEAST * rising[n - 1 - freedom / 2];
    for (size_t k = n; k-- > 0 && rising[k] > least && scores.count < most;) {
        double fourths = 0;
        for (size_t p = 0; p < n; p++)
            fourths += square(square(vectors[k * n + p]));
        if (fourths * SHARING_LEAST > 1)
            continue;
        for (size_t p = 0; p < n; p++)
            scores.of_part[p][scores.count] = vectors[k * n + p] * sqrtf((float)freedom);
        scores.count++;
    }
    return scores;
}
