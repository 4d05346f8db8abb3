/* Carries requests from the watching thread, which may block on a share, to the service. The thread
 * asks and waits while the event loop does the work, so the service never waits for the share. Once
 * the bridge has closed, every request fails with STATUS_UNAVAILABLE and the service is no longer
 * touched. */
#ifndef LIB_WATCH_BRIDGE_H
#define LIB_WATCH_BRIDGE_H

#include "lib/service/intake.h"

struct bridge;

/* For the loop's thread. NULL if memory ran out. Close it before the lanes stop, and free it once
 * both the loop and the asking thread have ended. */
struct bridge *bridge_open(struct service *service);
void bridge_close(struct bridge *bridge);
void bridge_free(struct bridge *bridge);

/* The rest are for the one thread that asks. */

bool bridge_is_open(struct bridge *bridge);

/* Sleeps for `seconds`, or until the bridge closes. With `awaits_parts`, it also returns as soon as
 * any part has ended since the previous call. */
void bridge_rest(struct bridge *bridge, double seconds, bool awaits_parts);

/* Fails as intake_check_type does. */
MUST_CHECK enum status bridge_check(struct bridge *bridge, struct intake *intake,
                                    struct error *err);

/* Submits the file's content as an upload, and fails as an upload would. */
MUST_CHECK enum status bridge_submit(struct bridge *bridge, struct intake *intake, int file,
                                     struct error *err);

struct progress {
    struct stored_part part; /* its id is 0 if there is none */
    struct buffer text;      /* the part object, once it has ended; the caller frees it */
};

/* How far the part with the intake's idempotency key has got. */
MUST_CHECK enum status bridge_look_up(struct bridge *bridge, struct intake *intake,
                                      struct progress *out, struct error *err);

/* Of one round. */
struct watch_tally {
    size_t waiting, problems, rejected;
};

/* For the metrics. */
void bridge_report(struct bridge *bridge, const struct watch_tally *tally);

#endif
