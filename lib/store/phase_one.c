#include "lib/store/phase_one.h"

#include "lib/store/blemish.h"
#include "lib/store/sql.h"

#include <string.h>

/* clang-format off */
/* Why a scan is unusable: from its profile, or before there is a nominal, from its own failure. */
#define FLAW(member) \
    " coalesce(f." member ", iif(p.status = 'failed' AND p.settings = (SELECT l.settings" \
    "  FROM part_types t JOIN plans l ON l.part_type = t.id AND l.number = t.plan" \
    "  WHERE t.id = p.part_type AND l.cad_revision ISNULL), p.diagnosis ->> '" member "', NULL))"
/* Of the part p and its profile under the key ?1, ?2. The query adds its place in a baseline. */
#define SCAN_COLUMNS \
    "SELECT count(*) OVER (), p.id, p.serial, p.sha256, p.status <> 'queued'," \
    " p.disposition ->> 'disposition' IS NOT 'false_alarm' AND EXISTS (" \
    "  SELECT 1 FROM parts INDEXED BY parts_by_mesh WHERE sha256 = p.sha256 AND expired = 0" \
    "  AND part_type = p.part_type AND verdict = 'defective' AND voided ISNULL" \
    "  AND disposition ->> 'disposition' IS NOT 'false_alarm')," \
    " (SELECT choice FROM phase_one_choices WHERE part = p.id), " SQL_BLEMISH "," \
    " f.artifact, " FLAW("reason") "," FLAW("detail") "," \
    " max(f.most_mm - (p.diagnosis ->> '$.deviation.most_mm')," \
    "  (p.diagnosis ->> '$.deviation.least_mm') - f.least_mm)," \
    " (p.diagnosis ->> '$.deviation.most_mm') - (p.diagnosis ->> '$.deviation.least_mm')," \
    " p.diagnosis ->> 'noise_mm',"
#define JOIN_PROFILE \
    " LEFT JOIN profiles f ON f.nominal = ?1 AND f.settings_class = ?2 AND f.part = p.id"

/* Whether the part p is a Phase I scan for revision ?4 of type ?3. One that came before any
 * nominal belongs to the first. */
#define IS_OF_FAMILY \
    " p.id IN (SELECT id FROM parts INDEXED BY parts_of_phase_one" \
    "  WHERE phase = 1 AND part_type = ?3 UNION SELECT part FROM added_parts WHERE part_type = ?3)" \
    " AND p.original ISNULL AND (p.status = 'queued'" \
    " OR coalesce(p.cad_revision, iif(p.diagnosis ->> 'reason' IS 'no_cad', NULL, (" \
    "  SELECT coalesce(min(number), 0) FROM revisions WHERE part_type = ?3 AND status = 'done'" \
    "  AND NOT candidate AND ?4 > 0)))" \
    " IN (SELECT ?4 UNION SELECT number FROM revisions WHERE part_type = ?3 AND family = (" \
    "  SELECT family FROM revisions WHERE part_type = ?3 AND number = ?4)))"
/* clang-format on */

