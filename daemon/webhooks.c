/* Each sender loops: it fetches the next alarm for its target, posts it, and moves its cursor.
 * After any failure it pauses and fetches again, so the cursor is the only state that matters. */
#include "daemon/webhooks.h"

#include "lib/base/arith.h"
#include "lib/base/disk.h"
#include "lib/base/random.h"
#include "lib/base/timestamp.h"
#include "lib/log/log.h"
#include "lib/store/alarms.h"
#include "lib/webhook/event.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double FIRST_PAUSE_SECONDS = 1, JITTER_SHARE = 0.2;

struct sender {
    struct webhooks *webhooks;
    struct webhook_target target;
    struct webhook_figures *figures;
    struct task task;
    uv_timer_t pause;
    double pause_seconds; /* the last one; 0 after a success */
    bool busy, notified;
    bool unmatched, warned; /* its part type does not exist, and the log says so */

    int64_t alarm; /* where the cursor goes next */
    json_t *event; /* NULL if the target wants none up to there */
};

struct webhooks {
    const struct webhook_options *options;
    struct service *service;
    struct listener listener;
    struct transfers transfers;
    struct random random;
    struct path base_url;
    bool stopped;
    struct sender senders[TARGETS_MOST];
    struct webhook_figures figures[TARGETS_MOST];
};

static void begin_round(struct sender *sender);

static void on_paused(uv_timer_t *pause)
{
    begin_round(container_of(pause, struct sender, pause));
}

static void back_off(struct sender *sender, const struct error *cause, double asked_seconds)
{
    struct webhooks *webhooks = sender->webhooks;
    const double longest = sender->target.options->longest_pause_seconds;
    sender->pause_seconds =
        lesser(greater(2 * sender->pause_seconds, FIRST_PAUSE_SECONDS), longest);
    const double jitter = 1 - JITTER_SHARE * random_uniform(&webhooks->random);
    const double seconds = clamp(asked_seconds, jitter * sender->pause_seconds, longest);
    const size_t ms = (size_t)(seconds * SECOND_MS);
    sender->figures->failures++;
    log_event(LEVEL_WARNING, "webhook_failed", "{ss so so so}", "target",
              sender->figures->subscription->name, "alarm", value_id(sender->alarm), "detail",
              value_text(cause->message), "retry_in_ms", value_count(ms));
    if (!webhooks->stopped)
        uv_timer_start(&sender->pause, on_paused, ms, 0);
}

static enum status advance(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    const struct sender *sender = container_of(task, struct sender, task);
    subscriptions_advance(store, sender->figures->subscription, sender->alarm);
    return STATUS_OK;
}

static void on_advanced(struct task *task)
{
    struct sender *sender = container_of(task, struct sender, task);
    if (task->status) {
        back_off(sender, &task->error, 0);
    } else {
        sender->pause_seconds = 0;
        begin_round(sender);
    }
}

/* A cursor that a power cut sets back only repeats alarms, so it need not be synced. */
static void move_cursor(struct sender *sender)
{
    sender->task = (struct task){.run = advance, .done = on_advanced, .unsynced = true};
    lanes_submit(sender->webhooks->service->lanes, LANE_WRITE, &sender->task);
}

static void on_posted(struct transfer *transfer, CURLcode result)
{
    struct sender *sender = container_of(transfer, struct sender, target.transfer);
    struct error err;
    if (target_outcome(&sender->target, result, &err)) {
        back_off(sender, &err, target_asked_pause_seconds(&sender->target));
        return;
    }
    sender->figures->deliveries++;
    log_event(LEVEL_INFO, "webhook_delivered", "{ss so}", "target",
              sender->figures->subscription->name, "alarm", value_id(sender->alarm));
    move_cursor(sender);
}

static enum status fetch(struct task *task, struct store *store, struct error *err)
{
    struct sender *sender = container_of(task, struct sender, task);
    /* The cursor stays where it is, so that a corrected name gets the alarms that it missed. */
    sender->alarm = 0;
    sender->unmatched = subscriptions_unmatched(store, sender->figures->subscription);
    if (sender->unmatched)
        return STATUS_OK;
    sender->alarm = subscriptions_next(store, sender->figures->subscription);
    if (!sender->alarm) {
        sender->alarm = subscriptions_newest_ahead(store, sender->figures->subscription);
        return STATUS_OK;
    }
    json_t *alarm = alarms_describe(store, sender->alarm);
    sender->event = event_from_alarm(alarm, sender->webhooks->base_url.text);
    json_decref(alarm);
    return sender->event ? STATUS_OK : error_no_memory(err, "a webhook");
}

static void warn_if_unmatched(struct sender *sender)
{
    const struct subscription *subscription = sender->figures->subscription;
    if (sender->unmatched && !sender->warned)
        log_event(
            LEVEL_WARNING, "webhook_unmatched", "{ss so ss}", "target", subscription->name,
            "part_type", value_text(subscription->part_type), "detail",
            "no part type has this name, so no alarm is sent; create it, or correct part_type");
    sender->warned = sender->unmatched;
}

