#include "lib/service/lanes.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { RUNNERS_MOST = 12 };

static const size_t lane_threads[LANE_COUNT] = {
    [LANE_READ] = 3, [LANE_BULK] = 2, [LANE_CHART] = 1, [LANE_WRITE] = 1, [LANE_DISK] = 4};

struct task_queue {
    struct task *first, *last;
};

struct runner {
    struct lanes *lanes;
    enum lane lane;
    struct store *store;
    pthread_t thread;
};

struct lanes {
    pthread_mutex_t lock; /* guards the next four */
    pthread_cond_t work_came[LANE_COUNT];
    struct task_queue waiting[LANE_COUNT], finished;
    bool closing;

    /* Not a uv_async_t: when that wakes the loop onto the sender's core, the loop spins and yields
     * until the sender has run again, which can hand a busy worker a whole time slice. */
    int wake_fd;
    uv_poll_t wake;

    size_t unfinished; /* tasks between submission and `done` */
    bool stopping;
    struct listener *listeners;
    size_t runner_count;
    struct runner runners[RUNNERS_MOST];
};

static void push(struct task_queue *queue, struct task *task)
{
    task->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = task;
    queue->last = task;
}

static struct task *pop(struct task_queue *queue)
{
    struct task *task = queue->first;
    if (task)
        queue->first = task->next;
    return task;
}

static void run_task(const struct runner *runner, struct task *task)
{
    struct store *store = runner->store;
    if (!store) {
        task->status = task->run(task, NULL, &task->error);
        return;
    }
    const enum store_access writing = task->unsynced ? STORE_WRITE_UNSYNCED : STORE_WRITE;
    store_begin(store, runner->lane == LANE_WRITE ? writing : STORE_READ);
    task->status = store_end(store, task->run(task, store, &task->error), &task->error);
    task->notices = store_take_notices(store);
}

static void *run_lane(void *argument)
{
    const struct runner *runner = argument;
    struct lanes *lanes = runner->lanes;
    for (;;) {
        struct task *task;
        pthread_mutex_lock(&lanes->lock);
        while (!(task = pop(&lanes->waiting[runner->lane])) && !lanes->closing)
            pthread_cond_wait(&lanes->work_came[runner->lane], &lanes->lock);
        pthread_mutex_unlock(&lanes->lock);
        if (!task)
            return NULL;

        run_task(runner, task);

        pthread_mutex_lock(&lanes->lock);
        push(&lanes->finished, task);
        pthread_mutex_unlock(&lanes->lock);
        eventfd_write(lanes->wake_fd, 1);
    }
}

static void free_lanes(uv_handle_t *wake)
{
    struct lanes *lanes = wake->data;
    close(lanes->wake_fd);
    free(lanes);
}

static void close_lanes(struct lanes *lanes)
{
    pthread_mutex_lock(&lanes->lock);
    lanes->closing = true;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        pthread_cond_broadcast(&lanes->work_came[lane]);
    pthread_mutex_unlock(&lanes->lock);
    /* The writer started first and closes last, which lets it fold the log into the database. */
    while (lanes->runner_count) {
        struct runner *runner = &lanes->runners[--lanes->runner_count];
        pthread_join(runner->thread, NULL);
        store_close(runner->store);
    }
    uv_close((uv_handle_t *)&lanes->wake, free_lanes);
}

static void deliver(struct lanes *lanes, struct task *task)
{
    struct buffer notices = task->notices;
    task->notices = (struct buffer){0};
    task->done(task);
    for (struct cursor rest = {buffer_bytes(&notices), false}; rest.rest.size;) {
        struct notice notice;
        cursor_get(&rest, &notice, sizeof notice);
        lanes_announce(lanes, notice);
    }
    buffer_free(&notices);
    lanes->unfinished--;
}

static void on_wake(uv_poll_t *wake, int status, int events)
{
    (void)status, (void)events;
    struct lanes *lanes = wake->data;
    eventfd_t count;
    eventfd_read(lanes->wake_fd, &count);
    pthread_mutex_lock(&lanes->lock);
    struct task_queue finished = lanes->finished;
    lanes->finished.first = NULL;
    pthread_mutex_unlock(&lanes->lock);
    for (struct task *task; (task = pop(&finished));)
        deliver(lanes, task);
    if (lanes->stopping && lanes->unfinished == 0)
        close_lanes(lanes);
}

static enum status start_lane(struct lanes *lanes, enum lane lane, const char *folder,
                              struct error *err)
{
    for (size_t i = 0; i < lane_threads[lane]; i++) {
        struct runner *runner = &lanes->runners[lanes->runner_count];
        *runner = (struct runner){.lanes = lanes, .lane = lane};
        enum status status = STATUS_OK;
        if (lane == LANE_WRITE)
            status = store_open_writer(folder, &runner->store, err);
        else if (lane != LANE_DISK)
            status = store_open_reader(folder, &runner->store, err);
        if (status)
            return status;
        const int code = pthread_create(&runner->thread, NULL, run_lane, runner);
        if (code) {
            store_close(runner->store);
            return error_set(err, STATUS_IO, "cannot start a thread: %s", strerror(code));
        }
        lanes->runner_count++;
    }
    return STATUS_OK;
}

enum status lanes_start(uv_loop_t *loop, const char *folder, struct lanes **out, struct error *err)
{
    struct lanes *lanes = calloc(1, sizeof *lanes);
    if (!lanes)
        return error_no_memory(err, "the lanes");
    lanes->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (lanes->wake_fd < 0) {
        error_format(err, STATUS_IO, "cannot create an event descriptor: %m");
        free(lanes);
        return STATUS_IO;
    }
    pthread_mutex_init(&lanes->lock, NULL);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        pthread_cond_init(&lanes->work_came[lane], NULL);
    uv_poll_init(loop, &lanes->wake, lanes->wake_fd);
    uv_poll_start(&lanes->wake, UV_READABLE, on_wake);
    lanes->wake.data = lanes;

    enum status status = start_lane(lanes, LANE_WRITE, folder, err);
    for (enum lane lane = 0; !status && lane < LANE_COUNT; lane++)
        if (lane != LANE_WRITE)
            status = start_lane(lanes, lane, folder, err);
    if (status)
        close_lanes(lanes);
    else
        *out = lanes;
    return status;
}

void lanes_stop(struct lanes *lanes)
{
    lanes->stopping = true;
    eventfd_write(lanes->wake_fd, 1);
}

void lanes_submit(struct lanes *lanes, enum lane lane, struct task *task)
{
    lanes->unfinished++;
    pthread_mutex_lock(&lanes->lock);
    push(&lanes->waiting[lane], task);
    pthread_mutex_unlock(&lanes->lock);
    pthread_cond_signal(&lanes->work_came[lane]);
}

bool lanes_withdraw(struct lanes *lanes, enum lane lane, const struct task *task)
{
    bool found = false;
    struct task_queue others = {0};
    pthread_mutex_lock(&lanes->lock);
    for (struct task *waiting; (waiting = pop(&lanes->waiting[lane]));) {
        if (waiting == task)
            found = true;
        else
            push(&others, waiting);
    }
    lanes->waiting[lane] = others;
    pthread_mutex_unlock(&lanes->lock);
    lanes->unfinished -= found;
    return found;
}

void lanes_listen(struct lanes *lanes, struct listener *listener)
{
    listener->next = lanes->listeners;
    lanes->listeners = listener;
}

void lanes_announce(struct lanes *lanes, struct notice notice)
{
    for (struct listener *listener = lanes->listeners; listener; listener = listener->next)
        listener->hear(listener, notice);
}
