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
    " total(ok) / sum(ok + defective) AS yield"
/* clang-format on */

/* `step` is 1 or -1. A scan that does not count changes nothing. */
static void add(struct store *store, int64_t part, int step)
{
    sql_run(store,
            "INSERT INTO tallies SELECT part_type, received_at / ?2 * ?2, coalesce(lot, ''),"
            " coalesce(station, ''), ?3 * (verdict = 'ok'), ?3 * (verdict = 'defective'),"
            " ?3 * (verdict = 'undecided') FROM parts WHERE id = ?1 AND" SQL_COUNTED "AND phase = 2"
            " ON CONFLICT DO UPDATE SET ok = ok + excluded.ok,"
            " defective = defective + excluded.defective,"
            " undecided = undecided + excluded.undecided",
            part, SLOT_MS, step);
    sql_run(store,
            "UPDATE part_types SET ok = ok + ?2 * (verdict = 'ok'),"
            " defective = defective + ?2 * (verdict = 'defective'),"
            " undecided = undecided + ?2 * (verdict = 'undecided') FROM parts"
            " WHERE parts.id = ?1 AND part_types.id = parts.part_type AND" SQL_COUNTED
            "AND phase = 2",
            part, step);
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
    if (!sql_exists(
            store, "SELECT 1 FROM parts WHERE id = ?1 AND verdict NOTNULL AND voided ISNULL", part))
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
    return sql_objects(
        store,
        "SELECT nullif(CASE ?2 WHEN 0 THEN date((begins_at + ?3) / 1000, 'unixepoch')"
        " WHEN 1 THEN lot ELSE station END, '') AS key," SUMS
        " FROM tallies WHERE part_type = ?1 AND begins_at > ?4 AND begins_at <= ?5"
        " GROUP BY key ORDER BY max(begins_at) DESC, key LIMIT ?6",
        query->part_type, query->group, query->utc_offset_ms, query->period.from - SLOT_MS,
        query->period.to, query->limit);
}
