#include "lib/store/baselines.h"

#include "lib/base/timestamp.h"
#include "lib/inspect/nominal.h"
#include "lib/store/jobs.h"
#include "lib/store/sql.h"

/* clang-format off */
#define SELECT_STORED \
    "SELECT id, part_type, number, rebuilt_from, cad_revision, settings, artifact, renews," \
    " places, surface_change FROM baselines"

#define SELECT_DESCRIBED \
    "SELECT iif(b.number ISNULL, b.id, NULL) AS id, t.name AS part_type, b.number, " \
    SQL_STATUS(b, 2) "," \
    " b.error AS 'error:json', b.number = ?2 AS 'current:flag'," \
    " b.created_at AS 'created_at:time', b.rebuilt_from, b.renews, b.cad_revision," \
    " s.document AS 'settings:json', b.pipeline_version," \
    " (SELECT json_group_array(part) FROM baseline_parts" \
    "  WHERE baseline = b.id AND reason ISNULL) AS 'parts:json'," \
    " (SELECT json_group_array(json_object('part', m.part, 'serial', p.serial," \
    "   'reason', m.reason, 'detail', m.detail))" \
    "  FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part" \
    "  WHERE m.baseline = b.id AND m.reason NOTNULL) AS 'left_out:json'," \
    " json_set(b.preview," \
    "  '$.tried', (SELECT count(verdict) FROM trials WHERE baseline = b.id)," \
    "  '$.verdicts', json((SELECT json_group_array(json_object('part', p.id, 'serial', p.serial," \
    "    'verdict', p.verdict, 'disposition', p.disposition ->> 'disposition'," \
    "    'new_verdict', r.verdict)) FROM trials r CROSS JOIN parts p ON p.id = r.part" \
    "   WHERE r.baseline = b.id AND r.verdict <> p.verdict))) AS 'preview:json'," \
    " b.summary AS ':members'" \
    " FROM baselines b JOIN part_types t ON t.id = b.part_type" \
    " LEFT JOIN settings s ON s.id = b.settings"

/* The Phase I parts, p, that baseline ?1 takes and does not have yet. */
#define FROM_PHASE_ONE \
    " FROM baselines b CROSS JOIN parts p INDEXED BY parts_of_phase_one" \
    " WHERE b.id = ?1 AND p.part_type = b.part_type AND p.phase = 1 AND p.original ISNULL" \
    " AND p.id <= b.phase_one_through" \
    " AND p.id NOT IN (SELECT part FROM baseline_parts WHERE baseline = ?1)"

#define PROFILE_OF_MEMBER "f.nominal = ?2 AND f.settings_class = ?3 AND f.part = m.part"
/* clang-format on */

static int64_t insert(struct store *store, int64_t part_type, bool screening, bool phase_one,
                      int64_t rebuilt_from)
{
    const int64_t id = sql_insert(
        store,
        "INSERT INTO baselines (part_type, number, phase_one_through, rebuilt_from, created_at)"
        " VALUES (?1,"
        " iif(?2, NULL, (SELECT coalesce(max(number), 0) + 1 FROM baselines WHERE part_type = ?1)),"
        " iif(?3, (SELECT coalesce(max(id), 0) FROM parts), NULL), nullif(?4, 0), ?5)",
        part_type, screening, phase_one, rebuilt_from, timestamp_now());
    jobs_add(store, part_type, JOB_BASELINE, id,
             rebuilt_from ? PRIORITY_REBUILD : PRIORITY_IN_TURN);
    return id;
}

int64_t baselines_add(struct store *store, int64_t part_type, bool screening, bool phase_one)
{
    return insert(store, part_type, screening, phase_one, 0);
}

void baselines_add_rebuild(struct store *store, const struct stored_baseline *outdated)
{
    if (sql_exists(store,
                   "SELECT 1 FROM baselines"
                   " WHERE part_type = ?1 AND rebuilt_from = ?2 AND status = 'queued'",
                   outdated->part_type, outdated->number))
        return;
    const int64_t id = insert(store, outdated->part_type, false, false, outdated->number);
    sql_run(store,
            "INSERT INTO baseline_parts"
            " SELECT ?1, part, reason, detail FROM baseline_parts WHERE baseline = ?2",
            id, outdated->id);
}

void baselines_include(struct store *store, int64_t baseline, int64_t part)
{
    sql_run(store, "INSERT OR IGNORE INTO baseline_parts (baseline, part) VALUES (?1, ?2)",
            baseline, part);
    sql_run(store, "UPDATE parts SET kept = 1 WHERE id = ?1", part);
}

void baselines_exclude(struct store *store, int64_t baseline, int64_t part)
{
    sql_run(store, "INSERT OR REPLACE INTO baseline_parts VALUES (?1, ?2, 'excluded', NULL)",
            baseline, part);
}

static bool read_stored(sqlite3_stmt *row, struct stored_baseline *out)
{
    *out = (struct stored_baseline){.id = row_integer(row, 0),
                                    .part_type = row_integer(row, 1),
                                    .number = row_integer(row, 2),
                                    .rebuilt_from = row_integer(row, 3),
                                    .cad_revision = row_integer(row, 4),
                                    .settings_version = row_integer(row, 5),
                                    .artifact = row_integer(row, 6),
                                    .renews = row_integer(row, 7),
                                    .places = row_integer(row, 8),
                                    .surface_change = row_integer(row, 9)};
    return row;
}

bool baselines_get(struct store *store, int64_t id, struct stored_baseline *out)
{
    return read_stored(sql_first(store, SELECT_STORED " WHERE id = ?1", id), out);
}

