/* `meshwatch serve`: starts the daemon's parts, and stops them in order.
 *
 * A shutdown first lets the workers end their jobs, then lets the server send its last replies,
 * and then lets the lanes finish. Whatever is still queued waits in the database for the next
 * start. */
#include "daemon/chart_feed.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/config.h"
#include "daemon/housekeeping.h"
#include "daemon/sweeper.h"
#include "daemon/timekeeper.h"
#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/log/log.h"
#include "lib/service/plan.h"
#include "lib/store/restores.h"

#include <cblas.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

enum { LAST_REPLIES_MS = 1000, OWN_MAPPING_BYTES = 256 * 1024 };

struct daemon {
    const struct config *config;
    struct service service;
    struct server *server;
    struct scheduler *scheduler;
    struct chart_feed chart_feed;
    struct housekeeping housekeeping;
    struct sweeper sweeper;
    struct timekeeper timekeeper;
    struct watch *watch;
    struct webhooks *webhooks;
    uv_signal_t terminate, interrupt, hang_up;
    uv_timer_t watchdog;
    double stop_by_ms;
    bool workers_stopped;
};

static void on_server_stopped(void *context)
{
    struct daemon *daemon = context;
    chart_feed_stop(&daemon->chart_feed);
    housekeeping_stop(&daemon->housekeeping);
    sweeper_stop(&daemon->sweeper);
    timekeeper_stop(&daemon->timekeeper);
    watch_stop(daemon->watch);
    webhooks_stop(daemon->webhooks);
    uv_close((uv_handle_t *)&daemon->terminate, NULL);
    uv_close((uv_handle_t *)&daemon->interrupt, NULL);
    uv_close((uv_handle_t *)&daemon->hang_up, NULL);
    signal(SIGHUP, SIG_IGN); /* libuv has put the default back */
    uv_close((uv_handle_t *)&daemon->watchdog, NULL);
    lanes_stop(daemon->service.lanes);
}

static void on_workers_stopped(void *context)
{
    struct daemon *daemon = context;
    daemon->workers_stopped = true;
    server_stop(daemon->server, fmax(daemon->stop_by_ms - timings_now_ms(), LAST_REPLIES_MS),
                on_server_stopped, daemon);
}

/* A second signal means that the sender will not wait. */
static void on_signal(uv_signal_t *handle, int number)
{
    struct daemon *daemon = handle->data;
    const bool again = atomic_exchange(&daemon->service.draining, true);
    const double grace_ms = again ? 0 : daemon->config->drain_seconds * SECOND_MS;
    log_event(LEVEL_INFO, "stopping", "{si}", "signal", number);
    sd_notify(0, "STOPPING=1");
    daemon->stop_by_ms = timings_now_ms() + grace_ms;
    if (daemon->workers_stopped)
        on_workers_stopped(daemon);
    else
        scheduler_stop(daemon->scheduler, grace_ms, on_workers_stopped, daemon);
}

static void on_hang_up(uv_signal_t *handle, int number)
{
    (void)number;
    const struct daemon *daemon = handle->data;
    const struct server_options *options = &daemon->config->server;
    struct error err;
    if (options->tls_certificate && server_load_tls(daemon->server, options, &err))
        log_event(LEVEL_ERROR, "reload_failed", "{so}", "detail", value_text(err.message));
    else
        log_event(LEVEL_INFO, "reloaded", "{so}", "certificate",
                  value_text(options->tls_certificate));
}

static void on_watchdog(uv_timer_t *timer)
{
    (void)timer;
    sd_notify(0, "WATCHDOG=1");
}

static void start_signals_and_watchdog(struct daemon *daemon)
{
    uv_loop_t *loop = daemon->service.loop;
    daemon->terminate.data = daemon->interrupt.data = daemon->hang_up.data = daemon;
    uv_signal_init(loop, &daemon->terminate);
    uv_signal_init(loop, &daemon->interrupt);
    uv_signal_init(loop, &daemon->hang_up);
    uv_signal_start(&daemon->terminate, on_signal, SIGTERM);
    uv_signal_start(&daemon->interrupt, on_signal, SIGINT);
    uv_signal_start(&daemon->hang_up, on_hang_up, SIGHUP);

    uint64_t watchdog_us;
    uv_timer_init(loop, &daemon->watchdog);
    if (sd_watchdog_enabled(0, &watchdog_us) > 0)
        uv_timer_start(&daemon->watchdog, on_watchdog, 0, watchdog_us / 2000 + 1);
    sd_notifyf(0, "READY=1\nSTATUS=Serving %s", server_url(daemon->server));
}

/* Takes up the work of the last run. It comes before the server starts, so that no client sees an
 * outdated baseline in force. */
static enum status resume(const struct daemon *daemon, struct error *err)
{
    struct store *store;
    enum status status = store_open_writer(daemon->service.folder, &store, err);
    if (status)
        return status;
    store_begin(store, STORE_WRITE);
    webhooks_enrol(daemon->webhooks, store);
    const struct restore restore = restores_announce(store);
    plan_resume_all(store);
    status = store_end(store, STATUS_OK, err);
    store_close(store);
    if (!status && restore.first_id)
        log_event(LEVEL_WARNING, "restored", "{so so so}", "last_part", value_id(restore.last_part),
                  "last_alarm", value_id(restore.last_alarm), "next_id",
                  value_id(restore.first_id));
    return status;
}

