#include "lib/webhook/transfers.h"

#include <fcntl.h>
#include <stdlib.h>

struct watched_socket {
    uv_poll_t poll;
    curl_socket_t socket;
    struct transfers *transfers;
};

static void act(struct transfers *transfers, curl_socket_t socket, int events)
{
    int count;
    curl_multi_socket_action(transfers->multi, socket, events, &count);
    for (const CURLMsg *message; (message = curl_multi_info_read(transfers->multi, &count));) {
        const CURLcode result = message->data.result;
        char *private;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &private);
        struct transfer *transfer = (void *)private;
        transfers_cancel(transfers, transfer);
        transfer->done(transfer, result);
    }
}

static void on_timeout(uv_timer_t *timer)
{
    act(timer->data, CURL_SOCKET_TIMEOUT, 0);
}

static int set_timer(CURLM *multi, long ms, void *context)
{
    (void)multi;
    struct transfers *transfers = context;
    if (ms < 0)
        uv_timer_stop(&transfers->timer);
    else /* A timer that keeps coming back after 0 ms would starve the loop. */
        uv_timer_start(&transfers->timer, on_timeout, ms ? (uint64_t)ms : 1, 0);
    return 0;
}

/* After an error, curl finds out the cause by trying the socket. */
static void on_ready(uv_poll_t *poll, int status, int events)
{
    const struct watched_socket *watched = poll->data;
    act(watched->transfers, watched->socket,
        (status < 0 || events & UV_READABLE ? CURL_CSELECT_IN : 0) |
            (status < 0 || events & UV_WRITABLE ? CURL_CSELECT_OUT : 0));
}

static void free_watched(uv_handle_t *poll)
{
    free(poll->data);
}

static struct watched_socket *watch(struct transfers *transfers, curl_socket_t socket)
{
    struct watched_socket *watched = calloc(1, sizeof *watched);
    if (!watched || uv_poll_init_socket(transfers->timer.loop, &watched->poll, socket) != 0) {
        free(watched);
        return NULL;
    }
    watched->poll.data = watched;
    watched->socket = socket;
    watched->transfers = transfers;
    curl_multi_assign(transfers->multi, socket, watched);
    return watched;
}

/* A socket that cannot be watched lets its transfer time out. To report that here would fail every
 * other transfer too. */
static int set_interest(CURL *curl, curl_socket_t socket, int what, void *context, void *assigned)
{
    (void)curl;
    struct watched_socket *watched = assigned;
    if (what == CURL_POLL_REMOVE) {
        if (watched)
            uv_close((uv_handle_t *)&watched->poll, free_watched);
    } else if (watched || (watched = watch(context, socket))) {
        uv_poll_start(&watched->poll,
                      (what & CURL_POLL_IN ? UV_READABLE : 0) |
                          (what & CURL_POLL_OUT ? UV_WRITABLE : 0),
                      on_ready);
    }
    return 0;
}

static int keep_from_children(void *context, curl_socket_t socket, curlsocktype purpose)
{
    (void)context, (void)purpose;
    fcntl(socket, F_SETFD, FD_CLOEXEC);
    return CURL_SOCKOPT_OK;
}

enum status transfers_start(struct transfers *transfers, uv_loop_t *loop, struct error *err)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK ||
        !(transfers->multi = curl_multi_init()))
        return error_no_memory(err, "the HTTP client");
    uv_timer_init(loop, &transfers->timer);
    transfers->timer.data = transfers;
    curl_multi_setopt(transfers->multi, CURLMOPT_SOCKETFUNCTION, set_interest);
    curl_multi_setopt(transfers->multi, CURLMOPT_SOCKETDATA, transfers);
    curl_multi_setopt(transfers->multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl_multi_setopt(transfers->multi, CURLMOPT_TIMERDATA, transfers);
    return STATUS_OK;
}

void transfers_stop(struct transfers *transfers)
{
    curl_multi_cleanup(transfers->multi);
    uv_close((uv_handle_t *)&transfers->timer, NULL);
}

bool transfers_add(struct transfers *transfers, struct transfer *transfer)
{
    curl_easy_setopt(transfer->curl, CURLOPT_PRIVATE, transfer);
    curl_easy_setopt(transfer->curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(transfer->curl, CURLOPT_SOCKOPTFUNCTION, keep_from_children);
    /* Without this, ending a transfer would block the loop on a name lookup that hangs. */
    curl_easy_setopt(transfer->curl, CURLOPT_QUICK_EXIT, 1L);
    return curl_multi_add_handle(transfers->multi, transfer->curl) == CURLM_OK;
}

void transfers_cancel(struct transfers *transfers, struct transfer *transfer)
{
    curl_multi_remove_handle(transfers->multi, transfer->curl);
}
