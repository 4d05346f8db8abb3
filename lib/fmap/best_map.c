#include "lib/fmap/best_map.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fmap/zoom_out.h"

#include <cblas.h>
#include <string.h>

/* Every guess is first grown cheaply, on few samples and eigenfunctions. Only the finalists are
 * grown to the full width. */
enum { FIRST_SAMPLES = 1500, FIRST_MATCHES = 300, FIRST_WIDTH = 32 };
enum { SAMPLES = 5000, MATCHES = 1000, FINALISTS = 3 };

/* The factor on a map's width at each step of ZoomOut. */
static const double FIRST_GROWTH = 1.4;
static const double GROWTH = 1.2;
/* The product of two orthogonal maps, over their width, is 1 if they are the same. A half turn of a
 * symmetric part reverses half the eigenfunctions, and so gives about 0. */
static const double SAME_MAP = 0.8;

/* The coarse maps that keep the orientation, ranked by misfit. */
struct candidates {
    size_t count, width;
    struct ranked ranking[GUESSES_MOST];
    float *maps[GUESSES_MOST];
};

static struct spectral_shape head_of(const struct spectral_shape *shape, size_t count)
{
    struct spectral_shape head = *shape;
    head.samples = samples_head(head.samples, count);
    return head;
}

static enum status grow_guesses(struct arena *scratch, const struct spectral_shape *scan,
                                const struct spectral_shape *cad, struct candidates *coarse,
                                struct error *err)
{
    const struct spectral_shape few = head_of(scan, FIRST_SAMPLES),
                                few_cad = head_of(cad, FIRST_SAMPLES);
    struct zoom_out zoom = zoom_out_make(scratch, &few, &few_cad, FIRST_MATCHES);
    struct guesses guesses;
    const enum status status = scratch->failed ? error_no_memory(err, "the functional map")
                                               : landmarks_match(&few, &few_cad, &guesses, err);
    coarse->width = fewer(FIRST_WIDTH, scan->width);
    for (size_t g = 0; !status && g < guesses.count; g++) {
        zoom_out_start(&zoom, &guesses, g);
        zoom_out_grow(&zoom, coarse->width, FIRST_GROWTH);
        if (zoom_out_orientation(&zoom) <= 0) {
            zoom_out_unmirror(&zoom);
            zoom_out_grow(&zoom, coarse->width, FIRST_GROWTH);
        }
        if (zoom_out_orientation(&zoom) <= 0)
            continue;
        coarse->maps[coarse->count] = arena_copy(scratch, zoom.map, zoom.width * zoom.width);
        coarse->ranking[coarse->count] =
            (struct ranked){(float)zoom.misfit, (uint32_t)coarse->count};
        coarse->count++;
    }
    order_sort(coarse->ranking, coarse->count);
    return status;
}

enum status best_map(const struct spectral_shape *scan, const struct spectral_shape *cad,
                     unsigned threads, uint32_t *to, double *misfit, struct error *err)
{
    struct arena scratch = {0};
    struct candidates coarse = {0};
    enum status status = grow_guesses(&scratch, scan, cad, &coarse, err);
    const struct spectral_shape some_cad = head_of(cad, SAMPLES);
    struct zoom_out zoom = zoom_out_make(&scratch, scan, &some_cad, MATCHES);
    struct zoom_out last = zoom_out_make(&scratch, scan, cad, 2 * MATCHES);
    float *winner = arena_array(&scratch, scan->width * scan->width, float);
    if (!status && scratch.failed)
        status = error_no_memory(err, "the functional map");
    *misfit = INFINITY;
    for (size_t i = 0; !status && i < fewer(coarse.count, FINALISTS); i++) {
        zoom_out_resume(&zoom, coarse.maps[coarse.ranking[i].item], coarse.width);
        zoom_out_grow(&zoom, scan->width, GROWTH);
        if (zoom.misfit < *misfit) {
            *misfit = zoom.misfit;
            memcpy(winner, zoom.map, zoom.width * zoom.width * sizeof *winner);
        }
    }
    if (!status && isfinite(*misfit)) {
        zoom_out_resume(&last, winner, scan->width);
        zoom_out_grow(&last, scan->width, GROWTH);
        status = zoom_out_map_all(&last, threads, to, err);
    }
    arena_free(&scratch);
    return status;
}

static bool repeats_better(const struct candidates *coarse, size_t rank)
{
    const int size = (int)(coarse->width * coarse->width);
    const float *map = coarse->maps[coarse->ranking[rank].item];
    for (size_t better = 0; better < rank; better++)
        if (cblas_sdot(size, map, 1, coarse->maps[coarse->ranking[better].item], 1) >
            SAME_MAP * (double)coarse->width)
            return true;
    return false;
}

static void insert_rival(struct rival_maps *rivals, uint32_t *to, double misfit)
{
    size_t at = rivals->count++;
    for (; at > 0 && rivals->misfits[at - 1] > misfit; at--) {
        rivals->to[at] = rivals->to[at - 1];
        rivals->misfits[at] = rivals->misfits[at - 1];
    }
    rivals->to[at] = to;
    rivals->misfits[at] = misfit;
}

enum status rival_maps(const struct spectral_shape *scan, const struct spectral_shape *cad,
                       struct arena *arena, struct rival_maps *out, struct error *err)
{
    struct arena scratch = {0};
    struct candidates coarse = {0};
    struct rival_maps rivals = {0};
    enum status status = grow_guesses(&scratch, scan, cad, &coarse, err);
    struct zoom_out zoom = zoom_out_make(&scratch, scan, cad, scan->samples.count);
    for (size_t rank = 0;
         !status && !scratch.failed && rank < coarse.count && rivals.count < RIVAL_MAPS_MOST;
         rank++) {
        if (repeats_better(&coarse, rank))
            continue;
        zoom_out_resume(&zoom, coarse.maps[coarse.ranking[rank].item], coarse.width);
        zoom_out_grow(&zoom, scan->width, FIRST_GROWTH);
        insert_rival(&rivals, arena_copy(arena, zoom.to, zoom.match_count), zoom.misfit);
    }
    if (!status && (scratch.failed || arena->failed))
        status = error_no_memory(err, "the functional map");
    if (!status)
        *out = rivals;
    arena_free(&scratch);
    return status;
}
