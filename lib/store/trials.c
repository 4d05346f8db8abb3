#include "lib/store/trials.h"

#include "lib/store/sql.h"

/* clang-format off */
#define FROM_TRIAL \
    " FROM trials t CROSS JOIN parts p ON p.id = t.part WHERE t.kind = ?1 AND t.subject = ?2"
/* clang-format on */

void trials_add(struct store *store, const struct job *job, int64_t part)
{
    sql_run(store,
            "INSERT OR IGNORE INTO trials (kind, subject, part, present)"
            " SELECT ?1, ?2, id, verdict FROM parts WHERE id = ?3",
            job->kind, job->subject, part);
}

void trials_forget_outdated(struct store *store, const struct job *job, const struct plan *in_force,
                            int64_t baseline)
{
    sql_run(
        store,
        "UPDATE trials SET present = NULL WHERE kind = ?1 AND subject = ?2 AND (SELECT"
        " (plan, baseline, status) IS NOT (?3, nullif(?4, 0), 'done') FROM parts WHERE id = part)",
        job->kind, job->subject, in_force->number, baseline);
}

void trials_add_recent(struct store *store, const struct job *job, const char *verdict,
                       size_t count, int64_t learner)
{
    sql_run(store,
            "INSERT INTO trials (kind, subject, part, present) SELECT ?1, ?2, id, verdict"
            " FROM parts INDEXED BY parts_by_type_verdict WHERE part_type = ?3 AND verdict = ?4"
            " AND phase = 2 AND original ISNULL AND voided ISNULL AND NOT expired"
            " AND (verdict = 'defective' OR id NOT IN ("
            "  SELECT part FROM baseline_parts WHERE baseline = ?5 AND reason ISNULL))"
            " ORDER BY id DESC LIMIT ?6",
            job->kind, job->subject, job->part_type, verdict, learner, count);
}

int64_t trials_next(struct store *store, const struct job *job)
{
    return sql_integer(store, "SELECT p.id" FROM_TRIAL " AND t.verdict ISNULL AND NOT p.expired",
                       job->kind, job->subject);
}

bool trials_lack_present(struct store *store, const struct job *job, int64_t part)
{
    return sql_exists(
        store,
        "SELECT 1 FROM trials WHERE kind = ?1 AND subject = ?2 AND part = ?3 AND present ISNULL",
        job->kind, job->subject, part);
}

void trials_record(struct store *store, const struct job *job, int64_t part,
                   const json_t *diagnosis)
{
    sql_run(store,
            "UPDATE trials SET present = coalesce(present, ?4),"
            " verdict = iif(present ISNULL, NULL, ?4), detail = ?5"
            " WHERE kind = ?1 AND subject = ?2 AND part = ?3",
            job->kind, job->subject, part, value_get_text(diagnosis, "verdict"),
            value_get_text(diagnosis, "detail"));
}

json_t *trials_describe(struct store *store, enum job_kind kind, int64_t subject)
{
    json_t *trial = sql_object(store, "SELECT count(t.verdict) AS tried" FROM_TRIAL, kind, subject);
    value_set(trial, "verdicts",
              sql_objects(store,
                          "SELECT p.id AS part, p.serial, t.present AS verdict,"
                          " p.disposition ->> 'disposition' AS disposition,"
                          " t.verdict AS new_verdict, t.detail" FROM_TRIAL
                          " AND t.verdict <> t.present ORDER BY p.id",
                          kind, subject));
    return trial;
}
