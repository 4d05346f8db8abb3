/* Looks after one worker process at a time: starts it, gives it one message after another, and
 * holds it to its limits of time and memory. */
#ifndef DAEMON_SUPERVISOR_H
#define DAEMON_SUPERVISOR_H

#include "daemon/worker.h"
#include "lib/service/service.h"

/* Set the first five, and zero the rest. It must stay in place until its worker is lost. */
struct supervisor {
    struct service *service;
    size_t number; /* names its worker's scratch files */
    double timeout_seconds;
    size_t memory_bytes;
    struct worker_events events; /* `answered` is for jobs alone, and `lost` for every loss */

    struct worker *worker; /* NULL from its loss until the next one starts */
    bool reads_ahead;
    ino_t file_ahead;  /* which it reads; a scan keeps its inode when it is accepted */
    const json_t *job; /* until it ends; not yet sent while the worker reads ahead */
    double began_ms;   /* of the job, or else of the reading */
};

/* Only while it has no worker. */
MUST_CHECK enum status supervisor_start_worker(struct supervisor *supervisor, struct error *err);

/* The next two need a worker that has no job.
 *
 * Adds what every message has, and sends the job, after any reading that is under way. `job` must
 * last until the worker answers or is lost. */
void supervisor_run(struct supervisor *supervisor, json_t *job, unsigned threads);

/* Lets the worker read and repair an upload, unless it is reading one already. Its answer is
 * discarded, so nothing is reported about a scan that may not be durable yet. */
void supervisor_read_ahead(struct supervisor *supervisor, int64_t upload, unsigned threads);

/* Whether its job has not been sent, because the worker is reading some other file. */
bool supervisor_is_distracted(const struct supervisor *supervisor);
/* Takes back such a job. */
void supervisor_withdraw(struct supervisor *supervisor);

/* Kills a busy worker that has passed a limit. */
void supervisor_check_limits(struct supervisor *supervisor, double now_ms);

/* Ends the worker, if there is one. It must have no job, unless it is `overdue`. */
void supervisor_stop_worker(struct supervisor *supervisor, bool overdue);

#endif
