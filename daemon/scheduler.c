#include "daemon/scheduler.h"

#include "daemon/supervisor.h"
#include "lib/base/timings.h"
#include "lib/json/failure.h"
#include "lib/log/log.h"
#include "lib/service/job.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TICK_MS = 50, RETRY_MS = 1000, USUAL_WORKERS_MOST = 8, RECORD_TRIES = 3 };
/* A postponed job waits this many times as long as it ran, so its retries take a tenth of a
 * worker's time. */
enum { REST_FACTOR = 9 };

/* One worker and its job. The state cycles through free, claiming, running and recording. A
 * download is not in the database, so it is neither claimed nor recorded. */
struct slot {
    struct scheduler *scheduler;
    struct supervisor supervisor;
    double next_start_ms; /* of a worker */
    enum { SLOT_FREE, SLOT_CLAIMING, SLOT_RUNNING, SLOT_RECORDING, SLOT_AWAITING_RETRY } state;
    struct task task;

    struct download *download;
    struct work_order order; /* has a message once it is claimed */
    bool more_queued;        /* another job could start at once */
    bool recalls;            /* its claim first recalls the postponed jobs */
    unsigned threads;
    double began_ms;

    json_t *result; /* NULL after a crash */
    char crash[ERROR_MESSAGE_SIZE];
    int failed_records;
};

struct scheduler {
    struct service *service;
    unsigned cores;
    struct listener listener;
    uv_timer_t tick;

    bool may_have_jobs, claiming, download_had_turn;
    double paused_until_ms;
    double recall_at_ms; /* for postponed jobs; INFINITY if there are none */

    double stop_by_ms;
    void (*stopped)(void *context); /* set once it is stopping */
    void *context;

    size_t slot_count;
    struct slot slots[];
};

static void assign_work(struct scheduler *scheduler);

static struct slot *slots_end(struct scheduler *scheduler)
{
    return scheduler->slots + scheduler->slot_count;
}

/* Pauses the queue. Nothing is lost, because each job stays in the database and is tried again. */
static void stall(struct scheduler *scheduler, const char *cause)
{
    if (!atomic_exchange(&scheduler->service->stalled, true))
        log_event(LEVEL_ERROR, "queue_stalled", "{so}", "detail", value_text(cause));
    scheduler->paused_until_ms = timings_now_ms() + RETRY_MS;
    scheduler->may_have_jobs = true;
}

static void end_stall(struct scheduler *scheduler)
{
    if (atomic_exchange(&scheduler->service->stalled, false))
        log_event(LEVEL_INFO, "queue_recovered", "{}");
}

static void release(struct slot *slot)
{
    json_decref(slot->order.message);
    json_decref(slot->result);
    *slot = (struct slot){.scheduler = slot->scheduler,
                          .supervisor = slot->supervisor,
                          .next_start_ms = slot->next_start_ms};
}

static bool found_disk_full(const json_t *result)
{
    return value_has_text(json_object_get(result, "failure"), "code",
                          failure_code(STATUS_NO_SPACE));
}

/* What to do with a job once its worker has answered. */
enum next_step { NEXT_RECORD, NEXT_STALL, NEXT_POSTPONE };

/* Only a full disk keeps a result from being recorded. A part needs less room than the disk's
 * reserve, so if it does not fit, nothing does, and the queue stalls. Other jobs may need any
 * amount, and must not hold up other part types. A new CAD file simply fails, since its sender is
 * told and the previous one still serves. A rebuild is postponed, since nobody asked for it and so
 * nobody would ask again.
 */
static enum next_step next_step(const struct slot *slot)
{
    if (!found_disk_full(slot->result) || slot->order.job.kind == JOB_REVISION)
        return NEXT_RECORD;
    return slot->order.job.kind == JOB_PART ? NEXT_STALL : NEXT_POSTPONE;
}

static enum status record(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    const struct slot *slot = container_of(task, struct slot, task);
    if (!slot->result)
        job_record_crash(store, &slot->order, slot->crash);
    else if (next_step(slot) == NEXT_STALL)
        jobs_put_back(store, &slot->order.job);
    else if (next_step(slot) == NEXT_POSTPONE)
        jobs_postpone(store, &slot->order.job);
    else
        job_record(store, &slot->order, slot->result);
    return STATUS_OK;
}

