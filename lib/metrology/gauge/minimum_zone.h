/* Flatness by the minimum zone, as in ISO 1101. */
#ifndef LIB_METROLOGY_GAUGE_MINIMUM_ZONE_H
#define LIB_METROLOGY_GAUGE_MINIMUM_ZONE_H

#include "lib/base/vec3.h"

#include <stddef.h>

/* The narrowest gap between two parallel planes that hold the points, which must be far wider than
 * they are thick. NAN if they lie in a line. */
double minimum_zone(const struct vec3 *points, size_t count);

#endif
