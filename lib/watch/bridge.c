#include "lib/watch/bridge.h"

#include "lib/base/timestamp.h"
#include "lib/store/history.h"
#include "lib/store/part_types.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_SIZE = 256 * 1024 };

/* Runs on the loop, and leads to one call of `answer`. */
typedef void request(struct bridge *bridge);

struct bridge {
    uv_mutex_t lock; /* guards the next five */
    uv_cond_t changed;
    request *asked; /* until the loop takes it up */
    bool unanswered, part_ended, closed;

    struct service *service;
    uv_async_t wakeup;
    struct listener listener;
    struct spool *spool;
    struct task task; /* also holds the outcome of requests that need no lane */

    /* The arguments of the request. */
    struct intake *intake;
    struct progress *progress;
    const struct watch_tally *tally;
    size_t size;
    uint8_t piece[PIECE_SIZE];
};

static enum status refuse_closed(struct error *err)
{
    return error_set(err, STATUS_UNAVAILABLE, "the daemon is shutting down");
}

static enum status ask(struct bridge *bridge, request *what, struct error *err)
{
    uv_mutex_lock(&bridge->lock);
    const bool open = !bridge->closed;
    if (open) {
        bridge->asked = what;
        bridge->unanswered = true;
        uv_async_send(&bridge->wakeup);
    }
    while (bridge->unanswered)
        uv_cond_wait(&bridge->changed, &bridge->lock);
    uv_mutex_unlock(&bridge->lock);
    if (!open)
        return refuse_closed(err);
    if (bridge->task.status)
        *err = bridge->task.error;
    return bridge->task.status;
}

static void drop_spool(struct bridge *bridge)
{
    spool_close(bridge->spool);
    bridge->spool = NULL;
}

static void answer(struct bridge *bridge, enum status status)
{
    if (bridge->closed)
        drop_spool(bridge);
    uv_mutex_lock(&bridge->lock);
    bridge->task.status = status;
    bridge->unanswered = false;
    uv_cond_signal(&bridge->changed);
    uv_mutex_unlock(&bridge->lock);
}

static void on_wakeup(uv_async_t *wakeup)
{
    struct bridge *bridge = container_of(wakeup, struct bridge, wakeup);
    uv_mutex_lock(&bridge->lock);
    request *what = bridge->asked;
    bridge->asked = NULL;
    uv_mutex_unlock(&bridge->lock);
    if (what)
        what(bridge);
}

static void hear(struct listener *listener, struct notice notice)
{
    struct bridge *bridge = container_of(listener, struct bridge, listener);
    if (notice.kind != NOTICE_PART_ENDED)
        return;
    uv_mutex_lock(&bridge->lock);
    bridge->part_ended = true;
    uv_cond_signal(&bridge->changed);
    uv_mutex_unlock(&bridge->lock);
}

struct bridge *bridge_open(struct service *service)
{
    struct bridge *bridge = calloc(1, sizeof *bridge);
    if (!bridge)
        return NULL;
    bridge->service = service;
    bridge->listener.hear = hear;
    uv_mutex_init(&bridge->lock);
    uv_cond_init(&bridge->changed);
    uv_async_init(service->loop, &bridge->wakeup, on_wakeup);
    lanes_listen(service->lanes, &bridge->listener);
    return bridge;
}

void bridge_close(struct bridge *bridge)
{
    uv_mutex_lock(&bridge->lock);
    bridge->closed = true;
    const bool under_way = bridge->unanswered && !bridge->asked, waiting = bridge->asked;
    uv_cond_signal(&bridge->changed);
    uv_mutex_unlock(&bridge->lock);
    if (waiting)
        answer(bridge, refuse_closed(&bridge->task.error));
    else if (!under_way)
        drop_spool(bridge);
    uv_close((uv_handle_t *)&bridge->wakeup, NULL);
}

void bridge_free(struct bridge *bridge)
{
    uv_cond_destroy(&bridge->changed);
    uv_mutex_destroy(&bridge->lock);
    free(bridge);
}

bool bridge_is_open(struct bridge *bridge)
{
    uv_mutex_lock(&bridge->lock);
    const bool open = !bridge->closed;
    uv_mutex_unlock(&bridge->lock);
    return open;
}

void bridge_rest(struct bridge *bridge, double seconds, bool awaits_parts)
{
    const uint64_t until = uv_hrtime() + (uint64_t)(seconds * SECOND_MS * MILLISECOND_NS);
    uv_mutex_lock(&bridge->lock);
    for (uint64_t now;
         !bridge->closed && !(awaits_parts && bridge->part_ended) && (now = uv_hrtime()) < until;)
        uv_cond_timedwait(&bridge->changed, &bridge->lock, until - now);
    bridge->part_ended = false;
    uv_mutex_unlock(&bridge->lock);
}

