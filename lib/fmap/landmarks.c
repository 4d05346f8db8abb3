#include "lib/fmap/landmarks.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/simd.h"
#include "lib/spectral/hks.h"

#include <cblas.h>
#include <float.h>
#include <string.h>

enum { TIMES = 4, WIDTH_MOST = 32 };

/* The first landmark is tried at this many places, which chooses among a part's rotations. After
 * it, a guess may fork this often, where a landmark has a second place that fits about as well.
 * That chooses between a flip or a reflection and its absence. */
enum { FIRST_PLACES = 6, FORKS = 2 };
_Static_assert(FIRST_PLACES << FORKS == GUESSES_MOST, "every guess has room");

/* A rival costs at most this many times the best place, plus this much for each landmark. */
static const float RIVAL_FACTOR = 2;
static const float TIE_MARGIN = 0.002F;

/* Distances are in units of the mean distance between two points of the shape. */
static const float DISTINCT_PLACES = 0.2F;
/* What a signature that is one standard deviation off costs, as a squared distance. */
static const float SIGNATURE_COST = 0.01F;

/* A shape's samples, placed so that their distances are diffusion distances. */
struct embedding {
    size_t count, width;
    float *rows, *squared_lengths;
    float *signatures[TIMES];
};

struct matching {
    struct embedding scan, cad;
    float signature_weight[TIMES];
    float *scan_distances[LANDMARKS]; /* from each landmark to every scan sample */
    float *cad_distances[LANDMARKS];  /* from each match so far to every CAD sample */
    float *costs[LANDMARKS];
    uint32_t chosen[LANDMARKS];
    struct guesses found;
    struct ranked ranking[GUESSES_MOST];
};

/* A value for each sample, and room for whole vectors of them. */
static float *column_of(struct arena *arena, size_t count)
{
    return arena_array(arena, count + SIMD_WIDTH, float);
}

static struct embedding embed(struct arena *arena, const struct spectral_shape *shape,
                              const struct spectral_shape *cad)
{
    const size_t n = shape->samples.count, width = fewer(shape->width, WIDTH_MOST);
    struct embedding e = {
        n, width, arena_array(arena, n * width, float), arena_array(arena, n, float), {0}};
    for (size_t t = 0; t < TIMES; t++)
        e.signatures[t] = column_of(arena, n);
    if (arena->failed)
        return e;

    /* The last eigenfunctions fade out, since truncation may split a repeated eigenvalue. */
    const double last = cad->values[width - 1];
    double weights[WIDTH_MOST], total = 0;
    for (size_t i = 0; i < width; i++)
        total += weights[i] = exp(-2 * cad->values[i] / last) / (cad->values[i] + cad->values[0]);
    for (size_t i = 0; i < width; i++)
        weights[i] = sqrt(weights[i] / (2 * total));
    for (size_t s = 0; s < n; s++) {
        for (size_t i = 0; i < width; i++) {
            const float x = e.rows[s * width + i] = (float)weights[i] * shape_row(shape, s)[i];
            e.squared_lengths[s] += x * x;
        }
    }
    double times[TIMES];
    hks_times(3 / last, 1 / cad->values[0], TIMES, times);
    for (size_t t = 0; t < TIMES; t++)
        shape_signatures(shape, times[t], e.signatures[t]);
    return e;
}

static void distances_from(const struct embedding *e, size_t from, float *out)
{
    cblas_sgemv(CblasRowMajor, CblasNoTrans, (int)e->count, (int)e->width, -2, e->rows,
                (int)e->width, &e->rows[from * e->width], 1, 0, out, 1);
    for (size_t s = 0; s < e->count; s++)
        out[s] = sqrtf(fabsf(out[s] + e->squared_lengths[s] + e->squared_lengths[from]));
}

static uint32_t lowest(const float *values, size_t count)
{
    uint32_t best = 0;
    float least = values[0];
    for (uint32_t i = 1; i < count; i++) {
        if (values[i] < least) {
            least = values[i];
            best = i;
        }
    }
    return best;
}

