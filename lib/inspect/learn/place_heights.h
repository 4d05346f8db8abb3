/* The local chart's places are the windows of the marks' level and of every coarser one. */
#ifndef LIB_INSPECT_LEARN_PLACE_HEIGHTS_H
#define LIB_INSPECT_LEARN_PLACE_HEIGHTS_H

#include "lib/inspect/learn/baseline_model.h"
#include "lib/inspect/places.h"

/* Gives the diagnosis its heights. `mode_lifts` were taken out before the residuals, and may be
 * NULL. A failure sticks in one of the two arenas. */
void places_report(struct arena *scratch, const struct residuals *residuals,
                   const float *mode_lifts, struct diagnosis *diagnosis);

/* Makes room for the heights of the latest of so many parts. Check the arena before use, here and
 * below. */
struct place_survey places_survey_start(struct arena *arena, const struct site_map *map,
                                        size_t parts);
/* Takes the held-out residuals of part `number` of `parts`, if it is among the latest. */
void places_survey_add(struct arena *scratch, struct place_survey *survey,
                       const struct residuals *residuals, const float *mode_lifts, size_t number,
                       size_t parts);
/* Once the usual surface and the usual form are known. */
void places_survey_finish(struct arena *scratch, struct place_survey *survey,
                          const struct site_map *map, const struct baseline_model *learned);

/* An even mesh of the CAD surface, with a value at each vertex from the `values` of the sites. The
 * caller frees both. */
MUST_CHECK enum status places_paint(const struct nominal *nominal, const struct sites *sites,
                                    const double *values, struct mesh *mesh, float **vertex_values,
                                    struct error *err);

#endif
