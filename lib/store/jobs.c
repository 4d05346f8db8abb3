#include "lib/store/jobs.h"

#include "lib/store/sql.h"

/* The column `running` is 0 for a job that waits, 1 for one that a worker has, and 2 for one that
 * is postponed. */
enum { POSTPONED = 2 };

#define SELECT_JOBS "SELECT id, part_type, kind, subject, crashes, running, priority FROM jobs"

enum urgency { URGENCY_LINE, URGENCY_SETUP, URGENCY_SPARE_TIME, URGENCY_NONE };

void jobs_add(struct store *store, int64_t part_type, enum job_kind kind, int64_t subject,
              enum job_priority priority)
{
    sql_run(store,
            "INSERT OR IGNORE INTO jobs (part_type, kind, subject, priority, production)"
            " VALUES (?1, ?2, ?3, ?4, ?2 = ?5 AND EXISTS ("
            "  SELECT 1 FROM parts WHERE id = ?3 AND phase = 2 AND original ISNULL))",
            part_type, kind, subject, priority, JOB_PART);
    sql_notice(store, NOTICE_JOB_QUEUED, 0);
}

/* A job of one part type that may be the next. Its id is 0 if there is none. */
struct head {
    struct job job;
    bool has_begun;
    enum job_priority priority;
};

static struct head read_head(sqlite3_stmt *row)
{
    return (struct head){{.id = row_integer(row, 0),
                          .part_type = row_integer(row, 1),
                          .kind = (enum job_kind)row_integer(row, 2),
                          .subject = row_integer(row, 3),
                          .crashes = (int)row_integer(row, 4)},
                         .has_begun = row_integer(row, 5),
                         .priority = (enum job_priority)row_integer(row, 6)};
}

static struct job first_waiting_part(struct store *store, int64_t part_type, bool production)
{
    return read_head(sql_first(store,
                               SELECT_JOBS " INDEXED BY jobs_of_parts WHERE part_type = ?1"
                                           " AND kind = 0 AND production = ?2 AND running = 0"
                                           " ORDER BY id LIMIT 1",
                               part_type, production))
        .job;
}

/* The first job of set-up that is a gate (see jobs.h), or else the first that runs in spare
 * time. */
static struct head first_set_up(struct store *store, int64_t part_type)
{
    return read_head(sql_first(store,
                               SELECT_JOBS " WHERE part_type = ?1 AND kind > 0 ORDER BY"
                                           " priority > ?2 DESC, running DESC, priority DESC, id"
                                           " LIMIT 1",
                               part_type, PRIORITY_SPARE_TIME));
}

/* Work in spare time waits for earlier Phase I parts, since it may learn from them, but not for
 * production parts. */
static bool awaits_parts(struct store *store, const struct head *set_up)
{
    return set_up->priority <= PRIORITY_IN_TURN &&
           sql_exists(store,
                      "SELECT 1 FROM jobs WHERE part_type = ?1 AND kind = 0 AND id < ?2"
                      " AND (?3 OR NOT production)",
                      set_up->job.part_type, set_up->job.id, set_up->priority == PRIORITY_IN_TURN);
}

static bool is_let_through(const struct job *part, const struct head *set_up)
{
    return part->id && (!set_up->job.id || set_up->priority == PRIORITY_SPARE_TIME ||
                        (set_up->priority == PRIORITY_IN_TURN && part->id < set_up->job.id));
}

static enum urgency next_of_type(struct store *store, int64_t part_type, struct job *out)
{
    const struct head set_up = first_set_up(store, part_type);
    const struct job of_line = first_waiting_part(store, part_type, true);
    if (is_let_through(&of_line, &set_up)) {
        *out = of_line;
        return URGENCY_LINE;
    }
    /* Whatever holds up a production part is as urgent as that part. */
    const enum urgency urgency = of_line.id ? URGENCY_LINE : URGENCY_SETUP;
    *out = first_waiting_part(store, part_type, false);
    if (is_let_through(out, &set_up))
        return urgency;
    *out = set_up.job;
    if (!out->id || set_up.has_begun || awaits_parts(store, &set_up))
        return URGENCY_NONE;
    return set_up.priority == PRIORITY_SPARE_TIME ? URGENCY_SPARE_TIME : urgency;
}

bool jobs_peek(struct store *store, struct job *out)
{
    enum urgency best = URGENCY_NONE;
    sqlite3_stmt *row = sql_first(store, "SELECT id FROM part_types t"
                                         " WHERE EXISTS (SELECT 1 FROM jobs WHERE part_type = t.id)"
                                         " ORDER BY turn, id");
    for (; row && best != URGENCY_LINE; row = sql_next(store, row)) {
        struct job job;
        const enum urgency urgency = next_of_type(store, row_integer(row, 0), &job);
        if (urgency < best) {
            best = urgency;
            *out = job;
        }
    }
    return best != URGENCY_NONE;
}

void jobs_mark_running(struct store *store, const struct job *job)
{
    sql_run(store, "UPDATE jobs SET running = 1 WHERE id = ?1", job->id);
    sql_run(store,
            "UPDATE part_types SET turn = (SELECT max(turn) + 1 FROM part_types) WHERE id = ?1",
            job->part_type);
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

bool jobs_has(struct store *store, enum job_kind kind, int64_t subject)
{
    return sql_exists(store, "SELECT 1 FROM jobs WHERE kind = ?1 AND subject = ?2", kind, subject);
}

bool jobs_any(struct store *store)
{
    return sql_exists(store, "SELECT 1 FROM jobs");
}

bool jobs_any_of(struct store *store, int64_t part_type)
{
    return sql_exists(store, "SELECT 1 FROM jobs WHERE part_type = ?1", part_type);
}
