/* The parts' surfaces, as scans triangulate them. */
#ifndef LIB_SIMULATE_SHAPES_H
#define LIB_SIMULATE_SHAPES_H

#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/simulate/simulate.h"

/* New, even triangles with the recipe's number of vertices, all on `cad`, which is the recipe's
 * part. */
MUST_CHECK enum status shape_triangulate(const struct scan_recipe *recipe, const struct mesh *cad,
                                         struct random *random, struct mesh *out,
                                         struct error *err);

/* Rises from 0 at x = 0 to 1 at x = 1, and is level at both. */
static inline double smooth_step(double x)
{
    x = clamp(x, 0, 1);
    return x * x * (3 - 2 * x);
}

#endif
