/* A blocking client of the HTTP API, for commands. It sends a request again after any transient
 * failure, so a POST must carry an idempotency key. */
#ifndef DAEMON_CLI_CLIENT_H
#define DAEMON_CLI_CLIENT_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

#include <jansson.h>

/* The longest `wait` that a request asks for. A connection that is silent for much longer is dead.
 */
enum { CLIENT_WAIT_SECONDS_MOST = 30 };

struct client_settings {
    const char *url;     /* of the daemon, such as "https://inspection:8350" */
    const char *token;   /* or NULL */
    const char *ca_file; /* NULL for the system's authorities */
    bool quiet;          /* else retries, and on a terminal the upload, are shown on stderr */
};

struct client {
    struct client_settings settings;
    void *curl;
};

struct client_request {
    const char *label;  /* for the user, such as the file's name */
    const char *target; /* the path and query, escaped */
    const char *key;    /* with one, `body` is posted; with NULL this is a GET */
    struct bytes body;
    double deadline_ms; /* no attempt starts later; on the clock of timings_now_ms */
};

MUST_CHECK enum status client_open(struct client_settings settings, struct client *out,
                                   struct error *err);
void client_close(struct client *client);

/* Gives the JSON object of a 2xx reply, which the caller releases. Fails with STATUS_INVALID if the
 * daemon refused this request in particular, and with STATUS_UNAVAILABLE if others would fare no
 * better: it cannot be reached, or does not accept the token. */
MUST_CHECK enum status client_call(struct client *client, const struct client_request *request,
                                   json_t **out, struct error *err);

/* Appends `prefix`, and then `text` escaped for a URL. */
void client_put_escaped(struct buffer *target, const char *prefix, const char *text);

#endif
