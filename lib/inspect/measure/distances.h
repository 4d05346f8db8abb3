/* Finds each sample's closest point on the CAD surface, in the rigid pose and with the form taken
 * out. */
#ifndef LIB_INSPECT_MEASURE_DISTANCES_H
#define LIB_INSPECT_MEASURE_DISTANCES_H

#include "lib/inspect/measure/measure.h"

/* Measures the samples by their roles. Call it again after changing the placement. Check the arena
 * before use. */
void measure_samples(struct arena *arena, struct measurement *m);

#endif
