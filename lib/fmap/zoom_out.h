/* Growing a guess into a full functional map (ZoomOut: Melzi and others, 2019). The map gives point
 * matches, the matches give a map on more eigenfunctions, and so on. */
#ifndef LIB_FMAP_ZOOM_OUT_H
#define LIB_FMAP_ZOOM_OUT_H

#include "lib/fmap/landmarks.h"

struct zoom_out {
    const struct spectral_shape *scan, *cad;

    size_t match_count;
    uint32_t *to;  /* the CAD sample for each of the scan's first samples */
    size_t width;  /* of the present map */
    float *map;    /* C, orthogonal: a CAD row is about a scan row times this */
    double misfit; /* mean squared gap of matched rows over their mean square; 0 is ideal */

    struct zoom_work *work;
};

/* Matches up to `match_count` of the scan's samples. Check the arena before use. */
struct zoom_out zoom_out_make(struct arena *arena, const struct spectral_shape *scan,
                              const struct spectral_shape *cad, size_t match_count);

/* Starts afresh from one guess. */
void zoom_out_start(struct zoom_out *zoom, const struct guesses *guesses, size_t guess);

/* Starts from a map on `width` eigenfunctions that an earlier zoom gave. */
void zoom_out_resume(struct zoom_out *zoom, const float *map, size_t width);

/* Grows the map to `width` eigenfunctions, by the factor `growth` at a time and at least once. */
void zoom_out_grow(struct zoom_out *zoom, size_t width, double growth);

/* From 1 where the matches keep the surface's orientation, to -1 where they mirror it. */
double zoom_out_orientation(const struct zoom_out *zoom);

/* Turns a map that mirrors the surface into one that does not, if the part is its own mirror
 * image. Grow it afterwards. */
void zoom_out_unmirror(struct zoom_out *zoom);

/* The nearest CAD sample in the map's sense, for every sample of the scan. */
MUST_CHECK enum status zoom_out_map_all(const struct zoom_out *zoom, unsigned threads, uint32_t *to,
                                        struct error *err);

#endif
