/* Voids inside the part, as a CT scan shows them: closed pieces of their own. */
#ifndef LIB_INSPECT_DETECT_PORES_H
#define LIB_INSPECT_DETECT_PORES_H

#include "lib/inspect/detect/regions.h"

/* Adds a region for each, whose depth is the diameter of the sphere with its area. It rejects if it
 * is wider than the tolerance, or than `limit` (which may be NAN) and the least depth. Returns the
 * largest diameter, or 0. */
double regions_from_pores(struct regions *regions, double limit);

#endif
