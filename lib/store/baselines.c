#include "lib/store/baselines.h"

#include "lib/base/timestamp.h"
#include "lib/inspect/nominal.h"
#include "lib/store/blemish.h"
#include "lib/store/renewals.h"
#include "lib/store/sql.h"
#include "lib/store/trials.h"

/* clang-format off */
#define SELECT_STORED \
    "SELECT id, part_type, number, renews, rebuilt_from, plan, origin, named, candidate," \
    " cad_revision, settings, chart, artifact, places, surface_change, provisional, extends," \
    " discarded, new_nominal FROM baselines"

#define PARTS_OF(baseline) \
    "(SELECT json_group_array(part) FROM (SELECT part FROM baseline_parts" \
    " WHERE baseline = " baseline " AND reason ISNULL ORDER BY part))"
#define ORIGINS_OF(baseline) \
    "(SELECT json_group_array(json_array(part, stream, station, calibration)) FROM (" \
    " SELECT * FROM baseline_parts WHERE baseline = " baseline " AND reason ISNULL ORDER BY part))"

/* Whether the baseline b has been in force. Those from before there were plans have no plan. */
#define WAS_USED \
    " b.status = 'done' AND (NOT b.candidate AND b.plan ISNULL OR b.number IS t.baseline_in_use" \
    "  AND b.number NOTNULL OR EXISTS (SELECT 1 FROM plans l WHERE l.part_type = b.part_type" \
    "  AND l.used_at NOTNULL AND (l.baseline = b.number OR l.number = b.plan))) "
/* clang-format on */

static bool read_stored(sqlite3_stmt *row, struct stored_baseline *out)
{
    *out = (struct stored_baseline){.id = row_integer(row, 0),
                                    .part_type = row_integer(row, 1),
                                    .number = row_integer(row, 2),
                                    .renews = row_integer(row, 3),
                                    .rebuilt_from = row_integer(row, 4),
                                    .plan = row_integer(row, 5),
                                    .origin = row_integer(row, 6),
                                    .is_named = row_integer(row, 7),
                                    .is_candidate = row_integer(row, 8),
                                    .cad_revision = row_integer(row, 9),
                                    .settings_version = row_integer(row, 10),
                                    .chart = row_integer(row, 11),
                                    .artifact = row_integer(row, 12),
                                    .places = row_integer(row, 13),
                                    .surface_change = row_integer(row, 14),
                                    .is_provisional = row_integer(row, 15),
                                    .extends = row_integer(row, 16),
                                    .is_discarded = row_integer(row, 17),
                                    .wants_nominal = row_integer(row, 18)};
    return row;
}

void baselines_add(struct store *store, struct author author, bool screening,
                   enum job_priority priority, struct stored_baseline *b)
{
    const int64_t number =
        screening ? 0
                  : 1 + sql_integer(store, "SELECT max(number) FROM baselines WHERE part_type = ?1",
                                    b->part_type);
    const int64_t id = sql_insert(
        store,
        "INSERT INTO baselines (part_type, number, renews, rebuilt_from, plan, origin, named,"
        " candidate, actor, reason, created_at, provisional, extends, new_nominal)"
        " VALUES (?1, nullif(?2, 0), nullif(?3, 0), nullif(?4, 0), nullif(?5, 0), ?6, ?7, ?8, ?9,"
        " ?10, ?11, ?12, nullif(?13, 0), ?14)",
        b->part_type, number, b->renews, b->rebuilt_from, b->plan, b->origin ? b->origin : number,
        b->is_named, b->is_candidate, author.actor, author.reason, timestamp_now(),
        b->is_provisional, b->extends, b->wants_nominal);
    jobs_add(store, b->part_type, JOB_BASELINE, id, priority);
    baselines_get(store, id, b);
}

void baselines_note_fused(struct store *store, int64_t id)
{
    sql_run(store, "UPDATE baselines SET new_nominal = 0 WHERE id = ?1", id);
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

json_t *baselines_author(struct store *store, int64_t id)
{
    return sql_object(store, "SELECT actor, reason FROM baselines WHERE id = ?1", id);
}

bool baselines_suit(struct store *store, const struct stored_baseline *baseline,
                    const struct plan *plan, enum product product)
{
    if (baseline->cad_revision != plan->cad_revision)
        return false;
    struct settings then;
    plans_get_settings(store, baseline->settings_version, &then);
    return settings_share(&then, &plan->settings, product);
}

/* Without one, *out is zeroed. */
static bool first_that_suits(struct store *store, sqlite3_stmt *row, const struct plan *plan,
                             enum product product, struct stored_baseline *out)
{
    while (read_stored(row, out) && !baselines_suit(store, out, plan, product))
        row = sql_next(store, row);
    return row;
}

bool baselines_of_plan(struct store *store, const struct plan *plan, struct stored_baseline *out)
{
    /* clang-format off */
    sqlite3_stmt *row = sql_first(store,
        SELECT_STORED " WHERE part_type = ?1 AND artifact NOTNULL"
        " AND origin = (SELECT origin FROM baselines WHERE part_type = ?1 AND number = ?2)"
        " AND (number = (SELECT baseline_in_use FROM part_types WHERE id = ?1) OR NOT EXISTS ("
        "  SELECT 1 FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
        "  WHERE m.baseline = baselines.id AND m.reason ISNULL AND " SQL_BLEMISH " NOTNULL))"
        " ORDER BY number = ?2 DESC, number DESC",
        plan->part_type, plan->baseline);
    /* clang-format on */
    return first_that_suits(store, row, plan, PRODUCT_BASELINE, out);
}

void baselines_note_in_use(struct store *store, const struct plan *in_force)
{
    struct stored_baseline baseline;
    baselines_of_plan(store, in_force, &baseline);
    sql_run(store, "UPDATE part_types SET baseline_in_use = nullif(?2, 0) WHERE id = ?1",
            in_force->part_type, baseline.number);
}

bool baselines_rebuilding(struct store *store, const struct plan *plan)
{
    return sql_exists(
        store, "SELECT 1 FROM baselines WHERE part_type = ?1 AND plan = ?2 AND status = 'queued'",
        plan->part_type, plan->number);
}

json_t *baselines_rebuild_failure(struct store *store, const struct plan *plan)
{
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT iif(error ->> 'code' = 'conflict', NULL, error)"
                                  " FROM baselines WHERE part_type = ?1 AND plan = ?2"
                                  " ORDER BY number DESC LIMIT 1",
                                  plan->part_type, plan->number);
    return row_json(store, row, 0);
}

