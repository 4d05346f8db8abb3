#include "api/token_trail.h"

#include "lib/base/timestamp.h"
#include "lib/log/log.h"
#include "lib/store/audit.h"

#include <stdlib.h>

struct event {
    struct token_event what;
    size_t place; /* in the file, which orders those of one millisecond */
};

static int by_time(const void *left, const void *right)
{
    const struct event *a = left, *b = right;
    if (a->what.at != b->what.at)
        return a->what.at < b->what.at ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

/* Appends a `struct event` for each creation or revocation that the audit trail lacks. The events
 * borrow their texts from the tokens. */
static enum status find_missing(struct store *store, struct tokens *tokens, struct buffer *missing,
                                struct error *err)
{
    if (tokens_refresh(tokens, err))
        return err->status;
    for (size_t place = 0; place < 2 * json_array_size(tokens->history); place++) {
        const json_t *token = json_array_get(tokens->history, place / 2);
        struct event event = {{.is_revocation = place % 2,
                               .name = value_get_text(token, "name"),
                               .role = value_get_text(token, "role")},
                              place};
        const char *at =
            value_get_text(token, event.what.is_revocation ? "revoked_at" : "created_at");
        /* A time that was spoiled by hand must not make the rest of the trail unreadable. */
        struct error ignored;
        if (at && !timestamp_parse(at, false, &event.what.at, &ignored) &&
            !audit_has_token_event(store, &event.what))
            buffer_put(missing, &event, sizeof event);
    }
    return missing->failed ? error_no_memory(err, "the tokens' history") : STATUS_OK;
}

enum status token_trail_check(struct store *store, bool *is_behind, struct error *err)
{
    struct tokens tokens = {.folder = store_folder(store)};
    struct buffer missing = {0};
    const enum status status = find_missing(store, &tokens, &missing, err);
    *is_behind = missing.size > 0;
    buffer_free(&missing);
    tokens_free(&tokens);
    return status;
}

enum status token_trail_update(struct store *store, struct error *err)
{
    struct tokens tokens = {.folder = store_folder(store)};
    struct buffer missing = {0};
    const enum status status = find_missing(store, &tokens, &missing, err);
    if (!status && missing.size) {
        struct event *events = (struct event *)(void *)missing.data;
        const size_t count = missing.size / sizeof *events;
        qsort(events, count, sizeof *events, by_time);
        for (size_t i = 0; i < count; i++)
            audit_record_token_event(store, &events[i].what);
    }
    buffer_free(&missing);
    tokens_free(&tokens);
    return status;
}

static enum status update(struct task *task, struct store *store, struct error *err)
{
    (void)task;
    return token_trail_update(store, err);
}

static void on_updated(struct task *task)
{
    if (task->status)
        log_event(LEVEL_WARNING, "audit_postponed", "{so}", "detail",
                  value_text(task->error.message));
    free(task);
}

void token_trail_follow(const struct service *service, struct tokens *tokens)
{
    struct task *task = tokens->has_news ? malloc(sizeof *task) : NULL;
    if (!task)
        return;
    tokens->has_news = false;
    *task = (struct task){.run = update, .done = on_updated};
    lanes_submit(service->lanes, LANE_WRITE, task);
}
