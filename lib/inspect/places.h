/* What a baseline gives the local chart, and takes back for display. Only `combined` has places. */
#ifndef LIB_INSPECT_PLACES_H
#define LIB_INSPECT_PLACES_H

#include "lib/chart/place_model.h"
#include "lib/inspect/baseline.h"

/* Of a baseline that has just been built. One that was decoded, or has no places, gives none. */
const struct place_survey *baseline_places(const struct baseline *baseline);

/* How far a baseline's usual surface lies from that of another, at each of its places, in mm. NAN
 * where either saw too little. */
struct surface_change {
    float *whole;
    float *local; /* without size and bending */
};

/* Both baselines are `combined`, and of this nominal. The arrays go in the arena. */
MUST_CHECK enum status baseline_surface_change(const struct baseline *baseline,
                                               const struct baseline *earlier,
                                               const struct nominal *nominal, struct arena *arena,
                                               struct surface_change *out, struct error *err);

/* An even mesh of the CAD surface, with a value at each vertex from the `count` values of the
 * baseline's narrowest places. The caller frees both. */
MUST_CHECK enum status baseline_map_places(const struct baseline *baseline,
                                           const struct nominal *nominal, const double *values,
                                           size_t count, struct mesh *mesh, float **vertex_values,
                                           struct error *err);

#endif
