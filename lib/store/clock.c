#include "lib/store/clock.h"

#include "lib/store/sql.h"

/* The believed time runs at most this much faster than real time. With an age of 90 days, a wrong
 * clock must go unnoticed for nine days before it costs a new scan, and a server that was off
 * catches up in nine days at most. */
enum { CATCH_UP_FACTOR = 10 };

void clock_advance(struct store *store, int64_t elapsed_ms, int64_t now)
{
    sql_run(store,
            "UPDATE clock SET running_ms = running_ms + ?1,"
            " believed_at = max(believed_at + ?1, min(?2, believed_at + ?1 * ?3))",
            elapsed_ms, now, CATCH_UP_FACTOR);
    /* While there are no parts, nothing can expire too early, so the system's clock is trusted. */
    sql_run(store, "UPDATE clock SET believed_at = ?1 WHERE NOT EXISTS (SELECT 1 FROM parts)", now);
    sql_run(store, "INSERT OR IGNORE INTO arrivals SELECT parts.id, running_ms, believed_at"
                   " FROM clock, parts WHERE parts.id = (SELECT max(id) FROM parts)");
}

struct aged_parts clock_aged_parts(struct store *store, int64_t age_ms)
{
    if (!sql_exists(store, "SELECT 1 FROM sqlite_schema WHERE name = 'arrivals'"))
        return (struct aged_parts){0};
    return (struct aged_parts){
        .certain = sql_integer(store,
                               "SELECT part FROM arrivals WHERE running_ms <="
                               " (SELECT running_ms FROM clock) - ?1 ORDER BY part DESC",
                               age_ms),
        .believed = sql_integer(store,
                                "SELECT part FROM arrivals WHERE believed_at <="
                                " (SELECT believed_at FROM clock) - ?1 ORDER BY part DESC",
                                age_ms)};
}
