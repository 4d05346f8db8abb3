/* The ages of parts, as far as the daemon can vouch for them whatever the system's clock says.
 *
 * The *running time* counts only while the daemon runs, so an age by it is certain. The *believed
 * time* runs with it, and faster while the system's clock is ahead of it. A clock that has jumped
 * looks the same as a server that was off, so neither is believed at once. */
#ifndef LIB_STORE_CLOCK_H
#define LIB_STORE_CLOCK_H

#include "lib/store/store.h"

/* The parts up to these ids have reached an age. */
struct aged_parts {
    int64_t certain, believed;
};

/* Adds time that a monotonic clock has measured, and dates the parts that have come meanwhile. */
void clock_advance(struct store *store, int64_t elapsed_ms, int64_t now);

/* As of the last advance. It finds none in a database that has yet to be migrated. */
struct aged_parts clock_aged_parts(struct store *store, int64_t age_ms);

#endif