static void on_task_done(struct task *task)
{
    struct bridge *bridge = container_of(task, struct bridge, task);
    drop_spool(bridge);
    answer(bridge, task->status);
}

static void run_on(struct bridge *bridge, enum lane lane,
                   enum status (*run)(struct task *task, struct store *store, struct error *err))
{
    bridge->task = (struct task){.run = run, .done = on_task_done};
    lanes_submit(bridge->service->lanes, lane, &bridge->task);
}

static enum status check(struct task *task, struct store *store, struct error *err)
{
    const struct bridge *bridge = container_of(task, struct bridge, task);
    return intake_check_type(bridge->service, store, bridge->intake, err);
}

static void begin_check(struct bridge *bridge)
{
    run_on(bridge, LANE_READ, check);
}

enum status bridge_check(struct bridge *bridge, struct intake *intake, struct error *err)
{
    bridge->intake = intake;
    return ask(bridge, begin_check, err);
}

static void begin_upload(struct bridge *bridge)
{
    struct error *err = &bridge->task.error;
    enum status status = spool_check_size(bridge->service, bridge->size, err);
    if (!status)
        status = spool_open(bridge->service, bridge->size, &bridge->spool, err);
    answer(bridge, status);
}

static void append_piece(struct bridge *bridge)
{
    answer(bridge, spool_append(bridge->spool, (struct bytes){bridge->piece, bridge->size},
                                &bridge->task.error));
}

static void abandon_upload(struct bridge *bridge)
{
    drop_spool(bridge);
    answer(bridge, STATUS_OK);
}

static enum status admit(struct task *task, struct store *store, struct error *err)
{
    const struct bridge *bridge = container_of(task, struct bridge, task);
    bridge->intake->scan = bridge->spool;
    return intake_admit(bridge->service, store, bridge->intake, err);
}

static void on_sealed(void *context, const struct error *failure)
{
    struct bridge *bridge = context;
    if (failure) {
        bridge->task = (struct task){.status = failure->status, .error = *failure};
        on_task_done(&bridge->task);
    } else {
        run_on(bridge, LANE_WRITE, admit);
    }
}

static void end_upload(struct bridge *bridge)
{
    spool_seal(bridge->spool, on_sealed, bridge);
}

static enum status send_content(struct bridge *bridge, int file, struct error *err)
{
    enum status status = STATUS_OK;
    for (ssize_t got; !status && (got = read(file, bridge->piece, PIECE_SIZE)) != 0;) {
        bridge->size = (size_t)got;
        if (got > 0)
            status = ask(bridge, append_piece, err);
        else if (errno != EINTR)
            status = disk_error(err, "read", "the file");
    }
    return status;
}

enum status bridge_submit(struct bridge *bridge, struct intake *intake, int file, struct error *err)
{
    struct stat facts;
    if (fstat(file, &facts) != 0)
        return disk_error(err, "examine", "the file");
    bridge->intake = intake;
    bridge->size = (size_t)facts.st_size;
    enum status status = ask(bridge, begin_upload, err);
    if (!status && !(status = send_content(bridge, file, err)))
        return ask(bridge, end_upload, err);
    struct error ignored;
    ask(bridge, abandon_upload, &ignored);
    return status;
}

static enum status look_up(struct task *task, struct store *store, struct error *err)
{
    const struct bridge *bridge = container_of(task, struct bridge, task);
    struct progress *progress = bridge->progress;
    bool same;
    const int64_t id = parts_find_by_key(store, part_types_id(store, bridge->intake->part_type),
                                         &(struct mesh_name){0}, &bridge->intake->labels, &same);
    const enum status status = id ? parts_get(store, id, &progress->part, err) : STATUS_OK;
    if (status || !progress->part.ended)
        return status;
    history_dump_part(store, &progress->part, &progress->text);
    return progress->text.failed ? error_no_memory(err, "a verdict") : STATUS_OK;
}

static void begin_look_up(struct bridge *bridge)
{
    run_on(bridge, LANE_READ, look_up);
}

enum status bridge_look_up(struct bridge *bridge, struct intake *intake, struct progress *out,
                           struct error *err)
{
    *out = (struct progress){0};
    bridge->intake = intake;
    bridge->progress = out;
    return ask(bridge, begin_look_up, err);
}

static void publish(struct bridge *bridge)
{
    struct watch_figures *figures = &bridge->service->watch;
    figures->waiting = bridge->tally->waiting;
    figures->problems = bridge->tally->problems;
    figures->rejected += bridge->tally->rejected;
    figures->looked_at = timestamp_now();
    answer(bridge, STATUS_OK);
}

void bridge_report(struct bridge *bridge, const struct watch_tally *tally)
{
    struct error ignored;
    bridge->tally = tally;
    ask(bridge, publish, &ignored);
}