/* Named as Debian's packages are, such as libopenblas0-pthread. */
static const char *blas_build(void)
{
    const int kind = openblas_get_parallel();
    return kind == OPENBLAS_SEQUENTIAL ? "serial" : kind == OPENBLAS_OPENMP ? "openmp" : "pthread";
}

static void stop_lanes(void *lanes)
{
    lanes_stop(lanes);
}

static enum status start(struct daemon *daemon, struct error *err)
{
    const struct config *config = daemon->config;
    struct service *service = &daemon->service;
    const struct retention retention = config_retention(config);
    enum status status = resume(daemon, err);
    if (status == STATUS_NO_SPACE) {
        retention_rescue(service->folder, retention, timestamp_now());
        status = resume(daemon, err);
    }
    if (status || (status = lanes_start(service->loop, service->folder, &service->lanes, err)))
        return status;
    if ((status = server_start(service, &config->server, &daemon->server, err))) {
        lanes_stop(service->lanes);
        return status;
    }
    if (!(daemon->scheduler = scheduler_start(service, config->workers))) {
        server_stop(daemon->server, 0, stop_lanes, service->lanes);
        return error_no_memory(err, "the workers");
    }
    chart_feed_start(&daemon->chart_feed, service);
    housekeeping_start(&daemon->housekeeping, service, retention);
    sweeper_start(&daemon->sweeper, service);
    timekeeper_start(&daemon->timekeeper, service, retention);
    watch_start(daemon->watch, service);
    webhooks_start(daemon->webhooks, server_url(daemon->server));
    start_signals_and_watchdog(daemon);
    log_event(LEVEL_INFO, "listening", "{ss so ss so ss ss}", "url", server_url(daemon->server),
              "data", value_text(service->folder), "version", MESHWATCH_VERSION, "workers",
              value_count(service->workers), "blas_core", openblas_get_corename(), "blas_build",
              blas_build());
    return STATUS_OK;
}

static void prepare_process(void)
{
    /* A closed socket or a file size limit should fail one write, and not end the process. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGHUP, SIG_IGN); /* until there is something to reload */
    /* glibc reads this at start-up, so it affects only the workers, which gain from huge pages. */
    setenv("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1", 0);
    /* Setting the threshold stops glibc from raising it after one large reply, which would keep
     * later large blocks in the heap. */
    mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    json_object_seed(0);
}

static enum status serve(const struct config *config, struct error *err)
{
    if (!log_set_level(config->log_level))
        return error_set(err, STATUS_INVALID,
                         "log_level is \"%s\"; use error, warning, info or debug",
                         config->log_level);
    if (config->workers.count > WORKERS_MOST)
        return error_set(err, STATUS_INVALID, "there can be at most %d workers", WORKERS_MOST);
    prepare_process();
    int lock;
    enum status status = folder_claim(config->data, &lock, err);
    if (status)
        return status;

    struct daemon daemon = {
        .config = config,
        .service = {.loop = uv_default_loop(), .folder = config->data, .limits = config->limits}};
    if ((status = watch_open(&config->watch, &daemon.watch, err)) ||
        (status = webhooks_open(&config->webhooks, &daemon.service, &daemon.webhooks, err)) ||
        (status = start(&daemon, err)))
        webhooks_stop(daemon.webhooks);
    uv_run(daemon.service.loop, UV_RUN_DEFAULT);
    uv_loop_close(daemon.service.loop);
    server_free(daemon.server);
    free(daemon.scheduler);
    watch_free(daemon.watch);
    webhooks_free(daemon.webhooks);
    close(lock);
    if (!status)
        log_event(LEVEL_INFO, "stopped", "{}");
    return status;
}

int cmd_serve(int argc, char **argv)
{
    const char *path = NULL, *data = NULL, *listen = NULL, *watch = NULL;
    size_t workers = SIZE_MAX;
    const struct command_option options[] = {
        CONFIG_OPTIONS(&path, &data),
        {"listen", "HOST:PORT", "where to listen (default: 127.0.0.1:8350)", .text = &listen},
        {"workers", "N", "how many worker processes (default: one a core, up to 8)",
         .count = &workers},
        {"watch", "DIR", "inspect the scans that appear in DIR/{part type}/", .text = &watch},
        {0},
    };
    const struct usage usage = {
        "", "Runs the daemon, with its API and dashboard. Options override the config file.",
        options, 0, 0};
    options_parse(&usage, argc, argv);

    struct config config;
    struct error err;
    if (config_load(path, data, &config, &err))
        return command_fail("%s", err.message);
    if (listen)
        config.server.listen = listen;
    if (watch)
        config.watch.folder = watch;
    if (workers != SIZE_MAX)
        config.workers.count = workers;
    const enum status status = serve(&config, &err);
    config_free(&config);
    return status ? command_fail("%s", err.message) : EXIT_SUCCESS;
}
