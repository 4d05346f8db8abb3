#include "lib/store/jobs.h"

#include "lib/store/sql.h"

/* The column `running` is 0 for a job that waits, 1 for one that a worker has, and 2 for one that
 * is postponed. */
enum { POSTPONED = 2 };

void jobs_add(struct store *store, int64_t part_type, enum job_kind kind, int64_t subject,
              enum job_priority priority)
{
    sql_run(store,
            "INSERT OR IGNORE INTO jobs (part_type, kind, subject, priority) VALUES (?1,?2,?3,?4)",
            part_type, kind, subject, priority);
    sql_notice(store, NOTICE_JOB_QUEUED, 0);
}

bool jobs_peek(struct store *store, struct job *out)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT j.id, j.part_type, j.kind, j.subject, j.crashes"
                  " FROM part_types t CROSS JOIN jobs j ON j.id = ("
                  "  SELECT id FROM jobs WHERE part_type = t.id AND running = 0"
                  "  ORDER BY priority DESC, id LIMIT 1)"
                  " WHERE NOT EXISTS (SELECT 1 FROM jobs r INDEXED BY jobs_in_turn"
                  "  WHERE r.part_type = t.id AND r.running > 0 AND (r.kind <> ?1 OR j.kind <> ?1))"
                  " ORDER BY j.priority DESC, j.id LIMIT 1",
                  JOB_PART);
    if (row)
        *out = (struct job){.id = row_integer(row, 0),
                            .part_type = row_integer(row, 1),
                            .kind = (enum job_kind)row_integer(row, 2),
                            .subject = row_integer(row, 3),
                            .crashes = (int)row_integer(row, 4)};
    return row;
}

void jobs_mark_running(struct store *store, const struct job *job)
{
    sql_run(store, "UPDATE jobs SET running = 1 WHERE id = ?1", job->id);
}

void jobs_put_back(struct store *store, const struct job *job)
{
    sql_run(store, "UPDATE jobs SET running = 0, crashes = ?2 WHERE id = ?1", job->id,
            job->crashes);
}

void jobs_postpone(struct store *store, const struct job *job)
{
    sql_run(store, "UPDATE jobs SET running = ?2 WHERE id = ?1", job->id, POSTPONED);
}

void jobs_recall_postponed(struct store *store)
{
    sql_run(store, "UPDATE jobs SET running = 0 WHERE running = ?1", POSTPONED);
}

void jobs_put_all_back(struct store *store)
{
    sql_run(store, "UPDATE jobs SET running = 0 WHERE running");
}

void jobs_remove(struct store *store, const struct job *job)
{
    sql_run(store, "DELETE FROM jobs WHERE id = ?1", job->id);
    if (job->kind == JOB_PART)
        sql_notice(store, NOTICE_PART_ENDED, job->subject);
    else
        sql_notice(store, NOTICE_SETUP_ENDED, 0);
}

size_t jobs_count_parts(struct store *store, int64_t part_type)
{
    if (!part_type)
        return (size_t)sql_integer(store, "SELECT count(*) FROM jobs WHERE kind = ?1", JOB_PART);
    return (size_t)sql_integer(
        store, "SELECT count(*) FROM jobs WHERE part_type = ?1 AND kind = ?2", part_type, JOB_PART);
}

bool jobs_preparing(struct store *store, int64_t part_type)
{
    return sql_exists(store,
                      "SELECT 1 FROM jobs WHERE part_type = ?1 AND kind > ?2 AND priority > ?3",
                      part_type, JOB_PART, PRIORITY_SPARE_TIME);
}

bool jobs_any(struct store *store)
{
    return sql_exists(store, "SELECT 1 FROM jobs");
}
