/* Tells those who follow the alarms that a backup was restored. */
#ifndef LIB_STORE_RESTORES_H
#define LIB_STORE_RESTORES_H

#include "lib/store/store.h"

struct restore {
    int64_t first_id; /* of the parts and alarms after it; 0 if there is no such restore */
    int64_t restored_at;
    int64_t last_part, last_alarm; /* in the backup */
};

/* The first restore that came after the alarm with this id, which may be a lost one. */
struct restore restores_after(struct store *store, int64_t alarm);

/* Raises a fault for each part type, unless the latest restore has had its own. Returns that
 * restore if it had not. */
struct restore restores_announce(struct store *store);

#endif
