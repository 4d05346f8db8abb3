#include "lib/store/alarms.h"

#include "lib/base/timestamp.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

#include <stdio.h>

/* clang-format off */
#define SELECT_ALARMS \
    "SELECT a.id, a.kind, a.raised_at AS 'raised_at:time'," \
    " (SELECT name FROM part_types WHERE id = a.part_type) AS part_type, a.part, p.serial," \
    " p.lot, iif(a.kind = 'process', a.changed_station, p.station) AS station," \
    " iif(a.kind = 'process', a.changed_stream, p.stream) AS stream," \
    " a.reason, a.message, a.change_part," \
    " coalesce(a.moved, '[]') AS 'moved:json', a.places AS 'places:json'," \
    " a.acknowledged AS 'acknowledged:json', a.notes AS 'notes:json'," \
    " (SELECT received_at FROM parts WHERE id = a.change_part) AS 'changed_at:time'," \
    " (SELECT serial FROM parts WHERE id = a.change_part) AS change_serial" \
    " FROM alarms a LEFT JOIN parts p ON p.id = a.part"
/* clang-format on */

enum { SQL_SIZE = 2048 };

void alarms_raise(struct store *store, const struct alarm *alarm)
{
    const int64_t id = sql_insert(
        store,
        "INSERT INTO alarms (kind, raised_at, part_type, part, reason, message,"
        " change_part, moved, places, changed_stream, changed_station)"
        " VALUES (?1, ?2, ?3, nullif(?4, 0), ?5, ?6, nullif(?7, 0), ?8, coalesce(?9, '[]'),"
        " ?10, ?11)",
        alarm->kind, timestamp_now(), alarm->part_type, alarm->part, alarm->reason, alarm->message,
        alarm->change_part, alarm->moved, alarm->places, alarm->stream, alarm->station);
    sql_run(store, "UPDATE part_types SET open_alarms = open_alarms + 1 WHERE id = ?1",
            alarm->part_type);
    sql_notice(store, NOTICE_ALARM, id);
}

int64_t alarms_acknowledge(struct store *store, int64_t id, const json_t *acknowledgement)
{
    const int64_t part_type = sql_integer(
        store, "SELECT part_type FROM alarms WHERE id = ?1 AND acknowledged ISNULL", id);
    if (part_type) {
        sql_run(store, "UPDATE alarms SET acknowledged = ?2 WHERE id = ?1", id, acknowledgement);
        sql_run(store, "UPDATE part_types SET open_alarms = open_alarms - 1 WHERE id = ?1",
                part_type);
    }
    return part_type;
}

int64_t alarms_add_note(struct store *store, int64_t id, const json_t *note)
{
    return sql_integer(
        store,
        "UPDATE alarms SET notes = json_insert(notes, '$[#]', json(?2)) WHERE id = ?1"
        " AND NOT EXISTS (SELECT 1 FROM json_each(notes) WHERE value ->> 'by' = ?2 ->> 'by'"
        "  AND value ->> 'note' = ?2 ->> 'note') RETURNING part_type",
        id, note);
}

json_t *alarms_describe(struct store *store, int64_t id)
{
    return sql_object(store, SELECT_ALARMS " WHERE a.id = ?1", id);
}

int64_t alarms_start(const struct alarm_filter *filter, struct paging paging)
{
    return !filter->newest_first && paging.cursor > filter->after ? paging.cursor : filter->after;
}

json_t *alarms_page(struct store *store, const struct alarm_filter *filter, struct paging paging)
{
    static const char *const standings[] = {
        [ALARMS_ALL] = "",
        [ALARMS_OPEN] = " AND a.acknowledged ISNULL",
        [ALARMS_ACKNOWLEDGED] = " AND a.acknowledged NOTNULL",
    };
    const int64_t below = filter->newest_first ? paging_below(paging) : INT64_MAX;
    const int64_t after = alarms_start(filter, paging);
    /* A part has two alarms at most, so its index must win over those of the kind and the type. */
    const bool by_part = filter->part;
    char sql[SQL_SIZE];
    /* clang-format off */
    snprintf(sql, sizeof sql,
             "SELECT * FROM (" SELECT_ALARMS " WHERE %s%s%s%s AND a.id > ?4 AND a.id < ?5"
             " AND a.raised_at BETWEEN ?7 AND ?8)"
             " WHERE (?9 ISNULL OR station =" SQL_ORIGIN("?9") ")"
             " AND (?10 ISNULL OR stream =" SQL_ORIGIN("?10") ") ORDER BY id %s LIMIT ?6",
             by_part ? "a.id IN (SELECT id FROM alarms WHERE part = ?1)" : "true",
             filter->kind ? " AND a.kind = ?2" : "",
             filter->part_type ? " AND a.part_type = ?3" : "", standings[filter->standing],
             filter->newest_first ? "DESC" : "ASC");
    /* clang-format on */
    const struct period period = filter->period ? *filter->period : PERIOD_ALWAYS;
    json_t *items =
        sql_objects(store, sql, filter->part, filter->kind, filter->part_type, after, below,
                    paging.limit + 1, period.from, period.to, filter->station, filter->stream);
    return page_of(items, paging.limit, "id");
}
