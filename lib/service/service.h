/* What the parts of a running daemon share. Lanes may read it; only the loop changes it. */
#ifndef LIB_SERVICE_SERVICE_H
#define LIB_SERVICE_SERVICE_H

#include "lib/formats/read.h"
#include "lib/json/value.h"
#include "lib/service/lanes.h"
#include "lib/store/subscriptions.h"

#include <stdatomic.h>

struct service_limits {
    struct read_limits mesh;
    size_t queued_parts;
    size_t reserve_bytes; /* of the disk, kept free so that queued parts can still be stored */
};

/* Work for a worker that stores nothing, and whose product is a file. The asker owns it. */
struct download {
    json_t *message; /* as in job.h */
    /* On the loop. Gets the open file, which is then the asker's, or -1 and a failure. */
    void (*done)(struct download *download, int file, const json_t *failure);
    struct download *next;
};

/* The counts are since the start. */
struct webhook_figures {
    const struct subscription *subscription;
    atomic_size_t deliveries, failures;
};

struct watch_figures {
    bool in_use;
    atomic_size_t waiting, problems; /* at the last look */
    atomic_size_t rejected;          /* since the start */
    _Atomic int64_t looked_at;
};

struct service {
    uv_loop_t *loop;
    struct lanes *lanes;
    const char *folder;
    struct service_limits limits;
    struct download *downloads; /* oldest first */

    atomic_size_t promised_bytes; /* of the disk, to uploads that are still arriving */
    size_t gathering_spools;      /* that hold a buffer for large writes */
    int64_t uploads;              /* since the start */
    atomic_bool draining;
    atomic_bool stalled; /* the queue cannot move, as when the disk is full */
    /* Since the start. */
    atomic_size_t workers, busy_workers, worker_failures, steps, step_ms;

    const struct webhook_figures *webhooks;
    size_t webhook_count;
    struct watch_figures watch;
};

void service_post_download(struct service *service, struct download *download);
/* False if a worker has it already. Otherwise `done` is never called. */
bool service_withdraw_download(struct service *service, const struct download *download);
/* The oldest, or NULL. */
struct download *service_take_download(struct service *service);

/* Fails with STATUS_NO_SPACE unless the disk can take `bytes` more, beside what is promised, and
 * keep its reserve. */
MUST_CHECK enum status service_check_room(const struct service *service, size_t bytes,
                                          struct error *err);
/* The same for the next piece of a long file, which must neither take the room of verdicts nor hold
 * up a shutdown. During one it fails with STATUS_UNAVAILABLE. */
MUST_CHECK enum status service_check_long_write(const struct service *service, size_t bytes,
                                                struct error *err);

#endif
