/* Joins libmicrohttpd to the event loop. */
#include "api/server.h"

#include "api/exchange.h"
#include "api/listen.h"
#include "api/token_trail.h"
#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/log/log.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    TICK_MS = 100,
    CONNECTION_MEMORY = 128 * 1024, /* half of it is the size of a read */
    SPARE_CONNECTIONS = 32,         /* for newcomers, while those cut off for them close */
};

static struct connection *connection_of(struct MHD_Connection *http)
{
    return MHD_get_connection_info(http, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static struct exchange *begin_exchange(struct server *server, struct MHD_Connection *http,
                                       const char *method, const char *path)
{
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange)
        return NULL;
    exchange->server = server;
    exchange->http = http;
    exchange->connection = connection_of(http);
    exchange->method = method;
    exchange->path = path;
    exchange->began_ms = timings_now_ms();
    exchange->request.service = server->service;
    exchange->request.replies_by_class = server->replies_by_class;
    LIST_INSERT_HEAD(&server->exchanges, exchange, link);
    connection_start_deadline(&server->connections, exchange->connection);
    receive_headers(exchange);
    return exchange;
}

static void log_exchange(const struct exchange *exchange)
{
    const struct reply *reply = &exchange->request.reply;
    const bool changes = exchange->route && exchange->route->lane == LANE_WRITE;
    const enum log_level level = reply->status == MHD_HTTP_INTERNAL_SERVER_ERROR  ? LEVEL_ERROR
                                 : reply->status > MHD_HTTP_INTERNAL_SERVER_ERROR ? LEVEL_WARNING
                                 : changes || reply->failure                      ? LEVEL_INFO
                                                                                  : LEVEL_DEBUG;
    log_event(level, "request", "{so so si so sf sO* sO*}", "method", value_text(exchange->method),
              "path", value_text(exchange->path), "status", reply->status, "caller",
              value_text(*exchange->request.caller.name ? exchange->request.caller.name : NULL),
              "ms", round((timings_now_ms() - exchange->began_ms) * 10) / 10, "code",
              json_object_get(reply->failure, "code"), "detail",
              json_object_get(reply->failure, "detail"));
}

static enum MHD_Result send_reply(struct exchange *exchange)
{
    struct server *server = exchange->server;
    struct reply *reply = &exchange->request.reply;
    exchange->state = EXCHANGE_ANSWERED;
    server->replies_by_class[reply->status / 100]++;
    log_exchange(exchange);
    size_t size = 0;
    const enum MHD_Result result = reply_send(reply, exchange->http, &size);
    connection_start_deadline(&server->connections, exchange->connection);
    connection_extend_deadline(exchange->connection, size);
    return result;
}

/* Called for the headers, for each piece of the body, at its end, and after each suspension. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *http, const char *path,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **state)
{
    (void)version;
    struct exchange *exchange = *state;
    if (!exchange) {
        *state = exchange = begin_exchange(context, http, method, path);
        if (!exchange)
            return MHD_NO;
        return receive_refuses_at_once(exchange) ? send_reply(exchange) : MHD_YES;
    }
    if (*piece_size) {
        receive_piece(exchange, (struct bytes){(const uint8_t *)piece, *piece_size});
        *piece_size = 0;
        return receive_overflows(exchange) ? MHD_NO : MHD_YES;
    }
    if (exchange->state == EXCHANGE_RECEIVING) {
        receive_end(exchange);
        if (!exchange->request.reply.status)
            dispatch_begin(exchange);
    }
    return exchange->state == EXCHANGE_WORKING || exchange->state == EXCHANGE_QUEUED
               ? MHD_YES
               : send_reply(exchange);
}

static void on_request_ended(void *context, struct MHD_Connection *http, void **state,
                             enum MHD_RequestTerminationCode how)
{
    (void)http, (void)how;
    struct server *server = context;
    struct exchange *exchange = *state;
    if (!exchange)
        return;
    connection_start_deadline(&server->connections, exchange->connection);
    LIST_REMOVE(exchange, link);
    struct request *request = &exchange->request;
    reply_free(&request->reply);
    spool_close(request->mesh);
    packed_close(request->packed);
    unpacked_close(request->unpacked);
    json_decref(request->manifest);
    free(request->type_name);
    free(request->idempotency_key);
    json_decref(request->query);
    json_decref(request->download);
    json_decref(exchange->json);
    buffer_free(&exchange->json_text);
    multipart_free(&exchange->form);
    free(exchange);
    *state = NULL;
}

static struct connection *admit_connection(struct server *server, struct MHD_Connection *http)
{
    struct connection *connection = connections_add(
        &server->connections,
        MHD_get_connection_info(http, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    if (connection && server->tls)
        connection->tls = tls_identity_lend(
            server->tls,
            MHD_get_connection_info(http, MHD_CONNECTION_INFO_GNUTLS_SESSION)->tls_session);
    return connection;
}

static void forget_connection(struct server *server, struct connection *connection)
{
    tls_identity_release(connection->tls);
    connections_remove(&server->connections, connection);
}

static void on_connection(void *context, struct MHD_Connection *http, void **state,
                          enum MHD_ConnectionNotificationCode what)
{
    struct server *server = context;
    if (what == MHD_CONNECTION_NOTIFY_STARTED)
        *state = admit_connection(server, http);
    else if (*state)
        forget_connection(server, *state);
    /* At its limit, libmicrohttpd listens again only on the run after a close. */
    server_poke(server);
}

/* A NUL would silently cut a name short, so it becomes a control character, which is refused. */
static size_t unescape(void *context, struct MHD_Connection *http, char *text)
{
    (void)context, (void)http;
    const size_t length = MHD_http_unescape(text);
    for (size_t i = 0; i < length; i++)
        if (!text[i])
            text[i] = '\1';
    return length;
}

