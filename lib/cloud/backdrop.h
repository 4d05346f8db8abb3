/* A backdrop is a floor or a wall that is scanned sparsely, and is so large that the part passes
 * for a dense patch on it. Only the size of the part tells the two apart. */
#ifndef LIB_CLOUD_BACKDROP_H
#define LIB_CLOUD_BACKDROP_H

#include "lib/cloud/surface.h"

/* `surface` is what surface_of_cloud made of the first four arguments. If it has a backdrop for a
 * part of this area and size, it is replaced by the surface of the points around the part, and
 * `warnings` by those of that surface. */
MUST_CHECK enum status backdrop_crop(const struct mesh *points, const struct cloud *cloud,
                                     double scale, unsigned threads, double part_area,
                                     double part_size, struct surface *surface,
                                     struct warnings *warnings, struct error *err);

#endif
