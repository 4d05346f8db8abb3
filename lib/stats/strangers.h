/* Phase I parts that would spoil a baseline, found without its help.
 *
 * A baseline scores each part against the others. So two bad parts hide each other, and a part that
 * is there twice vouches for itself. These measures go by order statistics of the parts' heights at
 * many places instead, which a fifth of the parts cannot move. */
#ifndef LIB_STATS_STRANGERS_H
#define LIB_STATS_STRANGERS_H

#include "lib/base/arena.h"

struct height_table {
    size_t part_count, place_count;
    size_t stride;        /* from one part's row to the next */
    const float *heights; /* mm; NAN where a place was not seen */
};

struct stranger {
    /* How far out its worst few places lie, over how far out those of four in five parts do. */
    double prominence;
    bool is_gross;
    bool is_copy; /* of an earlier row */
};

/* `found` has a zeroed entry for each part. Check the arena before use. */
void strangers_find(struct arena *scratch, const struct height_table *table,
                    struct stranger *found);

#endif
