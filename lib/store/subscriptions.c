#include "lib/store/subscriptions.h"

#include "lib/store/part_types.h"
#include "lib/store/sql.h"

/* clang-format off */
#define AHEAD " FROM alarms WHERE id > (SELECT last_alarm FROM webhook_cursors WHERE target = ?1)"
#define OWED AHEAD " AND (?2 ISNULL OR instr(lower(?2), kind)) AND (?3 ISNULL OR part_type = ?4)"
/* clang-format on */

static int64_t wanted_type(struct store *store, const struct subscription *subscription)
{
    return subscription->part_type ? part_types_match(store, subscription->part_type) : 0;
}

bool subscriptions_unmatched(struct store *store, const struct subscription *subscription)
{
    return subscription->part_type && !wanted_type(store, subscription);
}

void subscriptions_enrol(struct store *store, const struct subscription *subscription)
{
    sql_run(store,
            "INSERT OR IGNORE INTO webhook_cursors SELECT ?1, coalesce(max(id), 0) FROM alarms",
            subscription->name);
}

int64_t subscriptions_next(struct store *store, const struct subscription *subscription)
{
    return sql_integer(store, "SELECT id" OWED " ORDER BY id LIMIT 1", subscription->name,
                       subscription->kinds, subscription->part_type,
                       wanted_type(store, subscription));
}

size_t subscriptions_count_owed(struct store *store, const struct subscription *subscription)
{
    return (size_t)sql_integer(store, "SELECT count(*)" OWED, subscription->name,
                               subscription->kinds, subscription->part_type,
                               wanted_type(store, subscription));
}

int64_t subscriptions_newest_ahead(struct store *store, const struct subscription *subscription)
{
    return sql_integer(store, "SELECT max(id)" AHEAD, subscription->name);
}

void subscriptions_advance(struct store *store, const struct subscription *subscription,
                           int64_t alarm)
{
    sql_run(store, "UPDATE webhook_cursors SET last_alarm = ?2 WHERE target = ?1",
            subscription->name, alarm);
}
