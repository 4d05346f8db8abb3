/* The part of a feature that lies clear of its edges, which a scanner rounds. It is kept as a
 * raster of the unrolled feature, so that testing a point costs the same for any outline. */
#ifndef LIB_METROLOGY_EXTRACT_INTERIOR_H
#define LIB_METROLOGY_EXTRACT_INTERIOR_H

#include "lib/metrology/features/features.h"

struct interior {
    struct unrolling unrolling;
    struct flat_point corner; /* of cell 0 */
    double cell;
    long columns, rows; /* cell number = row * columns + column */
    bool *inside;
    size_t inside_count;
};

/* Check the arena before use. */
struct interior interior_of(struct arena *arena, const struct cad_feature *feature, double margin);

/* Whether the point's projection onto the feature lies in it. */
bool interior_holds(const struct interior *interior, struct vec3 point);

#endif
