#include "lib/store/tallies.h"

#include "lib/base/timestamp.h"
#include "lib/store/scan_terms.h"
#include "lib/store/serials.h"
#include "lib/store/sql.h"

enum { SLOT_MS = 15 * MINUTE_MS };

/* clang-format off */
#define SUMS \
    " coalesce(sum(ok + defective + undecided), 0) AS total, coalesce(sum(ok), 0) AS ok," \
    " coalesce(sum(defective), 0) AS defective, coalesce(sum(undecided), 0) AS undecided," \
    " coalesce(sum(false_alarms), 0) AS false_alarms, total(ok) / sum(ok + defective) AS yield"

/* What the scan ?1 adds, times ?2. There is no row if it does not count. */
#define SELECT_SHARE \
    " SELECT part_type, received_at, lot, station, stream," \
    " ?2 * (verdict = 'ok' OR" SQL_CLEARED ") AS ok," \
    " ?2 * (verdict = 'defective' AND NOT" SQL_CLEARED ") AS defective," \
    " ?2 * (verdict = 'undecided') AS undecided, ?2 *" SQL_CLEARED "AS false_alarms" \
    " FROM parts WHERE id = ?1 AND" SQL_COUNTED "AND phase = 2"

/* Adds the counts of the table `more` to those of the table `to`. */
#define SET_SUMS(to, more) \
    " SET ok = " #to ".ok + " #more ".ok, defective = " #to ".defective + " #more ".defective," \
    " undecided = " #to ".undecided + " #more ".undecided," \
    " false_alarms = " #to ".false_alarms + " #more ".false_alarms"
/* clang-format on */

/* `step` is 1 or -1. A scan that does not count changes nothing. */
static void add(struct store *store, int64_t part, int step)
{
    /* clang-format off */
    sql_run(store,
        "INSERT INTO tallies SELECT part_type, received_at / ?3 * ?3, coalesce(lot, ''),"
        " coalesce(station, ''), coalesce(stream, ''), ok, defective, undecided, false_alarms"
        " FROM (" SELECT_SHARE ") WHERE true ON CONFLICT DO UPDATE" SET_SUMS(tallies, excluded),
        part, step, SLOT_MS);
    sql_run(store,
        "UPDATE part_types" SET_SUMS(part_types, share) " FROM (" SELECT_SHARE ") AS share"
        " WHERE part_types.id = share.part_type",
        part, step);
    /* clang-format on */
    if (step < 0)
        sql_run(
            store,
            "DELETE FROM tallies WHERE ok + defective + undecided = 0 AND (part_type, begins_at)"
            " = (SELECT part_type, received_at / ?2 * ?2 FROM parts WHERE id = ?1)",
            part, SLOT_MS);
}

static void set_repeated(struct store *store, int64_t part, bool repeated)
{
    sql_run(store, "UPDATE parts SET repeated = ?2 WHERE id = ?1 AND repeated <> ?2", part,
            repeated);
}

void tallies_enter(struct store *store, int64_t part)
{
    if (!sql_exists(store,
                    "SELECT 1 FROM parts WHERE id = ?1 AND verdict NOTNULL AND original ISNULL"
                    " AND voided ISNULL",
                    part))
        return;
    bool is_ahead;
    const int64_t rival = serials_rival(store, part, &is_ahead);
    if (rival && is_ahead) {
        add(store, rival, -1);
        set_repeated(store, rival, true);
    }
    set_repeated(store, part, !is_ahead);
    add(store, part, 1);
}

void tallies_withdraw(struct store *store, int64_t part)
{
    if (!sql_exists(store, "SELECT 1 FROM parts WHERE id = ?1 AND" SQL_COUNTED, part))
        return;
    add(store, part, -1);
    bool is_ahead;
    const int64_t successor = serials_rival(store, part, &is_ahead);
    set_repeated(store, successor, false);
    add(store, successor, 1);
}

void tallies_count(struct store *store, int64_t part)
{
    sql_run(store,
            "UPDATE part_types SET ok_scans = ok_scans + (verdict = 'ok'),"
            " defective_scans = defective_scans + (verdict = 'defective'),"
            " undecided_scans = undecided_scans + (verdict = 'undecided') FROM parts"
            " WHERE parts.id = ?1 AND part_types.id = parts.part_type AND phase = 2",
            part);
    tallies_enter(store, part);
}

json_t *tallies_of_scans(struct store *store, int64_t part_type)
{
    return sql_object(store,
                      "SELECT ok_scans AS ok, defective_scans AS defective,"
                      " undecided_scans AS undecided FROM part_types WHERE id = ?1",
                      part_type);
}

json_t *tallies_total(struct store *store, int64_t part_type)
{
    return sql_object(store, "SELECT" SUMS " FROM part_types WHERE id = ?1", part_type);
}

json_t *tallies_since(struct store *store, int64_t part_type, int64_t moment)
{
    /* Parts that a wrong clock dated far ahead would otherwise stay recent for good. */
    return sql_object(store,
                      "SELECT" SUMS
                      " FROM tallies WHERE part_type = ?1 AND begins_at > ?2 AND begins_at < ?3",
                      part_type, moment - SLOT_MS, timestamp_now() + DAY_MS);
}

json_t *tallies_by_group(struct store *store, const struct tally_query *query)
{
    /* clang-format off */
    return sql_objects(store,
        "SELECT nullif(CASE ?2 WHEN 0 THEN date((begins_at + ?3) / 1000, 'unixepoch')"
        " WHEN 1 THEN lot WHEN 2 THEN station ELSE stream END, '') AS key," SUMS
        " FROM tallies WHERE part_type = ?1 AND begins_at > ?4 AND begins_at <= ?5"
        " AND (?7 ISNULL OR lot = ?7) AND (?8 ISNULL OR station =" SQL_ORIGIN("?8") ")"
        " AND (?9 ISNULL OR stream =" SQL_ORIGIN("?9") ")"
        " GROUP BY key ORDER BY max(begins_at) DESC, key LIMIT ?6",
        query->part_type, query->group, query->utc_offset_ms, query->period.from - SLOT_MS,
        query->period.to, query->limit, query->lot, query->station, query->stream);
    /* clang-format on */
}
