/* Accounting for the scan: what its samples show where they are off the part.
 *
 * They are left out only where they are shown to be a speck or surroundings. Surroundings lie
 * outside the part, and stand apart from it, rise from the table to hold it, or were there in Phase
 * I. All else stays in, and is judged as excess. */
#ifndef LIB_INSPECT_MEASURE_SURROUNDINGS_H
#define LIB_INSPECT_MEASURE_SURROUNDINGS_H

#include "lib/inspect/measure/cell_set.h"
#include "lib/inspect/measure/table.h"

/* Gives the measured samples their roles, and returns the cells that hold a fixture or something
 * that may be one. `usual` is NULL without a baseline. Check the arena before use. */
struct cell_set surroundings_sort(struct arena *arena, struct measurement *m,
                                  const struct table *table, const struct cell_set *usual);

/* Says whether the scan is accounted for, and tells the diagnosis what was left out. */
MUST_CHECK enum status surroundings_report(struct measurement *m, const struct table *table,
                                           struct statement *accounted, struct diagnosis *diagnosis,
                                           struct error *err);

#endif
