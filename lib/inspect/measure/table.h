/* The table that a part was scanned on.
 *
 * It is a plane off the part that faces the part, has none of the part behind it, and reaches out
 * on most sides. Flash is told from it by being above the part's lowest point, narrow, or on one
 * side only. Such a plane above the lowest point, with nothing scanned behind it, is a bed: the rim
 * of a nest, a soft mat, or the table under a part that is too thin. */
#ifndef LIB_INSPECT_MEASURE_TABLE_H
#define LIB_INSPECT_MEASURE_TABLE_H

#include "lib/fit/plane.h"
#include "lib/inspect/evidence.h"
#include "lib/inspect/measure/measure.h"

struct table {
    bool found, is_bed; /* never both */
    /* In the scan's frame: the level on which the part rests. That is the table, or the top of the
     * blocks that raise the part above it. */
    struct plane floor;
    double band; /* within which a sample is on that level */
};

/* Finds the table, if there is one, and leaves out all that is not above the floor. It comes before
 * the samples are measured. `drawn` is an even draw from the scan. Check the arena before use. */
struct table table_leave_out(struct arena *arena, struct measurement *m, struct draw drawn);

/* After they are measured: marks where the scanner has blended the part into the floor. */
void table_mark_junction(const struct table *table, struct measurement *m);

/* One scan cannot tell a bed from missing material, so it doubts what is to be inspected there. */
void table_doubt_the_bed(const struct table *table, const struct measurement *m,
                         const struct settings *settings, struct statement *seen);

#endif
