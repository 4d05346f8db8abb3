/* Stray vertices that have kept their faces. Those faces are long, but no one measured them. */
#ifndef LIB_MESH_SPIKES_H
#define LIB_MESH_SPIKES_H

#include "lib/mesh/repair.h"

/* Marks the vertices that stand steeply out of a ring of neighbours no longer than `longest_ring`.
 * Only those with more than `least_area` are looked at. Check the arena before use. */
bool *spikes_find(struct arena *arena, const struct surface *surface, double least_area,
                  double longest_ring);

#endif
