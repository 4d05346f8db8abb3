/* Accounting for the scan: what its samples show where they are off the part.
 *
 * They are left out only where they are shown to be a speck or surroundings. Surroundings lie
 * outside the part, and stand apart from it, rise from the table to hold it, or were there in Phase
 * I. All else stays in, and is judged as excess. */
#ifndef LIB_INSPECT_MEASURE_SURROUNDINGS_H
#define LIB_INSPECT_MEASURE_SURROUNDINGS_H

#include "lib/inspect/measure/cell_set.h"
#include "lib/inspect/measure/table.h"

struct surroundings {
    bool table;
    bool another_part;     /* the scan shows more than one */
    struct cell_set cells; /* that hold a fixture, or something that may be one */
};

/* Gives the measured samples their roles. `usual` is NULL without a baseline. */
MUST_CHECK enum status surroundings_sort(struct arena *arena, struct measurement *m,
                                         const struct table *table, const struct cell_set *usual,
                                         struct surroundings *out, struct error *err);

/* Says whether the scan is accounted for, and tells the diagnosis what was left out. */
void surroundings_report(const struct measurement *m, const struct surroundings *surroundings,
                         struct statement *accounted, struct diagnosis *diagnosis);

#endif
