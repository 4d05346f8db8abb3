#include "daemon/chart_feed.h"

#include "lib/log/log.h"

enum { RETRY_MS = 2000 };
/* A round starts this long after a part has ended. A kernel may well run it on the core of the
 * threads that send the verdict, and they would then wait for its time slice to end. */
enum { VERDICT_FIRST_MS = 3 };

static void request_round(struct chart_feed *feed);

static void on_timer(uv_timer_t *timer)
{
    request_round(container_of(timer, struct chart_feed, timer));
}

static void end_round(struct chart_feed *feed)
{
    const struct charting *charting = &feed->charting;
    const struct error *problem = feed->task.status ? &feed->task.error : &charting->problem;
    if (problem->status)
        log_event(LEVEL_ERROR, "chart_failed", "{so so}", "part", value_id(charting->entry.part),
                  "detail", value_text(problem->message));
    const bool more = feed->round_requested || charting->entry.part;
    charting_free(&feed->charting);
    feed->busy = false;
    if (feed->task.status && !uv_is_closing((uv_handle_t *)&feed->timer))
        uv_timer_start(&feed->timer, on_timer, RETRY_MS, 0);
    else if (more)
        request_round(feed);
}

static enum status record(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    charting_record(store, &container_of(task, struct chart_feed, task)->charting);
    return STATUS_OK;
}

static void on_recorded(struct task *task)
{
    end_round(container_of(task, struct chart_feed, task));
}

static enum status observe(struct task *task, struct store *store, struct error *err)
{
    return charting_observe(store, &container_of(task, struct chart_feed, task)->charting, err);
}

static void on_observed(struct task *task)
{
    struct chart_feed *feed = container_of(task, struct chart_feed, task);
    if (task->status || !feed->charting.entry.part) {
        end_round(feed);
        return;
    }
    /* A point that a power cut loses is computed again. An alarm must be synced, since a client may
     * already have read its id. */
    const bool alarms = feed->charting.points[SCOPE_LINE].state == CHART_SIGNAL;
    *task = (struct task){.run = record, .done = on_recorded, .unsynced = !alarms};
    lanes_submit(feed->service->lanes, LANE_WRITE, task);
}

static void request_round(struct chart_feed *feed)
{
    feed->round_requested = feed->busy;
    if (feed->busy || uv_is_closing((uv_handle_t *)&feed->timer))
        return;
    feed->busy = true;
    feed->task = (struct task){.run = observe, .done = on_observed};
    lanes_submit(feed->service->lanes, LANE_CHART, &feed->task);
}

static void hear(struct listener *listener, struct notice notice)
{
    uv_timer_t *timer = &container_of(listener, struct chart_feed, listener)->timer;
    const bool is_due =
        uv_is_active((uv_handle_t *)timer) && uv_timer_get_due_in(timer) <= VERDICT_FIRST_MS;
    if (notice.kind == NOTICE_PART_ENDED && !is_due && !uv_is_closing((uv_handle_t *)timer))
        uv_timer_start(timer, on_timer, VERDICT_FIRST_MS, 0);
}

void chart_feed_start(struct chart_feed *feed, struct service *service)
{
    *feed = (struct chart_feed){.service = service, .listener.hear = hear};
    uv_timer_init(service->loop, &feed->timer);
    lanes_listen(service->lanes, &feed->listener);
    request_round(feed);
}

void chart_feed_stop(struct chart_feed *feed)
{
    uv_close((uv_handle_t *)&feed->timer, NULL);
}