static void log_work(const struct slot *slot)
{
    const json_t *failure = json_object_get(slot->result, "failure");
    const json_t *diagnosis = json_object_get(slot->result, "diagnosis");
    log_event(failure ? LEVEL_WARNING : LEVEL_INFO, "job_ended", "{sO so* sO* sO* sO* sO* sf}",
              "step", json_object_get(slot->order.message, "step"), "part",
              slot->order.part ? value_id(slot->order.part) : NULL, "verdict",
              json_object_get(diagnosis, "verdict"), "reason", json_object_get(diagnosis, "reason"),
              "failure", failure, "read_ahead", json_object_get(slot->result, "read_ahead"), "ms",
              round(timings_now_ms() - slot->began_ms));
}

static void on_recorded(struct task *task)
{
    struct slot *slot = container_of(task, struct slot, task);
    struct scheduler *scheduler = slot->scheduler;
    if (task->status) {
        stall(scheduler, task->error.message);
        slot->state = SLOT_AWAITING_RETRY;
        /* A result that can never be stored must not block the queue for good. */
        if (task->status != STATUS_NO_SPACE && ++slot->failed_records == RECORD_TRIES) {
            json_decref(slot->result);
            slot->result = json_pack("{so}", "failure", failure_from_error(&task->error));
        }
        return;
    }
    if (next_step(slot) == NEXT_POSTPONE) {
        const double now = timings_now_ms();
        scheduler->recall_at_ms = now + RETRY_MS + REST_FACTOR * (now - slot->began_ms);
    }
    if (next_step(slot) == NEXT_STALL) {
        stall(scheduler, value_get_text(json_object_get(slot->result, "failure"), "detail"));
    } else if (slot->result) {
        end_stall(scheduler);
        log_work(slot);
    }
    release(slot);
    scheduler->may_have_jobs = true;
    assign_work(scheduler);
}

static void submit_record(struct slot *slot)
{
    slot->state = SLOT_RECORDING;
    slot->task = (struct task){.run = record, .done = on_recorded};
    lanes_submit(slot->scheduler->service->lanes, LANE_WRITE, &slot->task);
}

static void finish_download(struct slot *slot)
{
    struct download *download = slot->download;
    json_t *failure = slot->result ? json_incref(json_object_get(slot->result, "failure"))
                                   : failure_format("worker_failed", "the worker %s", slot->crash);
    const struct path path =
        job_output(slot->scheduler->service->folder, download->message, "artifact");
    const int file = failure ? -1 : open(path.text, O_RDONLY | O_CLOEXEC);
    if (!failure && file < 0)
        failure = failure_format("internal", "cannot open what the worker made: %m");
    unlink(path.text);
    download->done(download, file, failure);
    json_decref(failure);
    release(slot);
    assign_work(slot->scheduler);
}

static void end_run(struct slot *slot)
{
    struct service *service = slot->scheduler->service;
    service->busy_workers--;
    service->steps++;
    service->step_ms += (size_t)(timings_now_ms() - slot->began_ms);
    if (slot->download)
        finish_download(slot);
    else if (!slot->result && slot->scheduler->stopped)
        release(slot); /* the shutdown killed it, so the part is not to blame */
    else
        submit_record(slot);
}

static void on_answered(void *context, json_t *result)
{
    struct slot *slot = context;
    slot->result = result;
    end_run(slot);
}

static void on_lost(void *context, const char *how)
{
    struct slot *slot = context;
    if (!slot->scheduler->stopped) {
        slot->scheduler->service->worker_failures++;
        log_event(LEVEL_WARNING, "worker_lost", "{so so}", "how", value_text(how), "part",
                  value_id(slot->order.part));
    }
    if (slot->state == SLOT_RUNNING) {
        snprintf(slot->crash, sizeof slot->crash, "%s", how);
        end_run(slot);
    }
}

static bool ensure_worker(struct slot *slot)
{
    if (slot->supervisor.worker)
        return true;
    struct error err;
    slot->next_start_ms = timings_now_ms() + RETRY_MS;
    if (supervisor_start_worker(&slot->supervisor, &err)) {
        stall(slot->scheduler, err.message);
        return false;
    }
    return true;
}

/* A lone job gets every idle core. While more are queued, one thread each gives the highest
 * throughput. */
