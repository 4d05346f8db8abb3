/* Sends every alarm to the config file's targets: at least once, and to each in the order of ids.
 * Each target has its own cursor and at most one request under way, so none waits for another. */
#ifndef DAEMON_WEBHOOKS_H
#define DAEMON_WEBHOOKS_H

#include "lib/service/service.h"
#include "lib/webhook/target.h"

enum { TARGETS_MOST = 16 };

struct webhook_options {
    const char *public_url; /* for links; NULL to take the server's own */
    size_t target_count;
    struct target_options targets[TARGETS_MOST];
};

struct webhooks;

/* Checks the targets. If there is none, *out is NULL, which the other functions accept. `options`
 * must last until webhooks_free. */
MUST_CHECK enum status webhooks_open(const struct webhook_options *options, struct service *service,
                                     struct webhooks **out, struct error *err);

/* Gives each new target its cursor. Call it in a writing transaction, before any alarm can come. */
void webhooks_enrol(const struct webhooks *webhooks, struct store *store);

/* Needs the service's lanes. */
void webhooks_start(struct webhooks *webhooks, const char *server_url);

/* Call it once the loop is to end, also if it never started. A request under way is dropped, and
 * made again after the next start. */
void webhooks_stop(struct webhooks *webhooks);
/* Once the loop has ended. */
void webhooks_free(struct webhooks *webhooks);

#endif
