#include "lib/fmap/zoom_out.h"

#include "lib/base/arith.h"
#include "lib/base/simd.h"
#include "lib/fmap/top_products.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

enum { FIRST_WIDTH = 6, ROWS_AT_ONCE = 64, VOTERS = 128 };

/* C is full among eigenvalues within about this share of each other, and empty elsewhere. */
static const double CLUSTER_WIDTH = 0.3;

struct zoom_work {
    float *scan_rows, *cad_rows; /* of the matches */
    float *half_squares;         /* of every CAD row; infinite in the padding */
    float *products;
    float *left, *right, *singular;
    size_t stride;                  /* CAD samples, padded to whole lanes */
    uint32_t neighbours[VOTERS][2]; /* two other matches near each of the first */
};

/* The two nearest matches that face the voter's way, and lie at least 45 degrees from one line
 * through it. The triangle's handedness is the voter's vote on the map's orientation. */
static void find_neighbours(const struct zoom_out *zoom, size_t voter, uint32_t neighbours[2])
{
    const struct samples s = zoom->scan->samples;
    const struct vec3 point = s.points[voter], normal = s.normals[voter];
    struct vec3 first = {0};
    for (size_t k = 0; k < 2; k++) {
        double least = INFINITY;
        neighbours[k] = (uint32_t)voter;
        for (uint32_t m = 0; m < fewer(zoom->match_count, 2 * VOTERS); m++) {
            const struct vec3 arm = vec3_sub(s.points[m], point);
            const double distance = vec3_dot(arm, arm);
            if (m != voter && distance < least && 2 * square(vec3_dot(arm, first)) < distance &&
                vec3_dot(normal, s.normals[m]) > 0) {
                least = distance;
                neighbours[k] = m;
            }
        }
        first = vec3_unit(vec3_sub(s.points[neighbours[0]], point));
    }
}

struct zoom_out zoom_out_make(struct arena *arena, const struct spectral_shape *scan,
                              const struct spectral_shape *cad, size_t match_count)
{
    const size_t count = fewer(match_count, scan->samples.count), width = scan->width;
    const size_t room = count + LANDMARKS;
    const struct zoom_out zoom = {.scan = scan,
                                  .cad = cad,
                                  .match_count = count,
                                  .to = arena_array(arena, count, uint32_t),
                                  .map = arena_array(arena, width * width, float),
                                  .work = arena_array(arena, 1, struct zoom_work)};
    if (arena->failed)
        return zoom;
    struct zoom_work *w = zoom.work;
    w->stride = (cad->samples.count + SIMD_WIDTH - 1) / SIMD_WIDTH * SIMD_WIDTH;
    w->scan_rows = arena_array(arena, room * width, float);
    w->cad_rows = arena_array(arena, room * width, float);
    w->half_squares = arena_array(arena, w->stride, float);
    w->products = arena_array(arena, ROWS_AT_ONCE * w->stride, float);
    w->left = arena_array(arena, width * width, float);
    w->right = arena_array(arena, width * width, float);
    w->singular = arena_array(arena, width, float);
    for (size_t voter = 0; voter < fewer(count, VOTERS); voter++)
        find_neighbours(&zoom, voter, w->neighbours[voter]);
    return zoom;
}

/* Copies the rows of the listed samples, or of the first `count` if there is no list. */
static void gather_rows(const struct spectral_shape *shape, const uint32_t *samples, size_t count,
                        size_t width, float *rows)
{
    for (size_t m = 0; m < count; m++)
        memcpy(&rows[m * width], shape_row(shape, samples ? samples[m] : m), width * sizeof *rows);
}

/* The orthogonal matrix that best takes the scan's rows to those of their matches. */
static void fit_map(struct zoom_out *zoom, const uint32_t *from, const uint32_t *to, size_t count,
                    size_t width)
{
    struct zoom_work *w = zoom->work;
    const int k = (int)width;
    gather_rows(zoom->scan, from, count, width, w->scan_rows);
    gather_rows(zoom->cad, to, count, width, w->cad_rows);
    cblas_sgemm(CblasRowMajor, CblasTrans, CblasNoTrans, k, k, (int)count, 1, w->scan_rows, k,
                w->cad_rows, k, 0, zoom->map, k);
    const double *values = zoom->cad->values;
    for (size_t i = 0; i < width; i++) {
        for (size_t j = 0; j < width; j++) {
            const double apart = 2 * (values[i] - values[j]) / (values[i] + values[j]);
            zoom->map[i * width + j] /= (float)square(1 + square(apart / CLUSTER_WIDTH));
        }
    }
    zoom->width = width;
    /* Should the decomposition fail, the map is useless, and is rejected like any other. */
    if (LAPACKE_sgesdd(LAPACK_COL_MAJOR, 'A', k, k, zoom->map, k, w->singular, w->left, k, w->right,
                       k) == 0)
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, k, k, k, 1, w->left, k, w->right, k,
                    0, zoom->map, k);
}

/* Half the squared distance from x to row y is |x|^2 / 2 + |y|^2 / 2 - x . y, so the nearest row
 * is where half_squares - products is least. */
