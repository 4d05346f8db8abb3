/* A point map from the functional map alone, with no rigid fit to choose or check it. */
#ifndef LIB_FMAP_BEST_MAP_H
#define LIB_FMAP_BEST_MAP_H

#include "lib/fmap/shape.h"

/* Grows every guess a little, and the most promising that keep the orientation in full. Writes the
 * CAD sample for each scan sample, and the winner's misfit (see struct zoom_out), which is INFINITY
 * if every guess mirrors the surface. */
MUST_CHECK enum status best_map(const struct spectral_shape *scan, const struct spectral_shape *cad,
                                unsigned threads, uint32_t *to, double *misfit, struct error *err);

#endif