size_t baselines_count_parts(struct store *store, int64_t id)
{
    return (size_t)sql_integer(
        store, "SELECT count(*) FROM baseline_parts WHERE baseline = ?1 AND reason ISNULL", id);
}

bool baselines_share_parts(struct store *store, int64_t id, int64_t other)
{
    return sql_integer(store, "SELECT " ORIGINS_OF("?1") " = " ORIGINS_OF("?2"), id, other);
}

void baselines_finish(struct store *store, const struct stored_baseline *baseline,
                      const struct plan *plan, const json_t *summary, const json_t *reference)
{
    struct stored_baseline twin;
    const bool is_provisional = value_get_flag(summary, "provisional");
    /* clang-format off */
    sqlite3_stmt *row = sql_first(store,
        SELECT_STORED " WHERE part_type = ?1 AND artifact NOTNULL AND NOT provisional AND NOT ?3"
        " AND " ORIGINS_OF("baselines.id") " = " ORIGINS_OF("?2") " ORDER BY id DESC",
        baseline->part_type, baseline->id, is_provisional);
    /* clang-format on */
    first_that_suits(store, row, plan, PRODUCT_PROFILES, &twin);
    sql_run(store,
            "UPDATE baselines SET status = 'done', cad_revision = ?2, settings = ?3,"
            " pipeline_version = ?4, artifact = nullif(?5, 0), summary = ?6, reference = ?7,"
            " places = nullif(?8, 0), chart = ?9, provisional = ?10 WHERE id = ?1",
            baseline->id, plan->cad_revision, plan->settings_version, PIPELINE_VERSION,
            baseline->artifact, summary, reference, baseline->places,
            twin.id ? twin.chart : baseline->id, is_provisional);
}

void baselines_fail(struct store *store, int64_t id, const json_t *failure)
{
    sql_run(store, "UPDATE baselines SET status = 'failed', error = ?2 WHERE id = ?1", id, failure);
}

bool baselines_was_used(struct store *store, int64_t id)
{
    return sql_exists(store,
                      "SELECT 1 FROM baselines b JOIN part_types t ON t.id = b.part_type"
                      " WHERE b.id = ?1 AND" WAS_USED,
                      id);
}

json_t *baselines_describe(struct store *store, int64_t id, int64_t current)
{
    /* clang-format off */
    json_t *baseline = sql_object(store,
        "SELECT iif(b.number ISNULL, b.id, NULL) AS id, t.name AS part_type, b.number, "
        SQL_STATUS(b, 2) ","
        " b.error AS 'error:json', b.number = ?2 AS 'current:flag'," WAS_USED "AS 'used:flag',"
        " b.discarded AS 'discarded:flag',"
        " b.created_at AS 'created_at:time', b.rebuilt_from, b.renews, b.extends, b.cad_revision,"
        " s.document AS 'settings:json', b.pipeline_version, " PARTS_OF("b.id") " AS 'parts:json',"
        " (SELECT json_group_array(json_object('part', m.part, 'serial', p.serial,"
        "   'reason', m.reason, 'detail', m.detail))"
        "  FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
        "  WHERE m.baseline = b.id AND m.reason NOTNULL) AS 'left_out:json',"
        " b.preview AS 'preview:json', b.summary AS ':members'"
        " FROM baselines b JOIN part_types t ON t.id = b.part_type"
        " LEFT JOIN settings s ON s.id = b.settings WHERE b.id = ?1",
        id, current);
    /* clang-format on */
    json_t *preview = json_object_get(baseline, "preview");
    if (json_is_object(preview)) {
        json_object_update_new(preview, trials_describe(store, JOB_BASELINE, id));
        value_set(preview, "parts", renewals_parts(store, id));
    }
    return baseline;
}

json_t *baselines_page(struct store *store, int64_t part_type, int64_t current,
                       struct paging paging)
{
    json_t *items = json_array();
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT id FROM baselines WHERE part_type = ?1 AND number < ?2"
                                  " ORDER BY number DESC LIMIT ?3",
                                  part_type, paging_below(paging), paging.limit + 1);
    for (; row; row = sql_next(store, row))
        json_array_append_new(items, baselines_describe(store, row_integer(row, 0), current));
    return page_of(items, paging.limit, "number");
}
