/* The height of what is absent.
 *
 * The floor under an absent pin is close to the pin's wall, and the board under an absent component
 * lies on the nominal itself. Distances from the scan to the nominal understate both. So where the
 * scan passes under a feature whose top it does not show, it is measured from that top. */
#ifndef LIB_INSPECT_MEASURE_HEIGHTS_H
#define LIB_INSPECT_MEASURE_HEIGHTS_H

#include "lib/inspect/measure/measure.h"

/* Gives such samples that height as their deviation and residual, and the site of that top, and
 * counts those of each body. They must have their roles, and the measurement its blur. Check the
 * arena before use. */
void heights_measure(struct arena *arena, struct measurement *m);

#endif
