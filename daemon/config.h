/* The daemon's settings. config/meshwatch.ini describes each. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "api/server.h"
#include "daemon/scheduler.h"
#include "daemon/watch.h"
#include "daemon/webhooks.h"
#include "lib/store/retention.h"

struct config {
    const char *data, *log_level;
    double drain_seconds;
    struct server_options server;
    struct worker_options workers;
    struct service_limits limits;
    struct retention_options {
        double age_seconds;
        double reject_age_seconds; /* NaN if it is not set */
        size_t bytes;
        bool good_first;
    } retention;
    struct watch_options watch;
    struct webhook_options webhooks;
    struct arena arena; /* owns the texts */
};

/* The defaults, changed by the file at `path` and then by `data`; either may be NULL. Fails with
 * STATUS_INVALID, naming the line. The caller frees *out. */
MUST_CHECK enum status config_load(const char *path, const char *data, struct config *out,
                                   struct error *err);
void config_free(struct config *config);

struct retention config_retention(const struct config *config);

/* The two entries of a command's option table that lead to the data folder. */
#define CONFIG_OPTIONS(path, data)                                                                 \
    {"config", "FILE", "read the settings from this INI file", .text = (path)},                    \
    {                                                                                              \
        "data", "DIR", "the data folder (default: ./meshwatch-data)", .text = (data)               \
    }

#endif
