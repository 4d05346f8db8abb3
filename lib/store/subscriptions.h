/* Which alarms a webhook target wants, and its cursor through them. */
#ifndef LIB_STORE_SUBSCRIPTIONS_H
#define LIB_STORE_SUBSCRIPTIONS_H

#include "lib/store/store.h"

/* A filter that is NULL lets every alarm through. */
struct subscription {
    const char *name;
    const char *kinds;     /* a list of them, in any letter case */
    const char *part_type; /* as for part_types_match */
};

/* A name that is new starts after the newest alarm. One that is known keeps its place. */
void subscriptions_enrol(struct store *store, const struct subscription *subscription);

/* Whether its filter names a part type that does not exist. */
bool subscriptions_unmatched(struct store *store, const struct subscription *subscription);

/* The first alarm past the cursor that passes the filters, or 0. */
int64_t subscriptions_next(struct store *store, const struct subscription *subscription);
size_t subscriptions_count_owed(struct store *store, const struct subscription *subscription);

/* The newest alarm if the cursor is before it, and else 0. */
int64_t subscriptions_newest_ahead(struct store *store, const struct subscription *subscription);
void subscriptions_advance(struct store *store, const struct subscription *subscription,
                           int64_t alarm);

#endif