static const char *keep_text(struct arena *arena, sqlite3_stmt *row, int column)
{
    const char *text = row_text(row, column);
    char *copy = text ? arena_array(arena, strlen(text) + 1, char) : NULL;
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

static struct reference_scan read_scan(struct arena *arena, sqlite3_stmt *row)
{
    return (struct reference_scan){.part = row_integer(row, 1),
                                   .serial = keep_text(arena, row, 2),
                                   .sha256 = keep_text(arena, row, 3),
                                   .has_ended = row_integer(row, 4),
                                   .is_rejected = row_integer(row, 5),
                                   .choice = keep_text(arena, row, 6),
                                   .blemish = keep_text(arena, row, 7),
                                   .profile = row_integer(row, 8),
                                   .flaw = keep_text(arena, row, 9),
                                   .flaw_detail = keep_text(arena, row, 10),
                                   .growth_mm = sqlite3_column_double(row, 11),
                                   .span_mm = sqlite3_column_double(row, 12),
                                   .noise_mm = sqlite3_column_double(row, 13),
                                   .reason = keep_text(arena, row, 14),
                                   .detail = keep_text(arena, row, 15),
                                   .stream = keep_text(arena, row, 16),
                                   .station = keep_text(arena, row, 17),
                                   .calibration = (unsigned)row_integer(row, 18),
                                   .is_added = row_integer(row, 19)};
}

static struct reference_scans read_scans(struct store *store, sqlite3_stmt *row)
{
    struct reference_scans all = {0};
    if (row)
        all.scans = arena_array(&all.arena, (size_t)row_integer(row, 0), struct reference_scan);
    for (; row && all.scans; row = sql_next(store, row))
        all.scans[all.count++] = read_scan(&all.arena, row);
    if (all.arena.failed) {
        sql_check(store, SQLITE_NOMEM);
        all.count = 0;
    }
    return all;
}

struct reference_scans phase_one_of_plan(struct store *store, const struct plan *plan,
                                         struct profile_key key)
{
    return read_scans(
        store, sql_first(store,
                         SCAN_COLUMNS " NULL, NULL, NULL, NULL, 0, 0 FROM parts p" JOIN_PROFILE
                                      " WHERE" IS_OF_FAMILY " ORDER BY p.id",
                         key.nominal, key.settings_class, plan->part_type, plan->cad_revision));
}

struct reference_scans phase_one_of_baseline(struct store *store, int64_t baseline,
                                             struct profile_key key)
{
    return read_scans(store, sql_first(store,
                                       SCAN_COLUMNS
                                       " m.reason, m.detail, m.stream, m.station, m.calibration,"
                                       " m.added FROM baseline_parts m"
                                       " CROSS JOIN parts p ON p.id = m.part" JOIN_PROFILE
                                       " WHERE m.baseline = ?3 ORDER BY p.id",
                                       key.nominal, key.settings_class, baseline));
}

void phase_one_choose(struct store *store, int64_t part, const char *choice)
{
    sql_run(store, "INSERT OR REPLACE INTO phase_one_choices VALUES (?1, ?2)", part, choice);
}

void phase_one_propose(struct store *store, int64_t part, const char *choice)
{
    sql_run(store, "INSERT OR IGNORE INTO phase_one_choices VALUES (?1, ?2)", part, choice);
}

void phase_one_add(struct store *store, int64_t baseline, int64_t part)
{
    sql_run(store, "INSERT OR IGNORE INTO baseline_parts (baseline, part) VALUES (?1, ?2)",
            baseline, part);
    sql_run(store, "UPDATE parts SET kept = 1 WHERE id = ?1", part);
}

void phase_one_add_all(struct store *store, int64_t baseline, const struct plan *plan)
{
    sql_run(store,
            "INSERT OR IGNORE INTO baseline_parts (baseline, part)"
            " SELECT ?1, p.id FROM parts p WHERE" IS_OF_FAMILY,
            baseline, 0, plan->part_type, plan->cad_revision);
}

void phase_one_copy(struct store *store, int64_t baseline, int64_t from)
{
    sql_run(store,
            "INSERT OR IGNORE INTO baseline_parts"
            " SELECT ?1, part, reason, detail, stream, station, calibration, 0"
            " FROM baseline_parts WHERE baseline = ?2",
            baseline, from);
}

void phase_one_drop_foreign(struct store *store, int64_t baseline, const struct plan *plan)
{
    sql_run(store,
            "DELETE FROM baseline_parts WHERE baseline = ?1 AND reason ISNULL"
            " AND part NOT IN (SELECT p.id FROM parts p WHERE" IS_OF_FAMILY ")",
            baseline, 0, plan->part_type, plan->cad_revision);
}

void phase_one_leave_out(struct store *store, int64_t baseline, int64_t part, const char *reason,
                         const char *detail)
{
    sql_run(store,
            "INSERT INTO baseline_parts (baseline, part, reason, detail) VALUES (?1, ?2, ?3, ?4)"
            " ON CONFLICT DO UPDATE SET reason = ?3, detail = ?4",
            baseline, part, reason, detail);
}

void profiles_add(struct store *store, struct profile_key key, int64_t part, int64_t artifact,
                  const json_t *diagnosis)
{
    const json_t *deviation = json_object_get(diagnosis, "deviation");
    sql_run(store,
            "INSERT INTO profiles VALUES (?1, ?2, ?3, nullif(?4, 0),"
            " iif(?4, NULL, coalesce(?5, 'internal')), iif(?4, NULL, ?6), ?7, ?8)",
            key.nominal, key.settings_class, part, artifact, value_get_text(diagnosis, "reason"),
            value_get_text(diagnosis, "detail"), value_get_number(deviation, "least_mm"),
            value_get_number(deviation, "most_mm"));
}

bool profiles_has(struct store *store, struct profile_key key, int64_t part)
{
    return sql_exists(
        store, "SELECT 1 FROM profiles WHERE nominal = ?1 AND settings_class = ?2 AND part = ?3",
        key.nominal, key.settings_class, part);
}

void profiles_forget_part(struct store *store, int64_t part)
{
    sql_run(store,
            "DELETE FROM artifacts WHERE id IN (SELECT artifact FROM profiles WHERE part = ?1)",
            part);
    sql_run(store, "DELETE FROM profiles WHERE part = ?1", part);
}

void profiles_forget_mishaps(struct store *store, int64_t part_type)
{
    sql_run(store,
            "DELETE FROM profiles WHERE reason IN " SQL_MISHAPS
            " AND nominal IN (SELECT id FROM nominals WHERE part_type = ?1)",
            part_type);
}
