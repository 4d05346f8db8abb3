/* Feeds ended parts to their control charts, one at a time, after their verdicts are stored. */
#ifndef DAEMON_CHART_FEED_H
#define DAEMON_CHART_FEED_H

#include "lib/service/charting.h"
#include "lib/service/service.h"

struct chart_feed {
    struct service *service;
    struct listener listener;
    uv_timer_t timer; /* starts the next round */
    struct task task;
    struct charting charting;
    bool busy, round_requested;
};

/* *feed must last until the loop ends. */
void chart_feed_start(struct chart_feed *feed, struct service *service);
void chart_feed_stop(struct chart_feed *feed);

#endif
