/* The HTTP server, driven by the service's event loop. While the service drains, it refuses
 * changes, and holds a reply only for a part's verdict. */
#ifndef API_SERVER_H
#define API_SERVER_H

#include "lib/service/service.h"

struct server_options {
    const char *listen;                    /* HOST:PORT; port 0 takes a free one */
    const char *tls_certificate, *tls_key; /* PEM files, or both NULL */
    size_t connections;
    double client_timeout_seconds; /* for a client that sends or reads nothing */
};

struct server;

/* Fails with STATUS_INVALID for an address beyond this machine while there are no tokens. */
MUST_CHECK enum status server_start(struct service *service, const struct server_options *options,
                                    struct server **out, struct error *err);

/* Reads the TLS files again, for the connections to come. On failure, the pair in use stays. Only
 * for a server that was started with TLS. */
MUST_CHECK enum status server_load_tls(struct server *server, const struct server_options *options,
                                       struct error *err);

/* Such as "http://127.0.0.1:8350". */
const char *server_url(const struct server *server);

/* Answers all who wait, gives transfers `grace_ms` to end, and calls `stopped`. Call server_free
 * once the loop has ended. */
void server_stop(struct server *server, double grace_ms, void (*stopped)(void *context),
                 void *context);
void server_free(struct server *server);

#endif
