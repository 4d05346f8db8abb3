/* One request's way through the server, and the server's own state. For api/ alone.
 *
 * receive.c takes in the headers and the body. dispatch.c then suspends the connection, and runs
 * the handlers until there is a reply. libmicrohttpd ends no exchange while it is suspended. */
#ifndef API_EXCHANGE_H
#define API_EXCHANGE_H

#include "api/connections.h"
#include "api/multipart.h"
#include "api/routes.h"
#include "api/tls.h"

enum { STATUS_CLASSES = 6, URL_SIZE = 300 };

struct exchange {
    LIST_ENTRY(exchange) link;
    struct server *server;
    struct MHD_Connection *http;
    struct connection *connection;
    const char *method, *path; /* libmicrohttpd's, until the reply is queued */
    double began_ms;
    enum exchange_state {
        EXCHANGE_RECEIVING,
        EXCHANGE_WORKING,
        EXCHANGE_QUEUED, /* for a worker or the bulk lane, either of which may be busy for long */
        EXCHANGE_HELD,
        EXCHANGE_ANSWERED
    } state;

    const struct route *route;
    struct request request;

    size_t received;
    struct buffer json_text;
    json_t *json;
    bool is_form;
    struct multipart form;

    handler *handle;
    struct task task;
    struct download download;
    bool notified; /* a notice that it awaits came while its handler ran */
};

struct server {
    struct service *service;
    struct MHD_Daemon *http;
    char url[URL_SIZE];
    struct tls_identity *tls; /* the latest; NULL without TLS */
    struct tokens tokens;
    struct connections connections;
    LIST_HEAD(, exchange) exchanges; /* newest first */
    size_t waiting;                  /* exchanges that are queued or held */
    atomic_size_t replies_by_class[STATUS_CLASSES];

    uv_poll_t poll;
    uv_idle_t idle;
    uv_timer_t tick;
    struct listener listener;

    bool stopping;
    double stop_by_ms;
    void (*stopped)(void *context);
    void *context;
};

/* Makes libmicrohttpd run on the loop's next turn. */
void server_poke(struct server *server);

/* Each of these may set a reply, most often a refusal. */
void receive_headers(struct exchange *exchange);
void receive_piece(struct exchange *exchange, struct bytes piece);
void receive_end(struct exchange *exchange);
/* Whether the client should hear of a refusal before it has sent its body. */
bool receive_refuses_at_once(const struct exchange *exchange);
/* Whether a refused body has grown too long to go on discarding it. */
bool receive_overflows(const struct exchange *exchange);

/* Sets the reply, or suspends the connection until there is one. */
void dispatch_begin(struct exchange *exchange);
void dispatch_hear(struct server *server, struct notice notice);
/* Ends the waits whose time is up, whose client has gone, or that a shutdown cuts short. */
void dispatch_review_waits(struct server *server);

#endif
