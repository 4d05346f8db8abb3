#include "daemon/timekeeper.h"

#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/log/log.h"
#include "lib/store/clock.h"

/* A scan outlives its age by up to two periods, which this keeps to 2% of a short age. */
enum { PERIODS_TO_AN_AGE = 100 };

static void on_due(uv_timer_t *timer);

static enum status advance(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct timekeeper *timekeeper = container_of(task, struct timekeeper, task);
    timekeeper->counting_ms = (int64_t)timings_now_ms();
    clock_advance(store, timekeeper->counting_ms - timekeeper->counted_ms, timestamp_now());
    return STATUS_OK;
}

static void on_advanced(struct task *task)
{
    struct timekeeper *timekeeper = container_of(task, struct timekeeper, task);
    if (task->status)
        log_event(LEVEL_ERROR, "retention_failed", "{so}", "detail",
                  value_text(task->error.message));
    else
        timekeeper->counted_ms = timekeeper->counting_ms;
    if (!uv_is_closing((uv_handle_t *)&timekeeper->timer))
        uv_timer_start(&timekeeper->timer, on_due, timekeeper->period_ms, 0);
}

static void on_due(uv_timer_t *timer)
{
    struct timekeeper *timekeeper = container_of(timer, struct timekeeper, timer);
    timekeeper->task = (struct task){.run = advance, .done = on_advanced};
    lanes_submit(timekeeper->service->lanes, LANE_WRITE, &timekeeper->task);
}

void timekeeper_start(struct timekeeper *timekeeper, struct service *service,
                      struct retention retention)
{
    const int64_t age_ms = retention.good_age_ms ? retention.good_age_ms : retention.reject_age_ms;
    const double period_ms =
        age_ms ? clamp((double)age_ms / PERIODS_TO_AN_AGE, SECOND_MS, MINUTE_MS) : MINUTE_MS;
    *timekeeper = (struct timekeeper){.service = service,
                                      .period_ms = (uint64_t)period_ms,
                                      .counted_ms = (int64_t)timings_now_ms()};
    uv_timer_init(service->loop, &timekeeper->timer);
    uv_timer_start(&timekeeper->timer, on_due, timekeeper->period_ms, 0);
}

void timekeeper_stop(struct timekeeper *timekeeper)
{
    uv_close((uv_handle_t *)&timekeeper->timer, NULL);
}
