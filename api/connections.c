#include "api/connections.h"

#include "lib/base/timings.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

/* 10 kB/s: far below any line on which a scan would arrive in useful time. */
enum { LEAST_BYTES_PER_MS = 10 };

/* libmicrohttpd then sees the end of the stream, and closes it. */
static void cut_off(struct connections *connections, struct connection *connection)
{
    shutdown(connection->socket, SHUT_RDWR);
    connection->cut_off = true;
    connections->count--;
}

static void make_room(struct connections *connections)
{
    struct connection *first_due = NULL;
    for (struct connection *at = LIST_FIRST(&connections->all); at; at = LIST_NEXT(at, link))
        if (!at->cut_off && isfinite(at->due_ms) && (!first_due || at->due_ms <= first_due->due_ms))
            first_due = at;
    if (first_due)
        cut_off(connections, first_due);
}

struct connection *connections_add(struct connections *connections, int socket)
{
    if (connections->count >= connections->most)
        make_room(connections);
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->socket = socket;
    connection_start_deadline(connections, connection);
    LIST_INSERT_HEAD(&connections->all, connection, link);
    connections->count++;
    return connection;
}

void connections_remove(struct connections *connections, struct connection *connection)
{
    if (!connection)
        return;
    connections->count -= !connection->cut_off;
    LIST_REMOVE(connection, link);
    free(connection);
}

void connection_start_deadline(const struct connections *connections, struct connection *connection)
{
    if (connection)
        connection->due_ms = timings_now_ms() + connections->timeout_ms;
}

void connection_extend_deadline(struct connection *connection, size_t bytes)
{
    if (connection)
        connection->due_ms += (double)bytes / LEAST_BYTES_PER_MS;
}

void connection_lift_deadline(struct connection *connection)
{
    if (connection)
        connection->due_ms = INFINITY;
}

bool connection_abandoned(const struct connection *connection)
{
    struct pollfd watched = {.fd = connection ? connection->socket : -1, .events = POLLRDHUP};
    return poll(&watched, 1, 0) > 0;
}

void connection_signal_eof_again(const struct connection *connection)
{
    if (connection && connection_abandoned(connection))
        shutdown(connection->socket, SHUT_RD);
}

void connections_cut_overdue(struct connections *connections, double moment_ms)
{
    for (struct connection *at = LIST_FIRST(&connections->all); at; at = LIST_NEXT(at, link))
        if (!at->cut_off && at->due_ms < moment_ms)
            cut_off(connections, at);
}
