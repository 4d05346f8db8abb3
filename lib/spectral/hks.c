#include "lib/spectral/hks.h"

#include "lib/base/arith.h"

#include <cblas.h>

enum { ROWS_AT_ONCE = 256 };

/* Smaller terms change nothing, and would slow the product down as subnormal numbers. */
static const double NEGLIGIBLE_EXPONENT = 200;

void hks_times(double first, double last, size_t count, double *times)
{
    for (size_t k = 0; k < count; k++)
        times[k] = first * pow(last / first, share_of(k, count - 1));
}

double hks_weights(const double *values, size_t count, double time, double *weights)
{
    double total = 1;
    for (size_t i = 0; i < count; i++)
        total += weights[i] = values[i] * time < NEGLIGIBLE_EXPONENT ? exp(-values[i] * time) : 0;
    cblas_dscal((int)count, 1 / total, weights, 1);
    return 1 / total;
}

enum status hks_scaled(const struct spectrum *spectrum, const double *times, size_t time_count,
                       double *out, struct error *err)
{
    const size_t p = spectrum->count;
    struct arena scratch = {0};
    double *decay = arena_array(&scratch, time_count * p, double);
    double *squares = arena_array(&scratch, ROWS_AT_ONCE * p, double);
    if (scratch.failed) {
        arena_free(&scratch);
        return error_no_memory(err, "the heat kernel signatures");
    }
    for (size_t k = 0; k < time_count; k++)
        decay[k * p] = hks_weights(spectrum->values + 1, p - 1, times[k], &decay[k * p + 1]);
    for (size_t first = 0; first < spectrum->vertex_count; first += ROWS_AT_ONCE) {
        const size_t height = fewer(ROWS_AT_ONCE, spectrum->vertex_count - first);
        for (size_t at = 0; at < height * p; at++)
            squares[at] = square(spectrum->vectors[first * p + at]);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)height, (int)time_count, (int)p,
                    1, squares, (int)p, decay, (int)p, 0, &out[first * time_count],
                    (int)time_count);
    }
    arena_free(&scratch);
    return STATUS_OK;
}
