#include "lib/store/renewals.h"

#include "lib/base/arith.h"
#include "lib/store/jobs.h"
#include "lib/store/sql.h"

/* A renewal is tried on at most this many parts of each verdict, since each costs an inspection. */
enum { TRIALS_MOST = 25 };

/* clang-format off */
/* The latest ?2 judged production parts of type ?1, with what people said of them. */
#define WITH_RECENT \
    "WITH recent AS (SELECT id, verdict, cad_revision, baseline, expired," \
    "  EXISTS (SELECT 1 FROM parts j WHERE (j.id = p.id OR j.original = p.id)" \
    "   AND j.disposition ->> 'disposition' <> 'false_alarm') AS bad," \
    "  disposition ->> 'disposition' IS 'false_alarm' AS cleared" \
    " FROM parts p INDEXED BY parts_by_type" \
    " WHERE part_type = ?1 AND phase = 2 AND original ISNULL AND verdict IN ('ok', 'defective')" \
    " ORDER BY received_at DESC, id DESC LIMIT ?2) "
#define IS_GOOD "(NOT bad AND (verdict = 'ok' OR cleared))"
/* clang-format on */

json_t *renewals_candidates(struct store *store, int64_t part_type, int64_t cad_revision)
{
    return sql_objects(store,
                       WITH_RECENT "SELECT id FROM recent WHERE " IS_GOOD
                                   " AND cad_revision = ?3 AND NOT expired ORDER BY id DESC",
                       part_type, RECENT_PARTS, cad_revision);
}

void renewals_begin(struct store *store, int64_t baseline, const struct stored_baseline *current)
{
    static const char *const verdicts[] = {"ok", "defective"};
    sql_run(store, "UPDATE baselines SET renews = ?2 WHERE id = ?1", baseline, current->number);
    sql_run(store, "UPDATE jobs SET priority = ?3 WHERE kind = ?1 AND subject = ?2", JOB_BASELINE,
            baseline, PRIORITY_SPARE_TIME);
    for (size_t v = 0; v < COUNT_OF(verdicts); v++)
        sql_run(store,
                WITH_RECENT "INSERT INTO trials (baseline, part) SELECT ?3, id FROM recent"
                            " WHERE verdict = ?4 AND cad_revision = ?5 AND NOT expired"
                            " AND (verdict = 'defective' OR id NOT IN (SELECT part FROM"
                            "  baseline_parts WHERE baseline = ?3 AND reason ISNULL))"
                            " ORDER BY id DESC LIMIT ?6",
                current->part_type, RECENT_PARTS, baseline, verdicts[v], current->cad_revision,
                TRIALS_MOST);
}

void renewals_describe_change(struct store *store, int64_t baseline, const json_t *preview,
                              int64_t surface_change)
{
    sql_run(store,
            "UPDATE baselines SET preview = ?2, surface_change = nullif(?3, 0) WHERE id = ?1",
            baseline, preview, surface_change);
}

int64_t renewals_next_trial(struct store *store, int64_t baseline)
{
    return sql_integer(store,
                       "SELECT t.part FROM trials t CROSS JOIN parts p ON p.id = t.part"
                       " WHERE t.baseline = ?1 AND t.verdict ISNULL AND NOT p.expired",
                       baseline);
}

void renewals_record_trial(struct store *store, int64_t baseline, int64_t part, const char *verdict)
{
    sql_run(store, "UPDATE trials SET verdict = ?3 WHERE baseline = ?1 AND part = ?2", baseline,
            part, verdict);
}

bool renewals_update_status(struct store *store, int64_t baseline)
{
    const bool done = !renewals_next_trial(store, baseline);
    sql_run(store, "UPDATE baselines SET status = ?2 WHERE id = ?1", baseline,
            done ? "done" : "queued");
    return done;
}

json_t *renewals_count_false_alarms(struct store *store, const struct stored_baseline *baseline)
{
    return sql_object(store,
                      WITH_RECENT
                      "SELECT count(*) AS part_count, count(*) FILTER (WHERE " IS_GOOD ") AS good,"
                      " count(*) FILTER (WHERE verdict = 'defective' AND " IS_GOOD
                      ") AS false_alarms,"
                      " count(*) FILTER (WHERE verdict = 'defective' AND NOT bad AND NOT cleared)"
                      " AS unreviewed FROM recent WHERE baseline = ?3",
                      baseline->part_type, RECENT_PARTS, baseline->number);
}
