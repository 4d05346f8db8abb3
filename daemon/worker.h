/* The daemon's end of a worker process. Messages and results are lines of JSON on descriptor
 * WORKER_CHANNEL; lib/service/job.h says what they hold. */
#ifndef DAEMON_WORKER_H
#define DAEMON_WORKER_H

#include "lib/json/value.h"

#include <uv.h>

enum { WORKER_CHANNEL = 3 };

struct worker;

struct worker_events {
    /* Takes over `result`. */
    void (*answered)(void *context, json_t *result);
    /* `how` completes "the worker ...". The worker is gone after this. */
    void (*lost)(void *context, const char *how);
    void *context;
};

/* Call it on the main thread: the process ends when the thread that started it does. */
MUST_CHECK enum status worker_start(uv_loop_t *loop, const char *folder,
                                    struct worker_events events, struct worker **out,
                                    struct error *err);

/* If the message cannot be sent, the worker is lost. */
void worker_send(struct worker *worker, const json_t *message);

/* `lost` follows, with this `how`. */
__attribute__((format(printf, 2, 3))) void worker_kill(struct worker *worker, const char *how, ...);

/* Lets an idle worker end by itself. `lost` follows. */
void worker_dismiss(struct worker *worker);

/* The resident memory of the worker and the programs that it runs, less the files they map. */
size_t worker_memory(const struct worker *worker);

#endif