VECTORISED static uint32_t nearest_row(const float *half_squares, const float *products,
                                       size_t count, float *least_out)
{
    simd_float least = simd_all(INFINITY);
    simd_mask where = {0};
    for (size_t at = 0; at < count; at += SIMD_WIDTH) {
        const simd_float own =
            *(const simd_float *)&half_squares[at] - *(const simd_float *)&products[at];
        const simd_mask better = own < least;
        least = simd_choose(better, own, least);
        where = (better & (int32_t)at) | (~better & where);
    }
    *least_out = simd_least(least);
    const int lane = __builtin_ctz(simd_bits(least == *least_out) | 1U << (SIMD_WIDTH - 1));
    return (uint32_t)(where[lane] + lane);
}

static float half_square(const float *row, size_t width)
{
    return cblas_sdot((int)width, row, 1, row, 1) / 2;
}

static void match_points(struct zoom_out *zoom)
{
    struct zoom_work *w = zoom->work;
    const struct spectral_shape *cad = zoom->cad;
    const size_t width = zoom->width;
    const int k = (int)width;
    for (size_t s = 0; s < w->stride; s++)
        w->half_squares[s] =
            s < cad->samples.count ? half_square(shape_row(cad, s), width) : INFINITY;
    float *images = w->cad_rows;
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)zoom->match_count, k, k, 1,
                zoom->scan->basis, (int)zoom->scan->width, zoom->map, k, 0, images, k);

    double gaps = 0, squares = 0;
    for (size_t first = 0; first < zoom->match_count; first += ROWS_AT_ONCE) {
        const size_t height = fewer(ROWS_AT_ONCE, zoom->match_count - first);
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)height, (int)cad->samples.count,
                    k, 1, &images[first * width], k, cad->basis, (int)cad->width, 0, w->products,
                    (int)w->stride);
        for (size_t row = 0; row < height; row++) {
            float least;
            zoom->to[first + row] =
                nearest_row(w->half_squares, &w->products[row * w->stride], w->stride, &least);
            const float own = half_square(&images[(first + row) * width], width);
            gaps += own + least;
            squares += own;
        }
    }
    zoom->misfit = gaps / squares;
}

void zoom_out_start(struct zoom_out *zoom, const struct guesses *guesses, size_t guess)
{
    fit_map(zoom, guesses->scan, guesses->cad[guess], LANDMARKS, FIRST_WIDTH);
    match_points(zoom);
}

void zoom_out_resume(struct zoom_out *zoom, const float *map, size_t width)
{
    memcpy(zoom->map, map, width * width * sizeof *map);
    zoom->width = width;
    match_points(zoom);
}

void zoom_out_grow(struct zoom_out *zoom, size_t width, double growth)
{
    do {
        const size_t next = fewer((size_t)ceil((double)zoom->width * growth), width);
        fit_map(zoom, NULL, zoom->to, zoom->match_count, next);
        match_points(zoom);
    } while (zoom->width < width);
}

void zoom_out_unmirror(struct zoom_out *zoom)
{
    for (size_t m = 0; m < zoom->match_count; m++)
        zoom->to[m] = zoom->cad->mirror[zoom->to[m]];
}

static double handedness(struct samples s, uint32_t a, uint32_t b, uint32_t c)
{
    const struct vec3 cross =
        vec3_cross(vec3_sub(s.points[b], s.points[a]), vec3_sub(s.points[c], s.points[a]));
    return vec3_dot(vec3_unit(cross), s.normals[a]);
}

double zoom_out_orientation(const struct zoom_out *zoom)
{
    double agreement = 0, total = 0;
    for (uint32_t a = 0; a < fewer(zoom->match_count, VOTERS); a++) {
        const uint32_t b = zoom->work->neighbours[a][0], c = zoom->work->neighbours[a][1];
        const double vote = handedness(zoom->scan->samples, a, b, c) *
                            handedness(zoom->cad->samples, zoom->to[a], zoom->to[b], zoom->to[c]);
        agreement += vote;
        total += fabs(vote);
    }
    return total > 0 ? agreement / total : 0;
}

enum status zoom_out_map_all(const struct zoom_out *zoom, unsigned threads, uint32_t *to,
                             struct error *err)
{
    const struct spectral_shape *scan = zoom->scan;
    /* Append b to each x, and -|y|^2 / 2b to each y. The nearest y has the largest product. */
    const size_t k = zoom->width, n = scan->samples.count, m = zoom->cad->samples.count;
    struct arena scratch = {0};
    float *images = arena_array(&scratch, n * (k + 1), float);
    float *targets = arena_array(&scratch, m * (k + 1), float);
    enum status status;
    if (scratch.failed) {
        status = error_no_memory(err, "the point map");
        goto done;
    }
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)k, (int)k, 1, scan->basis,
                (int)scan->width, zoom->map, (int)k, 0, images, (int)k + 1);
    const float balance = sqrtf((float)k);
    for (size_t s = 0; s < n; s++)
        images[s * (k + 1) + k] = balance;
    for (size_t s = 0; s < m; s++) {
        memcpy(&targets[s * (k + 1)], shape_row(zoom->cad, s), k * sizeof *targets);
        targets[s * (k + 1) + k] = -half_square(shape_row(zoom->cad, s), k) / balance;
    }
    status = top_products((struct rows){images, n, k + 1}, (struct rows){targets, m, k + 1}, 1,
                          threads, to, err);
done:
    arena_free(&scratch);
    return status;
}
