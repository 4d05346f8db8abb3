#include "daemon/sweeper.h"

#include "lib/base/timestamp.h"
#include "lib/log/log.h"
#include "lib/store/folder.h"

static void on_due(uv_timer_t *timer);

static enum status sweep_next(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct sweeper *sweeper = container_of(task, struct sweeper, task);
    files_sweep(store, &sweeper->sweep);
    if (sweeper->sweep.finished)
        folder_restore_ballast(sweeper->service->folder);
    return STATUS_OK;
}

static void on_swept(struct task *task)
{
    struct sweeper *sweeper = container_of(task, struct sweeper, task);
    if (uv_is_closing((uv_handle_t *)&sweeper->timer))
        return;
    if (!task->status && !sweeper->sweep.finished) {
        lanes_submit(sweeper->service->lanes, LANE_WRITE, task);
        return;
    }
    if (task->status)
        log_event(LEVEL_ERROR, "sweep_failed", "{so}", "detail", value_text(task->error.message));
    else
        log_event(LEVEL_INFO, "swept", "{so}", "files", value_count(sweeper->sweep.removed));
    uv_timer_start(&sweeper->timer, on_due, task->status ? MINUTE_MS : DAY_MS, 0);
}

static void on_due(uv_timer_t *timer)
{
    struct sweeper *sweeper = container_of(timer, struct sweeper, timer);
    sweeper->sweep = (struct sweep){0};
    sweeper->task = (struct task){.run = sweep_next, .done = on_swept};
    lanes_submit(sweeper->service->lanes, LANE_WRITE, &sweeper->task);
}

void sweeper_start(struct sweeper *sweeper, struct service *service)
{
    *sweeper = (struct sweeper){.service = service};
    uv_timer_init(service->loop, &sweeper->timer);
    uv_timer_start(&sweeper->timer, on_due, 0, 0);
}

void sweeper_stop(struct sweeper *sweeper)
{
    uv_close((uv_handle_t *)&sweeper->timer, NULL);
}
