/* A worker's side of a work order. job.h describes the messages and results. */
#ifndef LIB_WORKER_JOB_RUN_H
#define LIB_WORKER_JOB_RUN_H

#include "lib/json/value.h"
#include "lib/worker/artifact_cache.h"
#include "lib/worker/read_ahead.h"

/* Does what the message says, and returns the result. NULL only if memory ran out. */
json_t *job_run(struct artifact_cache *cache, struct read_ahead *ahead, const json_t *message);

/* Call it once the result has been sent. A scan and its vertex values are seldom read again, so the
 * next part may have their memory, and need not displace the database from the page cache. */
void job_uncache_files(const char *folder, const json_t *message);

#endif