static void on_fetched(struct task *task)
{
    struct sender *sender = container_of(task, struct sender, task);
    if (sender->webhooks->stopped)
        return;
    if (!task->status)
        warn_if_unmatched(sender);
    if (!task->status && sender->event)
        task->status =
            target_post(&sender->target, &sender->webhooks->transfers, sender->event, &task->error);
    if (task->status)
        back_off(sender, &task->error, 0);
    else if (sender->event)
        return;
    else if (sender->alarm)
        move_cursor(sender);
    else if (sender->notified)
        begin_round(sender);
    else
        sender->busy = false;
}

static void begin_round(struct sender *sender)
{
    if (sender->webhooks->stopped)
        return;
    json_decref(sender->event);
    sender->event = NULL;
    sender->busy = true;
    sender->notified = false;
    sender->task = (struct task){.run = fetch, .done = on_fetched};
    lanes_submit(sender->webhooks->service->lanes, LANE_READ, &sender->task);
}

static void hear(struct listener *listener, struct notice notice)
{
    struct webhooks *webhooks = container_of(listener, struct webhooks, listener);
    for (size_t t = 0; notice.kind == NOTICE_ALARM && t < webhooks->options->target_count; t++) {
        webhooks->senders[t].notified = true;
        if (!webhooks->senders[t].busy)
            begin_round(&webhooks->senders[t]);
    }
}

static enum status open_senders(struct webhooks *webhooks, struct error *err)
{
    for (size_t t = 0; t < webhooks->options->target_count; t++) {
        const struct target_options *options = &webhooks->options->targets[t];
        struct sender *sender = &webhooks->senders[t];
        sender->webhooks = webhooks;
        sender->figures = &webhooks->figures[t];
        sender->figures->subscription = &options->subscription;
        if (target_open(&sender->target, options, err))
            return error_prefix(err, "[webhook %s]", options->subscription.name);
        sender->target.transfer.done = on_posted;
    }
    return STATUS_OK;
}

enum status webhooks_open(const struct webhook_options *options, struct service *service,
                          struct webhooks **out, struct error *err)
{
    *out = NULL;
    enum status status =
        options->public_url ? target_check_url("public_url", options->public_url, err) : STATUS_OK;
    if (status || options->target_count == 0)
        return status;
    struct webhooks *webhooks = calloc(1, sizeof *webhooks);
    if (!webhooks)
        return error_no_memory(err, "the webhooks");
    webhooks->options = options;
    webhooks->service = service;
    webhooks->listener.hear = hear;
    webhooks->random.state = uv_hrtime();
    if ((status = open_senders(webhooks, err)) ||
        (status = transfers_start(&webhooks->transfers, service->loop, err))) {
        webhooks_free(webhooks);
        return status;
    }
    for (size_t t = 0; t < options->target_count; t++)
        uv_timer_init(service->loop, &webhooks->senders[t].pause);
    service->webhooks = webhooks->figures;
    service->webhook_count = options->target_count;
    *out = webhooks;
    return STATUS_OK;
}

void webhooks_enrol(const struct webhooks *webhooks, struct store *store)
{
    for (size_t t = 0; webhooks && t < webhooks->options->target_count; t++)
        subscriptions_enrol(store, webhooks->figures[t].subscription);
}

/* A link to a wildcard address such as 0.0.0.0 would lead nowhere, so the host name takes its
 * place. */
static struct path reachable_url(const char *server_url)
{
    char host[HOST_NAME_MAX + 1] = "";
    if ((!strstr(server_url, "//0.0.0.0:") && !strstr(server_url, "//[::]:")) ||
        gethostname(host, sizeof host - 1) != 0)
        return path_format("%s", server_url);
    return path_format("%.*s://%s%s", (int)strcspn(server_url, ":"), server_url, host,
                       strrchr(server_url, ':'));
}

void webhooks_start(struct webhooks *webhooks, const char *server_url)
{
    if (!webhooks)
        return;
    const char *public_url = webhooks->options->public_url;
    webhooks->base_url = public_url ? path_format("%s", public_url) : reachable_url(server_url);
    char *base = webhooks->base_url.text;
    for (size_t length = strlen(base); length && base[length - 1] == '/';)
        base[--length] = '\0';
    lanes_listen(webhooks->service->lanes, &webhooks->listener);
    for (size_t t = 0; t < webhooks->options->target_count; t++)
        begin_round(&webhooks->senders[t]);
}

void webhooks_stop(struct webhooks *webhooks)
{
    if (!webhooks)
        return;
    webhooks->stopped = true;
    for (size_t t = 0; t < webhooks->options->target_count; t++) {
        transfers_cancel(&webhooks->transfers, &webhooks->senders[t].target.transfer);
        uv_close((uv_handle_t *)&webhooks->senders[t].pause, NULL);
    }
    transfers_stop(&webhooks->transfers);
}

void webhooks_free(struct webhooks *webhooks)
{
    for (size_t t = 0; webhooks && t < webhooks->options->target_count; t++) {
        target_close(&webhooks->senders[t].target);
        json_decref(webhooks->senders[t].event);
    }
    free(webhooks);
}
