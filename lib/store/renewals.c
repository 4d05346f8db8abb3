#include "lib/store/renewals.h"

#include "lib/store/blemish.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"
#include "lib/store/trials.h"

/* clang-format off */
/* The latest ?2 judged production parts of type ?1, with what people said of them. */
#define WITH_RECENT \
    "WITH recent AS (SELECT id, serial, sha256, verdict, cad_revision, baseline, expired, repeated," \
    " " SQL_BLEMISH " NOTNULL AS bad," \
    "  disposition ->> 'disposition' IS 'false_alarm' AS cleared" \
    " FROM parts p INDEXED BY parts_by_type" \
    " WHERE part_type = ?1 AND phase = 2 AND original ISNULL AND verdict IN ('ok', 'defective')" \
    " AND voided ISNULL ORDER BY id DESC LIMIT ?2) "
#define IS_GOOD "(NOT bad AND (verdict = 'ok' OR cleared))"
/* clang-format on */

json_t *renewals_candidates(struct store *store, const struct stored_baseline *current)
{
    /* clang-format off */
    return sql_objects(store,
        WITH_RECENT ", good AS (SELECT max(id) AS id, serial, sha256 FROM ("
        "  SELECT max(id) AS id, serial, sha256 FROM recent GROUP BY serial, iif(serial ISNULL, id, 0)"
        "  HAVING sum(NOT " IS_GOOD ") = 0 AND NOT expired"
        "  AND cad_revision IN (SELECT number FROM revisions WHERE part_type = ?1 AND family = ("
        "   SELECT family FROM revisions WHERE part_type = ?1 AND number = ?3)))"
        " GROUP BY sha256),"
        " learned AS (SELECT p.id FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
        "  WHERE m.baseline = ?4 AND m.reason ISNULL AND " SQL_BLEMISH " ISNULL"
        "  AND p.sha256 NOT IN (SELECT sha256 FROM good)"
        "  AND NOT EXISTS (SELECT 1 FROM recent WHERE serial = p.serial AND id > p.id)"
        "  AND NOT EXISTS (SELECT 1 FROM phase_one_choices WHERE part = p.id AND choice = 'excluded'))"
        " SELECT p.id, is_recent AS 'recent:flag', p.stream,"
        " coalesce(p.station, '') AS station," SQL_CALIBRATION "AS calibration"
        " FROM (SELECT id, 1 AS is_recent FROM good UNION ALL SELECT id, 0 FROM learned) o"
        " CROSS JOIN parts p ON p.id = o.id ORDER BY is_recent DESC, p.id DESC",
        current->part_type, RECENT_PARTS, current->cad_revision, current->id);
    /* clang-format on */
}

void renewals_describe_change(struct store *store, int64_t baseline, const json_t *preview,
                              int64_t surface_change)
{
    sql_run(store,
            "UPDATE baselines SET preview = ?2, surface_change = nullif(?3, 0) WHERE id = ?1",
            baseline, preview, surface_change);
}

json_t *renewals_parts(struct store *store, int64_t baseline)
{
    return sql_objects(store,
                       "SELECT m.part, p.serial, m.stream, nullif(m.station, '') AS station,"
                       " p.received_at AS 'received_at:time', p.verdict"
                       " FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
                       " WHERE m.baseline = ?1 AND m.reason ISNULL ORDER BY m.part",
                       baseline);
}

void renewals_discard(struct store *store, int64_t baseline)
{
    sql_run(store, "UPDATE baselines SET discarded = 1 WHERE id = ?1", baseline);
}

void renewals_set_done(struct store *store, int64_t baseline, bool done)
{
    sql_run(store, "UPDATE baselines SET status = ?2 WHERE id = ?1", baseline,
            done ? "done" : "queued");
}

json_t *renewals_count_false_alarms(struct store *store, const struct stored_baseline *baseline)
{
    return sql_object(store,
                      WITH_RECENT
                      "SELECT count(*) AS part_count, count(*) FILTER (WHERE " IS_GOOD ") AS good,"
                      " count(*) FILTER (WHERE verdict = 'defective' AND " IS_GOOD
                      ") AS false_alarms,"
                      " count(*) FILTER (WHERE verdict = 'defective' AND NOT bad AND NOT cleared)"
                      " AS unreviewed FROM recent WHERE baseline = ?3 AND NOT repeated",
                      baseline->part_type, RECENT_PARTS, baseline->number);
}
