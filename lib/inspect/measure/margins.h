/* Surface that a scan shows beyond the rim of a nominal that was made from scans.
 *
 * That rim is where the scanner stopped. What lies beyond it is unknown, and no excess. But if it
 * faces the side from which the nominal was scanned, good parts would have shown it too: it may be
 * a hole that was not made, or flash. */
#ifndef LIB_INSPECT_MEASURE_MARGINS_H
#define LIB_INSPECT_MEASURE_MARGINS_H

#include "lib/inspect/evidence.h"
#include "lib/inspect/measure/table.h"

struct margins {
    double area;           /* of what was left out, without the fraying of the rims */
    double plain_area;     /* of the largest inspected patch that good parts would have shown */
    uint32_t plain_sample; /* the one of that patch that is furthest from the nominal */
};

/* Such a sample is on neither side of the surface. This puts it outside, where the surroundings are
 * sought. */
void margins_put_outside(struct measurement *m);

/* Leaves those samples out, once the surroundings are. Check the arena afterwards. */
struct margins margins_leave_out(struct arena *arena, struct measurement *m,
                                 const struct table *table, const struct settings *settings);

/* Objects to a patch in plain view, and warns if much was left out. */
void margins_report(const struct margins *margins, const struct measurement *m,
                    struct evidence *evidence, struct warnings *warnings);

#endif
