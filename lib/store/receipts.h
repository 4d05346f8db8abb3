/* From a period to the ids of the parts that were received in it. The clock may have been set back,
 * so there can be several spans of them. */
#ifndef LIB_STORE_RECEIPTS_H
#define LIB_STORE_RECEIPTS_H

#include "lib/store/store.h"

/* Moments of receipt, both included. */
struct period {
    int64_t from, to;
};

#define PERIOD_ALWAYS ((struct period){0, INT64_MAX})

/* Ids of parts, both included. */
struct id_span {
    int64_t first, last;
};

/* Gives the newest span within *rest, or the oldest, and takes from *rest all that it has searched.
 * False if none is left. The cost grows with the clock's steps, and hardly with the parts. */
bool receipts_take_span(struct store *store, struct period period, bool oldest_first,
                        struct id_span *rest, struct id_span *out);

#endif
