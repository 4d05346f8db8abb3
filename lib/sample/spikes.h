/* Stray vertices that have kept their faces. Those faces are long, but no one measured them. */
#ifndef LIB_SAMPLE_SPIKES_H
#define LIB_SAMPLE_SPIKES_H

#include "lib/mesh/surface.h"

/* Leaves a suspect vertex marked only if it stands steeply on a ring of neighbours that is shorter
 * than `longest_ring`. Check the arena before use. */
void spikes_confirm(struct arena *scratch, const struct surface *surface, double longest_ring,
                    bool *suspects);

#endif
