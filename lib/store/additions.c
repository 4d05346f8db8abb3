#include "lib/store/additions.h"

#include "lib/inspect/origin.h"
#include "lib/store/blemish.h"
#include "lib/store/phase_one.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

/* clang-format off */
/* The learned parts m of baseline number ?2 of type ?1. */
#define FROM_PLANS_BASELINE \
    " FROM baseline_parts m WHERE m.reason ISNULL" \
    " AND m.baseline = (SELECT id FROM baselines WHERE part_type = ?1 AND number = ?2)"

/* Whether the part p has such a label, of which baseline ?2 has fewer than ?3 parts. */
#define IS_NEW(label) \
    " p." label " NOTNULL AND p." label " NOT IN (SELECT " label " FROM baseline_parts" \
    "  WHERE baseline = ?2 AND reason ISNULL AND " label " NOTNULL" \
    "  GROUP BY 1 HAVING count(*) >= ?3) AS 'new_" label ":flag'"
/* clang-format on */

void additions_inherit(struct store *store, int64_t baseline, int64_t from)
{
    sql_run(store,
            "INSERT OR IGNORE INTO baseline_parts (baseline, part)"
            " SELECT ?1, part FROM baseline_parts WHERE baseline = ?2 AND reason ISNULL",
            baseline, from);
}

bool additions_add(struct store *store, int64_t baseline, int64_t part)
{
    if (sql_exists(store,
                   "SELECT 1 FROM baseline_parts WHERE baseline = ?1 AND part = ?2 AND NOT added",
                   baseline, part))
        return false;
    phase_one_add(store, baseline, part);
    sql_run(store, "UPDATE baseline_parts SET added = 1 WHERE baseline = ?1 AND part = ?2",
            baseline, part);
    return true;
}

void additions_note_origins(struct store *store, int64_t baseline)
{
    sql_run(store,
            "UPDATE baseline_parts SET (stream, station, calibration) = (SELECT p.stream,"
            " p.station," SQL_CALIBRATION "FROM parts p WHERE p.id = part) WHERE baseline = ?1",
            baseline);
}

void additions_start_calibrations(struct store *store, const struct stored_baseline *baseline)
{
    sql_run(store,
            "UPDATE baseline_parts SET calibration = (SELECT 1 + coalesce(max(number), 0)"
            "  FROM calibrations c"
            "  WHERE c.part_type = ?2 AND c.station = coalesce(baseline_parts.station, ''))"
            " WHERE baseline = ?1 AND added",
            baseline->id, baseline->part_type);
}

void additions_set_calibration(struct store *store, int64_t baseline, int64_t part,
                               unsigned calibration)
{
    sql_run(store, "UPDATE baseline_parts SET calibration = ?3 WHERE baseline = ?1 AND part = ?2",
            baseline, part, calibration);
}

void additions_adopt(struct store *store, const struct plan *plan)
{
    /* Only the first time, so that a later plan does not undo an exclusion. */
    sql_run(store,
            "INSERT OR REPLACE INTO phase_one_choices SELECT m.part, 'included'" FROM_PLANS_BASELINE
            " AND m.added AND m.part NOT IN (SELECT part FROM added_parts WHERE part_type = ?1)",
            plan->part_type, plan->baseline);
    sql_run(store,
            "INSERT OR IGNORE INTO added_parts SELECT ?1, m.part" FROM_PLANS_BASELINE
            " AND m.added",
            plan->part_type, plan->baseline);
    sql_run(store,
            "INSERT OR IGNORE INTO calibrations"
            " SELECT ?1, coalesce(m.station, ''), m.calibration, min(m.part)" FROM_PLANS_BASELINE
            " AND m.calibration > 0 GROUP BY 2, 3",
            plan->part_type, plan->baseline);
}

bool additions_has_part(struct store *store, int64_t part_type, int64_t part)
{
    return sql_exists(store, "SELECT 1 FROM added_parts WHERE part_type = ?1 AND part = ?2",
                      part_type, part);
}

json_t *additions_shifted_stations(struct store *store, int64_t from, int64_t to)
{
    /* A new stream or station gets a mean of its own, so its rejects say nothing. */
    return sql_objects(
        store,
        "WITH old AS (SELECT * FROM baseline_parts WHERE baseline = ?1 AND reason ISNULL)"
        " SELECT m.station, count(*) AS parts, sum(p.verdict = 'defective') AS rejected"
        " FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
        " WHERE m.baseline = ?2 AND m.reason ISNULL AND m.part NOT IN (SELECT part FROM old)"
        " AND EXISTS (SELECT 1 FROM old WHERE stream IS m.stream)"
        " AND m.calibration = (SELECT max(calibration) FROM old WHERE station IS m.station)"
        " GROUP BY m.station HAVING rejected > 1 AND 2 * rejected > count(*)"
        " AND min(m.part) > (SELECT max(part) FROM old WHERE station IS m.station)",
        from, to);
}

json_t *additions_candidates(struct store *store, const struct stored_baseline *baseline,
                             size_t latest)
{
    /* clang-format off */
    return sql_objects(store,
        "SELECT p.id AS part, p.serial, p.stream, p.station, p.phase,"
        " p.received_at AS 'received_at:time', p.verdict, p.diagnosis ->> 'detail' AS detail,"
        " p.diagnosis ->> 'offset_mm' AS offset_mm, p.diagnosis ->> 'scale_error' AS scale_error,"
        " p.disposition NOTNULL AS 'false_alarm:flag'," IS_NEW("stream") "," IS_NEW("station")
        " FROM parts p WHERE p.id IN (SELECT id FROM parts INDEXED BY parts_by_type"
        "  WHERE part_type = ?1 ORDER BY id DESC LIMIT ?4)"
        " AND p.status = 'done' AND p.original ISNULL AND NOT p.expired AND " SQL_BLEMISH " ISNULL"
        " AND coalesce(p.diagnosis ->> 'reason', 'no_baseline') IN ('no_baseline', 'unmeasured')"
        " AND p.cad_revision IN (SELECT number FROM revisions WHERE part_type = ?1 AND family = ("
        "  SELECT family FROM revisions WHERE part_type = ?1 AND number = ?5))"
        " AND NOT EXISTS (SELECT 1 FROM phase_one_choices WHERE part = p.id AND choice <> 'included')"
        " AND p.sha256 NOT IN (SELECT l.sha256 FROM baseline_parts m"
        "  CROSS JOIN parts l ON l.id = m.part WHERE m.baseline = ?2)"
        " ORDER BY p.id DESC",
        baseline->part_type, baseline->id, baseline->is_provisional ? 1 : LABEL_PARTS_LEAST, latest,
        baseline->cad_revision);
    /* clang-format on */
}
