/* Advances the data folder's own clock while the daemon runs. It does so without a retention too,
 * so that the ages are known when one is set. */
#ifndef DAEMON_TIMEKEEPER_H
#define DAEMON_TIMEKEEPER_H

#include "lib/service/service.h"
#include "lib/store/retention.h"

struct timekeeper {
    struct service *service;
    uv_timer_t timer;
    struct task task;
    uint64_t period_ms;
    int64_t counted_ms, counting_ms; /* monotonic: up to when it has, and the task under way will */
};

/* *timekeeper must last until the loop ends. */
void timekeeper_start(struct timekeeper *timekeeper, struct service *service,
                      struct retention retention);
void timekeeper_stop(struct timekeeper *timekeeper);

#endif
