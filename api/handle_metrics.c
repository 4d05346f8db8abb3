/* Figures in Prometheus's text format. */
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/service/overview.h"
#include "lib/store/tallies.h"

#include <string.h>

static void declare(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void put_metric(struct buffer *out, const char *name, const char *type, const char *help,
                       double value)
{
    declare(out, name, type, help);
    buffer_printf(out, "%s %.15g\n", name, value);
}

/* Leaves the braces open. A type's name holds no backslash and no line end. */
static void begin_sample(struct buffer *out, const char *name, const json_t *type)
{
    buffer_printf(out, "%s{part_type=\"", name);
    for (const char *at = value_get_text(type, "name"); at && *at; at++)
        buffer_printf(out, "%s%c", *at == '"' ? "\\" : "", *at);
    buffer_printf(out, "\"");
}

static void put_gauge_by_type(struct buffer *out, const json_t *types, const char *name,
                              const char *help, const char *member)
{
    declare(out, name, "gauge", help);
    for (size_t i = 0; i < json_array_size(types); i++) {
        const json_t *type = json_array_get(types, i);
        begin_sample(out, name, type);
        buffer_printf(out, "} %.15g\n", json_number_value(json_object_get(type, member)));
    }
}

static void put_verdicts(struct buffer *out, struct store *store, const json_t *types)
{
    static const char name[] = "meshwatch_parts_total";
    static const char *const verdicts[] = {"ok", "defective", "undecided", NULL};
    declare(out, name, "counter", "Production scans that have ended, rescans included.");
    for (size_t i = 0; i < json_array_size(types); i++) {
        const json_t *type = json_array_get(types, i);
        json_t *scans = tallies_of_scans(store, part_types_id(store, value_get_text(type, "name")));
        for (const char *const *verdict = verdicts; *verdict; verdict++) {
            begin_sample(out, name, type);
            buffer_printf(out, ",verdict=\"%s\"} %.15g\n", *verdict,
                          value_get_number(scans, *verdict));
        }
        json_decref(scans);
    }
}

static void put_part_types(struct buffer *out, struct store *store)
{
    json_t *page = overview_page(store, (struct paging){.limit = SIZE_MAX});
    const json_t *types = json_object_get(page, "items");
    put_verdicts(out, store, types);
    put_gauge_by_type(out, types, "meshwatch_queued_parts", "Parts that have not ended.", "queued");
    put_gauge_by_type(out, types, "meshwatch_open_alarms", "Alarms not yet acknowledged.",
                      "open_alarms");
    put_gauge_by_type(out, types, "meshwatch_baseline",
                      "The number of the baseline in force; 0 for none.", "baseline");
    json_decref(page);
}

static void put_workers(struct buffer *out, const struct service *service)
{
    put_metric(out, "meshwatch_workers", "gauge", "Worker processes.", (double)service->workers);
    put_metric(out, "meshwatch_busy_workers", "gauge", "Workers with a job.",
               (double)service->busy_workers);
    put_metric(out, "meshwatch_worker_failures_total", "counter",
               "Workers that crashed, hung or passed their memory limit.",
               (double)service->worker_failures);
    declare(out, "meshwatch_job_seconds", "summary", "Time that workers took over a job.");
    buffer_printf(out, "meshwatch_job_seconds_sum %.3f\nmeshwatch_job_seconds_count %zu\n",
                  (double)service->step_ms / SECOND_MS, (size_t)service->steps);
}

/* A target's name needs no escaping. */
static void put_webhooks(struct buffer *out, const struct service *service, struct store *store)
{
    static const struct {
        const char *name, *type, *help;
    } series[] = {
        {"meshwatch_webhook_deliveries_total", "counter", "Alarms that a target has taken."},
        {"meshwatch_webhook_failures_total", "counter", "Attempts that failed."},
        {"meshwatch_webhook_pending_alarms", "gauge", "Alarms that a target has yet to take."},
        {"meshwatch_webhook_unmatched", "gauge", "1 if a target's part type does not exist."},
    };
    for (size_t s = 0; service->webhook_count && s < COUNT_OF(series); s++) {
        declare(out, series[s].name, series[s].type, series[s].help);
        for (size_t t = 0; t < service->webhook_count; t++) {
            const struct webhook_figures *target = &service->webhooks[t];
            buffer_printf(out, "%s{target=\"%s\"} %zu\n", series[s].name,
                          target->subscription->name,
                          s == 0   ? target->deliveries
                          : s == 1 ? target->failures
                          : s == 2 ? subscriptions_count_owed(store, target->subscription)
                                   : subscriptions_unmatched(store, target->subscription));
        }
    }
}

static void put_watch(struct buffer *out, const struct watch_figures *watch)
{
    if (!watch->in_use)
        return;
    put_metric(out, "meshwatch_watch_waiting_files", "gauge", "Dropped scans not yet taken.",
               (double)watch->waiting);
    put_metric(out, "meshwatch_watch_problems", "gauge", "Folders and files that are stuck.",
               (double)watch->problems);
    put_metric(out, "meshwatch_watch_rejected_total", "counter", "Files moved to rejected/.",
               (double)watch->rejected);
    put_metric(out, "meshwatch_watch_last_poll_timestamp_seconds", "gauge",
               "When the last look at the watched folder ended.",
               (double)watch->looked_at / SECOND_MS);
}

enum status get_metrics(struct request *request, struct store *store, struct error *err)
{
    struct buffer out = {0};
    declare(&out, "meshwatch_build_info", "gauge", "The release.");
    buffer_printf(&out, "meshwatch_build_info{version=\"%s\"} 1\n", MESHWATCH_VERSION);
    put_part_types(&out, store);
    put_workers(&out, request->service);
    put_watch(&out, &request->service->watch);
    put_webhooks(&out, request->service, store);

    declare(&out, "meshwatch_http_replies_total", "counter", "Replies by class of status.");
    for (unsigned digit = 2; digit <= 5; digit++)
        buffer_printf(&out, "meshwatch_http_replies_total{class=\"%uxx\"} %zu\n", digit,
                      (size_t)request->replies_by_class[digit]);
    put_metric(&out, "meshwatch_disk_free_bytes", "gauge", "Free on the data folder's disk.",
               (double)disk_free_bytes(request->service->folder));
    size_t resident;
    if (uv_resident_set_memory(&resident) == 0)
        put_metric(&out, "process_resident_memory_bytes", "gauge", "Of the daemon alone.",
                   (double)resident);
    return reply_text(&request->reply, "text/plain; version=0.0.4; charset=utf-8", out, err);
}
