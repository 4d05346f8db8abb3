/* Keeps the workers busy with the queue's work orders and the service's download jobs, stores their
 * results, and replaces a worker that is lost. */
#ifndef DAEMON_SCHEDULER_H
#define DAEMON_SCHEDULER_H

#include "lib/service/service.h"

enum { WORKERS_MOST = 256 };

struct worker_options {
    size_t count; /* 0: by the number of cores */
    double timeout_seconds;
    size_t memory_bytes;
};

struct scheduler;

/* NULL if memory ran out. Once the loop has ended, free() it. */
struct scheduler *scheduler_start(struct service *service, struct worker_options options);

/* Starts nothing more, gives running work orders `grace_ms`, and calls `stopped` once all workers
 * have ended. A work order that is cut short stays in the queue. A second call only changes the
 * grace. */
void scheduler_stop(struct scheduler *scheduler, double grace_ms, void (*stopped)(void *context),
                    void *context);

#endif
