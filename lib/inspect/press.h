/* Pressing a defect into a good scan, to see whether it would be found. */
#ifndef LIB_INSPECT_PRESS_H
#define LIB_INSPECT_PRESS_H

#include "lib/inspect/inspect.h"

/* Its cross-section is a raised cosine, so it is half as deep over half its width. */
struct pressing {
    double height_mm; /* below 0 for a dent */
    double width_mm, length_mm;
    uint64_t seed; /* of its place and its direction */
};

struct pressed {
    struct vec3 cad_position;
    bool is_found; /* the part is defective, with a defect vertex on it */
};

/* Moves the scan's vertices, at a place that is drawn evenly from the inspected surface, and then
 * is as inspect_scan. Fails with STATUS_CONFLICT if the scan is not ok as it came. */
MUST_CHECK enum status inspect_pressed(const struct inspection *inspection, struct mesh_file *scan,
                                       struct pressing pressing, struct diagnosis *out,
                                       struct pressed *pressed, struct error *err);

#endif
