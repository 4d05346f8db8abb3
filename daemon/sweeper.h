/* Removes the files that a crash or a failed commit left with no row, at the start and then daily.
 * It takes one directory at a time, which leaves the writer free for verdicts. */
#ifndef DAEMON_SWEEPER_H
#define DAEMON_SWEEPER_H

#include "lib/service/service.h"
#include "lib/store/files.h"

struct sweeper {
    struct service *service;
    uv_timer_t timer;
    struct task task;
    struct sweep sweep;
};

/* *sweeper must last until the loop ends. */
void sweeper_start(struct sweeper *sweeper, struct service *service);
void sweeper_stop(struct sweeper *sweeper);

#endif