bool baselines_find(struct store *store, int64_t part_type, int64_t number,
                    struct stored_baseline *out)
{
    return read_stored(
        sql_first(store, SELECT_STORED " WHERE part_type = ?1 AND number = ?2", part_type, number),
        out);
}

size_t baselines_count_candidates(struct store *store, int64_t baseline, int64_t cad_revision)
{
    return (size_t)sql_integer(
        store,
        "SELECT (SELECT count(*) FROM baseline_parts WHERE baseline = ?1 AND reason ISNULL) +"
        " (SELECT count(*)" FROM_PHASE_ONE " AND (p.cad_revision = ?2 OR p.status = 'queued'))",
        baseline, cad_revision);
}

json_t *baselines_unusable_parts(struct store *store, int64_t baseline, int64_t cad_revision,
                                 struct profile_key key)
{
    json_t *causes = sql_objects(
        store,
        "SELECT sum(count(*)) OVER () AS count, max(m.part) AS part, f.reason, f.detail"
        " FROM (SELECT part FROM baseline_parts WHERE baseline = ?1 AND reason ISNULL"
        "  UNION SELECT p.id" FROM_PHASE_ONE " AND p.cad_revision = ?4) m"
        " JOIN profiles f ON " PROFILE_OF_MEMBER
        " WHERE f.artifact ISNULL GROUP BY f.reason ORDER BY count(*) DESC, 2 DESC LIMIT 1",
        baseline, key.nominal, key.settings_class, cad_revision);
    json_t *commonest = json_incref(json_array_get(causes, 0));
    json_decref(causes);
    return commonest;
}

void baselines_gather_phase_one(struct store *store, int64_t baseline, int64_t cad_revision)
{
    sql_run(store,
            "INSERT INTO baseline_parts (baseline, part)"
            " SELECT ?1, p.id" FROM_PHASE_ONE " AND p.cad_revision = ?2",
            baseline, cad_revision);
}

int64_t baselines_unmeasured_part(struct store *store, int64_t baseline, struct profile_key key)
{
    return sql_integer(store,
                       "SELECT part FROM baseline_parts m WHERE baseline = ?1 AND reason ISNULL"
                       " AND NOT EXISTS (SELECT 1 FROM profiles f WHERE " PROFILE_OF_MEMBER ")",
                       baseline, key.nominal, key.settings_class);
}

json_t *baselines_measured_parts(struct store *store, int64_t baseline, struct profile_key key)
{
    return sql_objects(store,
                       "SELECT m.part, p.serial, f.artifact AS profile FROM baseline_parts m"
                       " JOIN profiles f ON " PROFILE_OF_MEMBER " JOIN parts p ON p.id = m.part"
                       " WHERE m.baseline = ?1 AND m.reason ISNULL AND f.artifact NOTNULL"
                       " ORDER BY m.part",
                       baseline, key.nominal, key.settings_class);
}

void baselines_leave_out_unusable(struct store *store, int64_t baseline, struct profile_key key)
{
    sql_run(store,
            "UPDATE baseline_parts AS m SET reason = f.reason, detail = f.detail FROM profiles f"
            " WHERE m.baseline = ?1 AND m.reason ISNULL AND " PROFILE_OF_MEMBER
            " AND f.artifact ISNULL",
            baseline, key.nominal, key.settings_class);
}

void baselines_finish(struct store *store, const struct stored_baseline *baseline,
                      const json_t *summary, const json_t *reference)
{
    sql_run(store,
            "UPDATE baselines SET status = 'done', cad_revision = ?2, settings = ?3,"
            " pipeline_version = ?4, artifact = nullif(?5, 0), summary = ?6, reference = ?7,"
            " places = nullif(?8, 0) WHERE id = ?1",
            baseline->id, baseline->cad_revision, baseline->settings_version, PIPELINE_VERSION,
            baseline->artifact, summary, reference, baseline->places);
}

void baselines_fail(struct store *store, int64_t id, const json_t *failure)
{
    sql_run(store, "UPDATE baselines SET status = 'failed', error = ?2 WHERE id = ?1", id, failure);
}

json_t *baselines_describe(struct store *store, int64_t id, int64_t current)
{
    return sql_object(store, SELECT_DESCRIBED " WHERE b.id = ?1", id, current);
}

json_t *baselines_page(struct store *store, int64_t part_type, int64_t current,
                       struct paging paging)
{
    json_t *items = sql_objects(store,
                                SELECT_DESCRIBED " WHERE b.part_type = ?1 AND b.number < ?3"
                                                 " ORDER BY b.number DESC LIMIT ?4",
                                part_type, current, paging_below(paging), paging.limit + 1);
    return page_of(items, paging.limit, "number");
}

void profiles_add(struct store *store, struct profile_key key, int64_t part, int64_t artifact,
                  const char *reason, const char *detail)
{
    sql_run(store, "INSERT INTO profiles VALUES (?1, ?2, ?3, nullif(?4, 0), ?5, ?6)", key.nominal,
            key.settings_class, part, artifact, reason, detail);
}

json_t *profiles_count_phase_one(struct store *store, int64_t part_type, int64_t cad_revision,
                                 struct profile_key key)
{
    return sql_object(store,
                      "SELECT count(*) AS parts, count(*) - count(f.reason) AS usable"
                      " FROM parts p INDEXED BY parts_of_phase_one LEFT JOIN profiles f"
                      "  ON f.nominal = ?3 AND f.settings_class = ?4 AND f.part = p.id"
                      " WHERE p.part_type = ?1 AND p.phase = 1 AND p.original ISNULL"
                      " AND p.cad_revision = ?2",
                      part_type, cad_revision, key.nominal, key.settings_class);
}
