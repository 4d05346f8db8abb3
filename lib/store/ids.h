/* Keeps the ids of parts and alarms from being used twice, also across a restore. */
#ifndef LIB_STORE_IDS_H
#define LIB_STORE_IDS_H

#include "lib/store/store.h"

/* The id that the next part must take. Call it in the writing transaction that adds the part. */
int64_t ids_next_part(struct store *store);

/* No alarm has had a higher id. */
int64_t ids_last_alarm(struct store *store);

/* Records a restore, and moves the next ids past all that were given out since the backup. */
void ids_skip_lost(struct store *store, int64_t now);

#endif
