/* The watched folder. A thread of its own polls it, since a network share sends no events and may
 * hang for good. */
#ifndef DAEMON_WATCH_H
#define DAEMON_WATCH_H

#include "lib/service/service.h"

struct watch_options {
    const char *folder, *pattern; /* each may be NULL */
    double poll_seconds, settle_seconds, stall_seconds;
};

struct watch;

/* Checks the options. With no folder to watch, *out is NULL, which the other functions accept. */
MUST_CHECK enum status watch_open(const struct watch_options *options, struct watch **out,
                                  struct error *err);

/* Needs the service's lanes. A folder that is missing is no error: it may come later. */
void watch_start(struct watch *watch, struct service *service);
/* Before the lanes stop. */
void watch_stop(struct watch *watch);
/* Once the loop has ended. A thread that hangs on the share is left behind. */
void watch_free(struct watch *watch);

#endif
