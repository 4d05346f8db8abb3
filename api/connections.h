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
    double timeout_ms;
    size_t count; /* of those not cut off */
    LIST_HEAD(, connection) all;
};

/* NULL if memory ran out. The other functions accept a NULL connection. */
struct connection *connections_add(struct connections *connections, int socket);
void connections_remove(struct connections *connections, struct connection *connection);

/* Gives the client the full timeout to send a request or to read a reply. */
void connection_start_deadline(const struct connections *connections,
                               struct connection *connection);
void connection_extend_deadline(struct connection *connection, size_t bytes);
/* Suspends the timeout while the client waits for the daemon. */
void connection_lift_deadline(struct connection *connection);
/* Whether the client has closed its end, which libmicrohttpd misses while it is suspended. */
bool connection_abandoned(const struct connection *connection);

/* libmicrohttpd also misses an end of file that arrives together with the last bytes. This makes
 * the kernel signal it again, and discards no data. */
void connection_signal_eof_again(const struct connection *connection);

/* Cuts off those that are due before `moment_ms`. */
void connections_cut_overdue(struct connections *connections, double moment_ms);

#endif
