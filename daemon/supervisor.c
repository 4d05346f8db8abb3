#include "daemon/supervisor.h"

#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/store/folder.h"

#include <sys/stat.h>

static void on_answered(void *context, json_t *result)
{
    struct supervisor *supervisor = context;
    if (supervisor->job && !supervisor->reads_ahead) {
        supervisor->job = NULL;
        supervisor->events.answered(supervisor->events.context, result);
        return;
    }
    json_decref(result);
    supervisor->reads_ahead = false;
    if (supervisor->job)
        worker_send(supervisor->worker, supervisor->job);
}

static void on_lost(void *context, const char *how)
{
    struct supervisor *supervisor = context;
    supervisor->worker = NULL;
    supervisor->reads_ahead = false;
    supervisor->job = NULL;
    supervisor->service->workers--;
    supervisor->events.lost(supervisor->events.context, how);
}

enum status supervisor_start_worker(struct supervisor *supervisor, struct error *err)
{
    struct service *service = supervisor->service;
    const struct worker_events events = {on_answered, on_lost, supervisor};
    const enum status status =
        worker_start(service->loop, service->folder, events, &supervisor->worker, err);
    if (!status)
        service->workers++;
    return status;
}

static void add_common_members(const struct supervisor *supervisor, json_t *message,
                               unsigned threads)
{
    const struct read_limits *limits = &supervisor->service->limits.mesh;
    value_set(message, "threads", value_count(threads));
    value_set(message, "output", json_sprintf("worker-%zu", supervisor->number));
    value_set(message, "limits",
              json_pack("{so so so}", "bytes", value_count(limits->bytes), "faces",
                        value_count(limits->faces), "nesting", value_count(limits->nesting)));
}

void supervisor_run(struct supervisor *supervisor, json_t *job, unsigned threads)
{
    add_common_members(supervisor, job, threads);
    supervisor->job = job;
    supervisor->began_ms = timings_now_ms();
    if (!supervisor->reads_ahead)
        worker_send(supervisor->worker, job);
}

static ino_t inode_of(struct path path)
{
    struct stat facts;
    return stat(path.text, &facts) == 0 ? facts.st_ino : 0;
}

bool supervisor_is_distracted(const struct supervisor *supervisor)
{
    if (!supervisor->job || !supervisor->reads_ahead)
        return false;
    const char *mesh = value_get_text(supervisor->job, "mesh");
    return !mesh ||
           inode_of(folder_mesh(supervisor->service->folder, mesh)) != supervisor->file_ahead;
}

void supervisor_withdraw(struct supervisor *supervisor)
{
    supervisor->job = NULL;
}

void supervisor_read_ahead(struct supervisor *supervisor, int64_t upload, unsigned threads)
{
    if (supervisor->reads_ahead)
        return;
    json_t *message = json_pack("{ss so}", "step", "read_ahead", "upload", value_id(upload));
    if (!message)
        return;
    add_common_members(supervisor, message, threads);
    supervisor->reads_ahead = true;
    supervisor->file_ahead = inode_of(folder_upload(supervisor->service->folder, upload));
    supervisor->began_ms = timings_now_ms();
    worker_send(supervisor->worker, message);
    json_decref(message);
}

void supervisor_check_limits(struct supervisor *supervisor, double now_ms)
{
    struct worker *worker = supervisor->worker;
    if (!supervisor->job && !supervisor->reads_ahead)
        return;
    if (now_ms - supervisor->began_ms > supervisor->timeout_seconds * SECOND_MS)
        worker_kill(worker, "passed its time limit of %g s (timeout under [workers])",
                    supervisor->timeout_seconds);
    else if (worker_memory(worker) > supervisor->memory_bytes)
        worker_kill(worker, "passed its memory limit of %zu MiB (memory under [workers])",
                    supervisor->memory_bytes >> 20);
}

void supervisor_stop_worker(struct supervisor *supervisor, bool overdue)
{
    if (!supervisor->worker)
        return;
    /* No job will come for a scan that is still being read, so the reading gets no grace. */
    if (overdue || supervisor->reads_ahead)
        worker_kill(supervisor->worker, "was stopped with the daemon");
    else
        worker_dismiss(supervisor->worker);
}