static unsigned spare_threads(const struct slot *slot)
{
    unsigned used = 0;
    for (const struct slot *other = slot->scheduler->slots; other < slots_end(slot->scheduler);
         other++)
        used += other->state == SLOT_RUNNING ? other->threads : 0;
    return slot->more_queued || used >= slot->scheduler->cores ? 1 : slot->scheduler->cores - used;
}

static void run(struct slot *slot, json_t *message)
{
    slot->threads = spare_threads(slot);
    slot->state = SLOT_RUNNING;
    slot->began_ms = timings_now_ms();
    slot->scheduler->service->busy_workers++;
    if (ensure_worker(slot)) {
        supervisor_run(&slot->supervisor, message, slot->threads);
    } else {
        snprintf(slot->crash, sizeof slot->crash, "could not be started");
        end_run(slot);
    }
}

static enum status claim(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    struct slot *slot = container_of(task, struct slot, task);
    struct job next;
    if (slot->recalls)
        jobs_recall_postponed(store);
    if (job_claim(store, &slot->order))
        slot->more_queued = jobs_peek(store, &next);
    return STATUS_OK;
}

static bool all_idle(struct scheduler *scheduler)
{
    for (const struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++)
        if (slot->state != SLOT_FREE)
            return false;
    return true;
}

static void on_claimed(struct task *task)
{
    struct slot *slot = container_of(task, struct slot, task);
    struct scheduler *scheduler = slot->scheduler;
    scheduler->claiming = false;
    if (task->status) {
        stall(scheduler, task->error.message);
        if (slot->recalls)
            scheduler->recall_at_ms = 0;
        release(slot);
    } else if (slot->order.message) {
        scheduler->may_have_jobs |= slot->more_queued;
        run(slot, slot->order.message);
    } else {
        release(slot);
        if (all_idle(scheduler))
            end_stall(scheduler);
    }
    assign_work(scheduler);
}

static void submit_claim(struct slot *slot)
{
    struct scheduler *scheduler = slot->scheduler;
    scheduler->download_had_turn = scheduler->may_have_jobs = false;
    scheduler->claiming = true;
    slot->recalls = timings_now_ms() >= scheduler->recall_at_ms;
    if (slot->recalls)
        scheduler->recall_at_ms = INFINITY;
    slot->state = SLOT_CLAIMING;
    slot->task = (struct task){.run = claim, .done = on_claimed, .unsynced = true};
    lanes_submit(scheduler->service->lanes, LANE_WRITE, &slot->task);
}

/* Always the first that is free, so that a lightly loaded daemon keeps one worker's caches warm. */
static struct slot *free_slot(struct scheduler *scheduler)
{
    for (struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++)
        if (slot->state == SLOT_FREE && slot->supervisor.worker)
            return slot;
    return NULL;
}

static struct slot *idle_slot(struct scheduler *scheduler)
{
    for (struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++)
        if (slot->state == SLOT_FREE && slot->supervisor.worker && !slot->supervisor.reads_ahead)
            return slot;
    return NULL;
}

/* A job that waits for the reading of some other scan goes to an idle worker instead. */
static void move_waiting_jobs(struct scheduler *scheduler)
{
    for (struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++) {
        struct slot *idle = idle_slot(scheduler);
        if (!idle || !supervisor_is_distracted(&slot->supervisor))
            continue;
        supervisor_withdraw(&slot->supervisor);
        scheduler->service->busy_workers--;
        idle->order = slot->order;
        idle->more_queued = slot->more_queued;
        slot->order.message = NULL;
        release(slot);
        run(idle, idle->order.message);
    }
}

static void assign_work(struct scheduler *scheduler)
{
    struct service *service = scheduler->service;
    move_waiting_jobs(scheduler);
    for (struct slot *slot; !scheduler->stopped && (slot = free_slot(scheduler));) {
        const bool may_claim = scheduler->may_have_jobs && !scheduler->claiming &&
                               timings_now_ms() >= scheduler->paused_until_ms;
        /* A download is never retried, so it avoids a worker that is reading ahead and may
         * crash. */
        struct slot *idle = service->downloads ? idle_slot(scheduler) : NULL;
        /* A person is waiting for a download, so downloads alternate with queued jobs instead of
         * waiting behind them. */
        if (idle && !(may_claim && scheduler->download_had_turn)) {
            scheduler->download_had_turn = true;
            idle->download = service_take_download(service);
            run(idle, idle->download->message);
        } else if (may_claim) {
            submit_claim(slot);
        } else {
            return;
        }
    }
}

