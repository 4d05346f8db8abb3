#include "daemon/worker.h"

#include "daemon/process_memory.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { READ_SIZE = 64 * 1024, RESULT_MOST = 64 * 1024 * 1024, HOW_SIZE = 128 };

struct worker {
    uv_process_t process;
    uv_pipe_t channel;
    int open_handles;
    struct worker_events events;
    struct buffer input;
    char how[HOW_SIZE]; /* set once it has been killed */
    char piece[READ_SIZE];
};

struct sending {
    uv_write_t request;
    struct buffer text;
};

static void on_closed(uv_handle_t *handle)
{
    struct worker *worker = handle->data;
    if (--worker->open_handles == 0) {
        buffer_free(&worker->input);
        free(worker);
    }
}

static void close_handle(void *handle)
{
    if (!uv_is_closing(handle))
        uv_close(handle, on_closed);
}

static void on_process_ended(uv_process_t *process, int64_t exit_code, int signal)
{
    struct worker *worker = process->data;
    if (!*worker->how && signal)
        snprintf(worker->how, sizeof worker->how, "was ended by signal %d (%s)", signal,
                 strsignal(signal));
    else if (!*worker->how)
        snprintf(worker->how, sizeof worker->how, "exited with code %d", (int)exit_code);
    close_handle(&worker->process);
    close_handle(&worker->channel);
    worker->events.lost(worker->events.context, worker->how);
}

void worker_kill(struct worker *worker, const char *how, ...)
{
    if (*worker->how)
        return;
    va_list arguments;
    va_start(arguments, how);
    vsnprintf(worker->how, sizeof worker->how, how, arguments);
    va_end(arguments);
    close_handle(&worker->channel);
    uv_kill(-worker->process.pid, SIGKILL); /* its process group, which includes any converter */
    uv_process_kill(&worker->process, SIGKILL);
}

void worker_dismiss(struct worker *worker)
{
    close_handle(&worker->channel);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *out)
{
    (void)suggested;
    struct worker *worker = handle->data;
    *out = uv_buf_init(worker->piece, sizeof worker->piece);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *piece)
{
    struct worker *worker = stream->data;
    struct buffer *input = &worker->input;
    if (size < 0)
        uv_read_stop(stream); /* its exit tells why */
    if (size <= 0)
        return;
    buffer_put(input, piece->base, (size_t)size);
    if (!input->failed && input->size <= RESULT_MOST && piece->base[size - 1] != '\n')
        return;
    json_t *result = input->failed ? NULL : json_loadb((char *)input->data, input->size, 0, NULL);
    buffer_free(input);
    if (json_is_object(result)) {
        worker->events.answered(worker->events.context, result);
    } else {
        json_decref(result);
        worker_kill(worker, "sent a result that could not be read");
    }
}

enum status worker_start(uv_loop_t *loop, const char *folder, struct worker_events events,
                         struct worker **out, struct error *err)
{
    struct worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return error_no_memory(err, "a worker");
    worker->events = events;
    worker->process.data = worker->channel.data = worker;
    worker->open_handles = 2;
    uv_pipe_init(loop, &worker->channel, 0);

    char *arguments[] = {"meshwatch", "worker", "--", (char *)folder, NULL};
    uv_stdio_container_t descriptors[WORKER_CHANNEL + 1] = {
        [STDERR_FILENO] = {UV_INHERIT_FD, {.fd = STDERR_FILENO}},
        [WORKER_CHANNEL] = {UV_CREATE_PIPE | UV_READABLE_PIPE | UV_WRITABLE_PIPE,
                            {.stream = (uv_stream_t *)&worker->channel}},
    };
    /* This very binary, even if an upgrade has since replaced its file. */
    const uv_process_options_t options = {.exit_cb = on_process_ended,
                                          .file = "/proc/self/exe",
                                          .args = arguments,
                                          .stdio_count = WORKER_CHANNEL + 1,
                                          .stdio = descriptors};
    const int code = uv_spawn(loop, &worker->process, &options);
    if (code) {
        close_handle(&worker->process);
        close_handle(&worker->channel);
        return error_set(err, STATUS_UNAVAILABLE, "cannot start a worker: %s", uv_strerror(code));
    }
    uv_read_start((uv_stream_t *)&worker->channel, on_allocate, on_read);
    *out = worker;
    return STATUS_OK;
}

static void on_sent(uv_write_t *request, int status)
{
    (void)status; /* if the write failed, the worker has ended or will reach its time limit */
    struct sending *sending = request->data;
    buffer_free(&sending->text);
    free(sending);
}

void worker_send(struct worker *worker, const json_t *message)
{
    struct sending *sending = calloc(1, sizeof *sending);
    if (sending) {
        sending->request.data = sending;
        value_dump(message, &sending->text);
        buffer_put(&sending->text, "\n", 1);
        const uv_buf_t line = {(char *)sending->text.data, sending->text.size};
        if (!sending->text.failed &&
            uv_write(&sending->request, (uv_stream_t *)&worker->channel, &line, 1, on_sent) == 0)
            return;
        on_sent(&sending->request, 0);
    }
    worker_kill(worker, "could not be sent its job");
}

size_t worker_memory(const struct worker *worker)
{
    return process_memory(worker->process.pid);
}
