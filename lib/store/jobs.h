/* The queue of work for the workers.
 *
 * Within a part type, a change of set-up is a gate: it waits for the parts that came before it, and
 * holds up those after it, so a part is judged under what was asked before it came. Work in spare
 * time is no gate. Whatever a line waits for goes first, then other set-up work, and then that of
 * spare time. Among equals, the part types take turns. */
#ifndef LIB_STORE_JOBS_H
#define LIB_STORE_JOBS_H

#include "lib/store/store.h"

/* Stored, so the values never change. */
enum job_kind {
    JOB_PART = 0,
    JOB_REVISION = 1,
    JOB_BASELINE = 2,
    JOB_NOMINAL = 3, /* of a plan, after a new setting or release */
    JOB_TRIAL = 4,   /* of a candidate plan, on stored parts */
};

/* Rebuilds go ahead of the parts that need them. */
enum job_priority {
    PRIORITY_SPARE_TIME = -1,
    PRIORITY_IN_TURN,
    PRIORITY_REBUILD,
    PRIORITY_NOMINAL
};

struct job {
    int64_t id, part_type;
    enum job_kind kind;
    int64_t subject; /* the id of the part, revision, baseline or plan */
    int crashes;     /* of workers on its present work order */
};

/* Does nothing if the subject has a job already. */
void jobs_add(struct store *store, int64_t part_type, enum job_kind kind, int64_t subject,
              enum job_priority priority);

/* The job that should start next, if any may. */
bool jobs_peek(struct store *store, struct job *out);
/* This uses up its part type's turn. */
void jobs_mark_running(struct store *store, const struct job *job);
/* Puts a running job back in its place, with its count of crashes. */
void jobs_put_back(struct store *store, const struct job *job);
/* A running job that is postponed holds up its own part type and no other, until it is recalled. */
void jobs_postpone(struct store *store, const struct job *job);
void jobs_recall_postponed(struct store *store);
void jobs_put_all_back(struct store *store);
void jobs_remove(struct store *store, const struct job *job);

/* Running ones included. `part_type` 0 counts every type's. */
size_t jobs_count_parts(struct store *store, int64_t part_type);
/* Whether the type has a gate, queued or running. */
bool jobs_preparing(struct store *store, int64_t part_type);
bool jobs_has(struct store *store, enum job_kind kind, int64_t subject);
bool jobs_any(struct store *store);
bool jobs_any_of(struct store *store, int64_t part_type);

#endif