static void turn_downloads_away(struct service *service)
{
    json_t *failure = failure_format("shutting_down", "the daemon is shutting down");
    for (struct download *download; (download = service_take_download(service));)
        download->done(download, -1, failure);
    json_decref(failure);
}

/* A scan is read ahead only while all is idle. The next claim is then this slot's, and very likely
 * yields this scan's part. If it yields another job, that job moves to the next idle worker. */
static void read_ahead(struct scheduler *scheduler, int64_t upload)
{
    struct slot *slot = free_slot(scheduler);
    if (slot && all_idle(scheduler) && !scheduler->may_have_jobs && !scheduler->stopped)
        supervisor_read_ahead(&slot->supervisor, upload, scheduler->cores);
}

static void hear(struct listener *listener, struct notice notice)
{
    struct scheduler *scheduler = container_of(listener, struct scheduler, listener);
    if (notice.kind == NOTICE_SCAN_ARRIVED)
        read_ahead(scheduler, notice.id);
    if (notice.kind != NOTICE_JOB_QUEUED)
        return;
    scheduler->may_have_jobs = true;
    if (scheduler->stopped)
        turn_downloads_away(scheduler->service);
    assign_work(scheduler);
}

/* Returns whether the slot is empty. */
static bool wind_down(struct slot *slot, bool overdue)
{
    if (overdue && slot->state == SLOT_AWAITING_RETRY)
        release(slot);
    if (overdue || slot->state == SLOT_FREE)
        supervisor_stop_worker(&slot->supervisor, overdue);
    return slot->state == SLOT_FREE && !slot->supervisor.worker;
}

static void on_tick(uv_timer_t *tick)
{
    struct scheduler *scheduler = tick->data;
    const double now = timings_now_ms();
    bool all_empty = true;
    for (struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++) {
        if (slot->state == SLOT_AWAITING_RETRY && now >= scheduler->paused_until_ms)
            submit_record(slot);
        supervisor_check_limits(&slot->supervisor, now);
        if (scheduler->stopped)
            all_empty &= wind_down(slot, now >= scheduler->stop_by_ms);
        else if (now >= slot->next_start_ms)
            ensure_worker(slot);
    }
    scheduler->may_have_jobs |= now >= scheduler->recall_at_ms;
    assign_work(scheduler);
    if (scheduler->stopped && all_empty) {
        uv_close((uv_handle_t *)tick, NULL);
        scheduler->stopped(scheduler->context);
    }
}

struct scheduler *scheduler_start(struct service *service, struct worker_options options)
{
    const unsigned cores = uv_available_parallelism();
    if (options.count == 0)
        options.count = cores < USUAL_WORKERS_MOST ? cores : USUAL_WORKERS_MOST;
    struct scheduler *scheduler =
        calloc(1, sizeof *scheduler + options.count * sizeof(struct slot));
    if (!scheduler)
        return NULL;
    scheduler->service = service;
    scheduler->slot_count = options.count;
    scheduler->cores = cores;
    scheduler->recall_at_ms = INFINITY;
    scheduler->may_have_jobs = true;
    for (struct slot *slot = scheduler->slots; slot < slots_end(scheduler); slot++) {
        slot->scheduler = scheduler;
        slot->supervisor = (struct supervisor){.service = service,
                                               .number = (size_t)(slot - scheduler->slots),
                                               .timeout_seconds = options.timeout_seconds,
                                               .memory_bytes = options.memory_bytes,
                                               .events = {on_answered, on_lost, slot}};
        ensure_worker(slot);
    }
    scheduler->listener.hear = hear;
    lanes_listen(service->lanes, &scheduler->listener);
    uv_timer_init(service->loop, &scheduler->tick);
    scheduler->tick.data = scheduler;
    uv_timer_start(&scheduler->tick, on_tick, 0, TICK_MS);
    return scheduler;
}

void scheduler_stop(struct scheduler *scheduler, double grace_ms, void (*stopped)(void *context),
                    void *context)
{
    scheduler->stop_by_ms = timings_now_ms() + grace_ms;
    scheduler->stopped = stopped;
    scheduler->context = context;
    turn_downloads_away(scheduler->service);
}