__attribute__((format(printf, 2, 0))) static void on_library_log(void *context, const char *format,
                                                                 va_list arguments)
{
    const struct server *server = context;
    char text[ERROR_MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    text[strcspn(text, "\n")] = '\0';
    /* Once the server runs, libmicrohttpd logs only clients that hang up or send bad requests. */
    log_event(server->http ? LEVEL_DEBUG : LEVEL_ERROR, "http", "{so}", "detail", value_text(text));
}

static void run_http(struct server *server)
{
    uv_idle_stop(&server->idle);
    MHD_run(server->http);
    /* A timeout of zero means that work is waiting. The tick serves the longer ones. */
    MHD_UNSIGNED_LONG_LONG timeout;
    if (MHD_get_timeout(server->http, &timeout) == MHD_YES && timeout == 0)
        server_poke(server);
}

static void on_idle(uv_idle_t *idle)
{
    run_http(idle->data);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    run_http(poll->data);
}

void server_poke(struct server *server)
{
    if (!uv_is_closing((uv_handle_t *)&server->idle))
        uv_idle_start(&server->idle, on_idle);
}

static void on_tick(uv_timer_t *tick)
{
    struct server *server = tick->data;
    const double now = timings_now_ms();
    dispatch_review_waits(server);
    for (struct exchange *at = LIST_FIRST(&server->exchanges); at; at = LIST_NEXT(at, link))
        if (at->state == EXCHANGE_RECEIVING)
            connection_signal_eof_again(at->connection);
    connections_cut_overdue(&server->connections,
                            server->stopping && now >= server->stop_by_ms ? INFINITY : now);
    run_http(server);
    if (!server->stopping || !LIST_EMPTY(&server->exchanges))
        return;
    uv_close((uv_handle_t *)&server->poll, NULL);
    uv_close((uv_handle_t *)&server->idle, NULL);
    uv_close((uv_handle_t *)&server->tick, NULL);
    MHD_stop_daemon(server->http);
    server->stopped(server->context);
}

static void hear(struct listener *listener, struct notice notice)
{
    dispatch_hear(container_of(listener, struct server, listener), notice);
}

enum status server_load_tls(struct server *server, const struct server_options *options,
                            struct error *err)
{
    struct tls_identity *identity;
    if (tls_identity_load(options->tls_certificate, options->tls_key, &identity, err))
        return err->status;
    tls_identity_release(server->tls);
    server->tls = identity;
    return STATUS_OK;
}

static enum status start_http(struct server *server, const struct server_options *options,
                              struct error *err)
{
    const bool tls = options->tls_certificate;
    struct listening listening;
    enum status status = tokens_refresh(&server->tokens, err);
    if (!status && tls)
        status = server_load_tls(server, options, err);
    if (status ||
        (status = listen_on(options->listen, !tokens_count(&server->tokens), &listening, err)))
        return status;
    snprintf(server->url, sizeof server->url, "http%s://%s", tls ? "s" : "", listening.address);
    if (!tls && !listening.loopback)
        log_event(LEVEL_WARNING, "no_tls", "{ss}", "detail",
                  "tokens cross the network in the clear; set [tls] in the config file");

    struct MHD_OptionItem tls_options[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, tls ? server->tls->certificate.data : NULL},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls ? server->tls->key.data : NULL},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL}};
    if (!tls)
        tls_options[0].option = MHD_OPTION_END;
    /* clang-format off */
    server->http = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | MHD_USE_ERROR_LOG | (tls ? MHD_USE_TLS : 0),
        0, NULL, NULL, on_request, server,
        MHD_OPTION_EXTERNAL_LOGGER, on_library_log, server,
        MHD_OPTION_LISTEN_SOCKET, listening.socket,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_ended, server,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
        MHD_OPTION_UNESCAPE_CALLBACK, unescape, NULL,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)options->connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_MEMORY,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)ceil(options->client_timeout_seconds),
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    /* clang-format on */
    if (server->http)
        return STATUS_OK;
    return error_set(err, STATUS_INVALID, "cannot serve %s", server->url);
}

enum status server_start(struct service *service, const struct server_options *options,
                         struct server **out, struct error *err)
{
    struct server *server = calloc(1, sizeof *server);
    if (!server)
        return error_no_memory(err, "the server");
    server->service = service;
    server->tokens.folder = service->folder;
    server->connections.most = options->connections;
    server->connections.timeout_ms = options->client_timeout_seconds * SECOND_MS;
    const enum status status = start_http(server, options, err);
    if (status) {
        server_free(server);
        return status;
    }
    server->poll.data = server->idle.data = server->tick.data = server;
    uv_idle_init(service->loop, &server->idle);
    uv_poll_init(service->loop, &server->poll,
                 MHD_get_daemon_info(server->http, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd);
    uv_poll_start(&server->poll, UV_READABLE, on_readable);
    uv_timer_init(service->loop, &server->tick);
    uv_timer_start(&server->tick, on_tick, 0, TICK_MS);
    server->listener.hear = hear;
    lanes_listen(service->lanes, &server->listener);
    token_trail_follow(service, &server->tokens);
    *out = server;
    return STATUS_OK;
}

const char *server_url(const struct server *server)
{
    return server->url;
}

void server_stop(struct server *server, double grace_ms, void (*stopped)(void *context),
                 void *context)
{
    server->stopping = true;
    server->stop_by_ms = timings_now_ms() + grace_ms;
    server->stopped = stopped;
    server->context = context;
    uv_timer_start(&server->tick, on_tick, 0, TICK_MS);
}

void server_free(struct server *server)
{
    if (!server)
        return;
    tokens_free(&server->tokens);
    tls_identity_release(server->tls);
    free(server);
}
