/* Keeps slow, broken and idle clients from starving the rest.
 *
 * Each connection is due to have finished what it is doing by some moment, which every byte of a
 * body moves a little later. It is cut off once it is overdue, and when connections run short, the
 * one that is due first makes room. Time that the daemon itself takes does not count. */
#ifndef API_CONNECTIONS_H
#define API_CONNECTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

struct connection {
    LIST_ENTRY(connection) link;
    int socket;
    double due_ms;
    bool cut_off;
    struct tls_identity *tls; /* the server lends and releases it */
};

/* Set the first two, and zero the rest. */
struct connections {
    size_t most;
    double patience_ms;
    size_t count; /* of those not cut off */
    LIST_HEAD(, connection) all;
};

/* NULL if memory ran out. The other calls take NULL. */
struct connection *connections_add(struct connections *connections, int socket);
void connections_remove(struct connections *connections, struct connection *connection);

/* It is the client's turn, to send a request or to read a reply. */
void connection_await_client(const struct connections *connections, struct connection *connection);
void connection_credit(struct connection *connection, size_t bytes);
/* It is the daemon's turn. */
void connection_excuse(struct connection *connection);
/* Whether the client has closed its end, which libmicrohttpd misses while it is suspended. */
bool connection_abandoned(const struct connection *connection);

/* libmicrohttpd also misses an end that arrives together with the last bytes. This has the kernel
 * tell it again, and discards nothing. */
void connection_repeat_end(const struct connection *connection);

/* Cuts off those that are due before `moment_ms`. */
void connections_cut_overdue(struct connections *connections, double moment_ms);

#endif