/* Each landmark is the sample farthest from the middle, or from those before. */
static void place_landmarks(struct matching *m, float *nearness)
{
    for (size_t s = 0; s < m->scan.count; s++)
        nearness[s] = -m->scan.squared_lengths[s];
    for (size_t l = 0; l < LANDMARKS; l++) {
        m->found.scan[l] = lowest(nearness, m->scan.count);
        distances_from(&m->scan, m->found.scan[l], m->scan_distances[l]);
        for (size_t s = 0; s < m->scan.count; s++)
            nearness[s] = (float)greater(l ? nearness[s] : -INFINITY, -m->scan_distances[l][s]);
    }
}

VECTORISED static void add_misfit(float *costs, const float *values, size_t count, float wanted,
                                  float weight)
{
    for (size_t s = 0; s < count; s += SIMD_WIDTH) {
        const simd_float gap = *(const simd_float *)&values[s] - wanted;
        *(simd_float *)&costs[s] += weight * gap * gap;
    }
}

/* Matches this landmark and those after it, depth first. Each complete chain is a guess. */
static void extend(struct matching *m, size_t landmark, int forks, float cost_so_far)
{
    if (landmark == LANDMARKS) {
        m->ranking[m->found.count] = (struct ranked){cost_so_far, (uint32_t)m->found.count};
        memcpy(m->found.cad[m->found.count++], m->chosen, sizeof m->chosen);
        return;
    }
    const size_t n = m->cad.count, own = m->found.scan[landmark];
    float *costs = memset(m->costs[landmark], 0, n * sizeof *costs);
    for (size_t t = 0; t < TIMES; t++)
        add_misfit(costs, m->cad.signatures[t], n, m->scan.signatures[t][own],
                   m->signature_weight[t]);
    for (size_t before = 0; before < landmark; before++)
        add_misfit(costs, m->cad_distances[before], n, m->scan_distances[before][own], 1);

    const int places = landmark == 0 ? FIRST_PLACES : forks > 0 ? 2 : 1;
    float limit = FLT_MAX;
    uint32_t best = lowest(costs, n);
    for (int place = 0; place < places && costs[best] <= limit; place++) {
        const float cost = costs[best];
        m->chosen[landmark] = best;
        distances_from(&m->cad, best, m->cad_distances[landmark]);
        bool forked = landmark > 0 && place > 0;
        if (place + 1 < places) {
            for (size_t s = 0; s < n; s++)
                if (m->cad_distances[landmark][s] < DISTINCT_PLACES)
                    costs[s] = INFINITY;
            best = lowest(costs, n);
        }
        if (landmark > 0 && place + 1 < places) {
            limit = RIVAL_FACTOR * cost + TIE_MARGIN * (float)landmark;
            forked = costs[best] <= limit;
        }
        extend(m, landmark + 1, forks - forked, cost_so_far + cost);
    }
}

static void weigh_signatures(struct matching *m)
{
    /* On a sphere the signature is the same everywhere, and what varies is noise. */
    const double least_variance = 1e-4;
    for (size_t t = 0; t < TIMES; t++) {
        double variance = least_variance;
        for (size_t s = 0; s < m->cad.count; s++)
            variance += square(m->cad.signatures[t][s] - 1) / (double)m->cad.count;
        m->signature_weight[t] = (float)(SIGNATURE_COST / (TIMES * variance));
    }
}

enum status landmarks_match(const struct spectral_shape *scan, const struct spectral_shape *cad,
                            struct guesses *out, struct error *err)
{
    struct arena scratch = {0};
    struct matching m = {.scan = embed(&scratch, scan, cad), .cad = embed(&scratch, cad, cad)};
    for (size_t l = 0; l < LANDMARKS; l++) {
        m.scan_distances[l] = arena_array(&scratch, m.scan.count, float);
        m.cad_distances[l] = column_of(&scratch, m.cad.count);
        m.costs[l] = column_of(&scratch, m.cad.count);
    }
    float *nearness = arena_array(&scratch, m.scan.count, float);
    const bool failed = scratch.failed;
    if (!failed) {
        weigh_signatures(&m);
        place_landmarks(&m, nearness);
        extend(&m, 0, FORKS, 0);
        order_sort(m.ranking, m.found.count);
        *out = m.found;
        for (size_t g = 0; g < m.found.count; g++)
            memcpy(out->cad[g], m.found.cad[m.ranking[g].item], sizeof out->cad[g]);
    }
    arena_free(&scratch);
    return failed ? error_no_memory(err, "matching landmarks") : STATUS_OK;
}
