/* A backup cannot know which ids were given out after it, nor whether it has been restored before.
 * So the ids after a restore start from a function of the data folder's age, which is the same for
 * all its backups and grows faster than a line uses ids. */
#include "lib/store/ids.h"

#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/store/sql.h"

/* The function is this factor times the root of the age in seconds. It gains 85 ids a second after
 * a day, 4 after a year and 1 after 20 years, and takes 50 years to reach FIRST_ID_MOST. */
static const double IDS_PER_ROOT_SECOND = 50000;

enum {
    FIRST_ID_MOST = 2000000000, /* leaves 147 million ids that fit a signed 32-bit field */
    BLIND_SKIP_LEAST = 1000000, /* four months of a part every ten seconds */
    BLIND_SKIP_SPREAD = 10 * BLIND_SKIP_LEAST,
};

int64_t ids_next_part(struct store *store)
{
    return sql_integer(store, "SELECT max((SELECT coalesce(max(id), 0) + 1 FROM parts),"
                              " (SELECT coalesce(max(first_id), 0) FROM restores))");
}

int64_t ids_last_alarm(struct store *store)
{
    return sql_integer(store, "SELECT seq FROM sqlite_sequence WHERE name = 'alarms'");
}

static int64_t first_unused(struct store *store, int64_t last_known, int64_t now)
{
    const int64_t age_ms = now - sql_integer(store, "SELECT created_at FROM clock");
    const int64_t by_age =
        (int64_t)(IDS_PER_ROOT_SECOND * sqrt(greater((double)age_ms / SECOND_MS, 0)));
    if (by_age > last_known && by_age <= FIRST_ID_MOST)
        return by_age;
    /* The clock is wrong, or once was. Chance then keeps two restores of one backup apart. */
    return last_known + BLIND_SKIP_LEAST +
           sql_integer(store, "SELECT abs(random() % ?1)", BLIND_SKIP_SPREAD);
}

void ids_skip_lost(struct store *store, int64_t now)
{
    const int64_t next_part = ids_next_part(store), last_alarm = ids_last_alarm(store);
    const int64_t first = first_unused(store, next_part > last_alarm ? next_part : last_alarm, now);
    sql_run(store,
            "INSERT INTO restores (first_id, restored_at, last_part, last_alarm)"
            " SELECT ?1, ?2, (SELECT coalesce(max(id), 0) FROM parts),"
            " (SELECT coalesce(max(id), 0) FROM alarms)",
            first, now);
    sql_run(store, "DELETE FROM sqlite_sequence WHERE name = 'alarms'");
    sql_run(store, "INSERT INTO sqlite_sequence VALUES ('alarms', ?1)", first - 1);
}
