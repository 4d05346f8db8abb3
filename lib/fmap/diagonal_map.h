/* Algorithm 2 of Zhao and del Castillo: a diagonal functional map, and the point map from it. */
#ifndef LIB_FMAP_DIAGONAL_MAP_H
#define LIB_FMAP_DIAGONAL_MAP_H

#include "lib/spectral/spectrum.h"

/* One mesh's side of the map (steps 3 to 6). */
struct map_side {
    size_t vertex_count, pair_count, time_count;
    float *basis;         /* vertices by pairs; orthogonal over the vertices, mean square 1 */
    double *signatures;   /* vertices by times: the normalised scaled HKS */
    double *coefficients; /* pairs by times: the signatures in the basis */
};

/* Overwrites the spectrum's vectors. Both meshes take the reference's `times`. */
MUST_CHECK enum status map_side_prepare(struct spectrum *spectrum, const double *times,
                                        size_t time_count, unsigned threads, struct arena *arena,
                                        struct map_side *out, struct error *err);

struct diagonal_map {
    const struct map_side *scan, *cad;
    double ridge;      /* the paper's q */
    size_t candidates; /* the paper's m */
};

/* Marks the scan vertices that the functional map may send into the marked CAD vertices. It costs
 * no point map, and errs on the wide side. */
MUST_CHECK enum status diagonal_map_preimage(const struct diagonal_map *map, const bool *cad_marks,
                                             bool *scan_marks, struct error *err);

/* T(x) and D(x) for each `wanted` scan vertex; NO_INDEX and NAN for the others. */
MUST_CHECK enum status diagonal_map_points(const struct diagonal_map *map, const bool *wanted,
                                           unsigned threads, uint32_t *targets, float *deviations,
                                           struct error *err);

#endif
