#include "daemon/housekeeping.h"

#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/log/log.h"
#include "lib/store/folder.h"

/* The search may read every part. Waiting REST_FACTOR times as long as that took keeps it to
 * 0.5% of a core. */
enum { BATCH = 16, LEAST_REST_MS = 1000, REST_FACTOR = 200 };

static void on_due(uv_timer_t *timer);
static void on_done(struct task *task);

static enum status search(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    const double began = timings_now_ms();
    retention_find(store, housekeeping->retention, timestamp_now(), &housekeeping->due);
    housekeeping->search_ms = timings_now_ms() - began;
    return STATUS_OK;
}

/* Retention waits for a backup only while the largest scan still fits on the disk, so that a backup
 * that hangs cannot stop the line. */
static bool must_wait_for_backup(const struct service *service)
{
    return folder_is_held(service->folder) &&
           disk_free_bytes(service->folder) >
               service->limits.reserve_bytes + service->limits.mesh.bytes;
}

static enum status expire(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    housekeeping->waited = housekeeping->waits;
    housekeeping->waits = must_wait_for_backup(housekeeping->service);
    if (!housekeeping->waits)
        housekeeping->expired = retention_expire(store, &housekeeping->due, BATCH);
    return STATUS_OK;
}

static void on_done(struct task *task)
{
    struct housekeeping *housekeeping = container_of(task, struct housekeeping, task);
    const bool waits = task->run == expire && housekeeping->waits;
    if (task->status)
        log_event(LEVEL_ERROR, "retention_failed", "{so}", "detail",
                  value_text(task->error.message));
    else if (housekeeping->expired)
        log_event(LEVEL_INFO, "scans_expired", "{so}", "parts", value_count(housekeeping->expired));
    else if (waits && !housekeeping->waited)
        log_event(LEVEL_INFO, "retention_waits", "{ss}", "detail", "a backup is being made");
    housekeeping->expired = 0;

    const bool stopped = uv_is_closing((uv_handle_t *)&housekeeping->timer);
    if (!stopped && !task->status && !waits && housekeeping->due.size) {
        *task = (struct task){.run = expire, .done = on_done};
        lanes_submit(housekeeping->service->lanes, LANE_WRITE, task);
        return;
    }
    buffer_free(&housekeeping->due);
    if (!stopped)
        uv_timer_start(&housekeeping->timer, on_due,
                       LEAST_REST_MS + (uint64_t)(REST_FACTOR * housekeeping->search_ms), 0);
}

static void on_due(uv_timer_t *timer)
{
    struct housekeeping *housekeeping = container_of(timer, struct housekeeping, timer);
    housekeeping->task = (struct task){.run = search, .done = on_done};
    lanes_submit(housekeeping->service->lanes, LANE_BULK, &housekeeping->task);
}

void housekeeping_start(struct housekeeping *housekeeping, struct service *service,
                        struct retention retention)
{
    *housekeeping = (struct housekeeping){.service = service, .retention = retention};
    uv_timer_init(service->loop, &housekeeping->timer);
    if (retention.good_age_ms || retention.reject_age_ms || retention.bytes)
        uv_timer_start(&housekeeping->timer, on_due, 0, 0);
}

void housekeeping_stop(struct housekeeping *housekeeping)
{
    uv_close((uv_handle_t *)&housekeeping->timer, NULL);
}
