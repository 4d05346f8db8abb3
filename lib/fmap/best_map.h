/* A point map from the functional map alone, with no rigid fit to choose or check it. */
#ifndef LIB_FMAP_BEST_MAP_H
#define LIB_FMAP_BEST_MAP_H

#include "lib/fmap/shape.h"

/* Grows every guess a little, and then fully the best of those that keep the orientation. Writes
 * the CAD sample for each scan sample, and the winner's misfit (see struct zoom_out), which is
 * INFINITY if every guess mirrors the surface. */
MUST_CHECK enum status best_map(const struct spectral_shape *scan, const struct spectral_shape *cad,
                                unsigned threads, uint32_t *to, double *misfit, struct error *err);

enum { RIVAL_MAPS_MOST = 4 };

/* Least misfit first. */
struct rival_maps {
    size_t count;
    uint32_t *to[RIVAL_MAPS_MOST]; /* the CAD sample for each scan sample */
    double misfits[RIVAL_MAPS_MOST];
};

/* The most promising maps that differ from each other, for a caller that has its own way to choose
 * among them. Every sample is matched at every step, so the shapes should be coarse. The arrays go
 * in the arena. */
MUST_CHECK enum status rival_maps(const struct spectral_shape *scan,
                                  const struct spectral_shape *cad, struct arena *arena,
                                  struct rival_maps *out, struct error *err);

#endif
