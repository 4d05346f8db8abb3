/* Applies the retention, in batches that leave the writer free for verdicts. */
#ifndef DAEMON_HOUSEKEEPING_H
#define DAEMON_HOUSEKEEPING_H

#include "lib/service/service.h"
#include "lib/store/retention.h"

struct housekeeping {
    struct service *service;
    struct retention retention;
    uv_timer_t timer;
    struct task task;
    struct buffer due; /* from retention_find */
    size_t expired;
    bool waits, waited; /* for a backup: in this batch, and in the one before */
    double search_ms;
};

/* *housekeeping must last until the loop ends. */
void housekeeping_start(struct housekeeping *housekeeping, struct service *service,
                        struct retention retention);
void housekeeping_stop(struct housekeeping *housekeeping);

#endif
