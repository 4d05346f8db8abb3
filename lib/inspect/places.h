/* What a baseline gives the local chart, and takes back for display. Only `combined` has places. */
#ifndef LIB_INSPECT_PLACES_H
#define LIB_INSPECT_PLACES_H

#include "lib/chart/place_change.h"
#include "lib/inspect/baseline.h"

/* Of a baseline that has just been built. One that was decoded, or has no places, gives none. */
const struct place_survey *baseline_places(const struct baseline *baseline);

/* How far a baseline's usual surface lies from an earlier one's at each of its places, in mm, with
 * any change of size and bending. NAN where either saw too little. Both baselines are `combined`,
 * and of this nominal. The arrays go in the arena, here and below. */
MUST_CHECK enum status baseline_surface_change(const struct baseline *baseline,
                                               const struct baseline *earlier,
                                               const struct nominal *nominal, struct arena *arena,
                                               const float **out, struct error *err);

/* How clear the local changes are, at the earlier one's places. It lends the streams' names. */
MUST_CHECK enum status baseline_place_changes(const struct baseline *baseline,
                                              const struct baseline *earlier,
                                              const struct nominal *nominal, struct arena *arena,
                                              struct place_changes *out, struct error *err);

/* An even mesh of the CAD surface, with a value at each vertex from the `count` values of the
 * baseline's narrowest places. The caller frees both. */
MUST_CHECK enum status baseline_map_places(const struct baseline *baseline,
                                           const struct nominal *nominal, const double *values,
                                           size_t count, struct mesh *mesh, float **vertex_values,
                                           struct error *err);

#endif
