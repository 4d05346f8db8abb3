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

/* Tells the diagnosis what was left out. Returns a draw from what is neither the part nor the
 * table, which is empty if that is too little to be another of the part. */
struct draw surroundings_report(struct arena *arena, struct measurement *m,
                                const struct table *table, struct statement *accounted,
                                struct diagnosis *diagnosis);

#endif
