#include "daemon/housekeeping.h"

#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/log/log.h"

/* Finding the cutoff may read every part. Waiting REST_FACTOR times as long as that took keeps it
 * to 0.5% of a core. */
enum { BATCH = 16, LEAST_REST_MS = 1000, REST_FACTOR = 200 };

static void on_due(uv_timer_t *timer);
static void on_done(struct task *task);

static enum status find_cutoff(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    const double began = timings_now_ms();
    housekeeping->cutoff = retention_cutoff(store, housekeeping->retention, timestamp_now());
    housekeeping->search_ms = timings_now_ms() - began;
    return STATUS_OK;
}

static enum status expire(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    housekeeping->expired = retention_expire(store, housekeeping->cutoff, BATCH);
    return STATUS_OK;
}

static void on_done(struct task *task)
{
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    const bool searched = task->run == find_cutoff;
    if (task->status)
        log_event(LEVEL_ERROR, "retention_failed", "{so}", "detail",
                  value_text(task->error.message));
    else if (!searched && housekeeping->expired)
        log_event(LEVEL_INFO, "scans_expired", "{so}", "parts", value_count(housekeeping->expired));
    if (uv_is_closing((uv_handle_t *)&housekeeping->timer))
        return;
    if (!task->status && (searched ? housekeeping->cutoff != 0 : housekeeping->expired == BATCH)) {
        *task = (struct task){.run = expire, .done = on_done};
        lanes_submit(housekeeping->service->lanes, LANE_WRITE, task);
    } else {
        uv_timer_start(&housekeeping->timer, on_due,
                       LEAST_REST_MS + (uint64_t)(REST_FACTOR * housekeeping->search_ms), 0);
    }
}

static void on_due(uv_timer_t *timer)
{
    struct housekeeping *housekeeping = container_of(timer, struct housekeeping, timer);
    housekeeping->task = (struct task){.run = find_cutoff, .done = on_done};
    lanes_submit(housekeeping->service->lanes, LANE_BULK, &housekeeping->task);
}

void housekeeping_start(struct housekeeping *housekeeping, struct service *service,
                        struct retention retention)
{
    *housekeeping = (struct housekeeping){.service = service, .retention = retention};
    uv_timer_init(service->loop, &housekeeping->timer);
    if (retention.age_ms || retention.bytes)
        uv_timer_start(&housekeeping->timer, on_due, 0, 0);
}

void housekeeping_stop(struct housekeeping *housekeeping)
{
    uv_close((uv_handle_t *)&housekeeping->timer, NULL);
}
