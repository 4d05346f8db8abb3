/* Alarms, their acknowledgement and their notes. */
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/store/alarms.h"
#include "lib/store/audit.h"
#include "lib/store/charts.h"
#include "lib/store/ids.h"
#include "lib/store/jobs.h"
#include "lib/store/restores.h"

#include <inttypes.h>
#include <string.h>

/* A client whose cursor is beyond the last alarm must hear of it soon. This much of its wait keeps
 * one that ignores the warning from spinning. */
static const double UNKNOWN_CURSOR_SECONDS = 1;

/* Every list carries the notes, so they must stay few. */
enum { NOTES_MOST = 50 };

static struct alarm_filter query_alarm_filter(struct request *request, struct store *store,
                                              const struct period *period)
{
    static const char *const kinds[] = {"defect", "process", "fault", NULL};
    static const char *const truths[] = {"false", "true", NULL};
    static const char *const orders[] = {"oldest", "newest", NULL};
    enum { ANY_KIND = 3 };
    const int acknowledged = query_choice(request, "acknowledged", truths, -1);
    return (struct alarm_filter){
        .after = query_count(request, "after", 0),
        .part_type = query_part_type(request, store),
        .part = query_count(request, "part", 0),
        .kind = kinds[query_choice(request, "kind", kinds, ANY_KIND)],
        .station = query_text(request, "station"),
        .stream = query_text(request, "stream"),
        .period = period,
        .standing = acknowledged < 0 ? ALARMS_ALL
                    : acknowledged   ? ALARMS_ACKNOWLEDGED
                                     : ALARMS_OPEN,
        .newest_first = query_choice(request, "order", orders, 0),
    };
}

/* The chart runs a few ms behind the verdicts. A client that has seen a verdict should also get its
 * process alarm, so the reply waits for the chart. A query for all kinds waits only if no job is
 * queued, or a busy line would delay every reply. */
static bool chart_is_worth_awaiting(struct store *store, const struct alarm_filter *filter)
{
    const bool wanted = filter->kind ? strcmp(filter->kind, "process") == 0 : !jobs_any(store);
    return wanted && charts_next(store, NULL);
}

/* A filter may hide the alarms that announce a restore, so a page that reaches past a restore
 * carries a warning too. */
static void warn_of_restore(struct store *store, const struct alarm_filter *filter, int64_t cursor,
                            json_t *page)
{
    const struct restore restore = restores_after(store, cursor);
    const json_t *items = json_object_get(page, "items");
    const bool ends_before = !filter->newest_first && value_get_text(page, "next") &&
                             value_get_integer(json_array_get(items, json_array_size(items) - 1),
                                               "id") < restore.first_id;
    if (restore.first_id && !ends_before)
        value_set(page, "warning",
                  json_sprintf("a backup was restored at %s, so any alarms with ids above %" PRId64
                               " and below %" PRId64 " are lost",
                               timestamp_format(restore.restored_at).text, restore.last_alarm,
                               restore.first_id));
}

static void warn_of_unknown_cursor(int64_t cursor, json_t *page)
{
    value_set(page, "warning",
              json_sprintf("the id %" PRId64 " was beyond the last alarm, so new ones are passed "
                           "over; if the data folder was replaced, start again with after=0",
                           cursor));
}

enum status get_alarms(struct request *request, struct store *store, struct error *err)
{
    const struct period period = query_period(request);
    const struct alarm_filter filter = query_alarm_filter(request, store, &period);
    const struct paging paging = query_paging(request, PAGE_USUAL);
    if (query_check(request, err))
        return STATUS_INVALID;
    const int64_t cursor = alarms_start(&filter, paging);
    /* The request remembers an unknown cursor, since new alarms may overtake it while the reply is
     * held. */
    if (cursor > ids_last_alarm(store))
        request->number = cursor;
    const bool unknown = request->number;
    if (request->wait_seconds == 0 && chart_is_worth_awaiting(store, &filter) &&
        request_hold(request, CHART_PATIENCE_SECONDS))
        return STATUS_OK;
    const double wait_seconds =
        unknown ? lesser(request->wait_seconds, UNKNOWN_CURSOR_SECONDS) : request->wait_seconds;
    json_t *page = alarms_page(store, &filter, paging);
    if (json_array_size(json_object_get(page, "items")) == 0 &&
        request_hold(request, wait_seconds)) {
        json_decref(page);
        return STATUS_OK;
    }
    if (unknown)
        warn_of_unknown_cursor(cursor, page);
    else if (query_text(request, "after"))
        warn_of_restore(store, &filter, cursor, page);
    return request_reply_page(request, store, page, err);
}

enum status get_alarm(struct request *request, struct store *store, struct error *err)
{
    json_t *alarm = alarms_describe(store, request->number);
    if (!alarm)
        return error_set(err, STATUS_NOT_FOUND, "there is no alarm %" PRId64, request->number);
    return reply_json(&request->reply, alarm, err);
}

typedef int64_t alarm_act(struct store *store, int64_t id, const json_t *signature);

/* An act that changes nothing leaves no trace, so a retry is safe. */
static enum status sign_alarm(struct request *request, struct store *store, alarm_act *act,
                              const char *action, struct error *err)
{
    static const char *const members[] = {"by", "note", NULL};
    json_t *signature;
    enum status status = value_check_members(request->body, members, "member", err);
    if (status || (status = request_signature(request, &signature, err)))
        return status;
    const int64_t part_type = act(store, request->number, signature);
    value_set(signature, "alarm", value_id(request->number));
    if (part_type)
        audit_record(store, request->caller.name, action, part_type, json_incref(signature));
    json_decref(signature);
    return get_alarm(request, store, err);
}

enum status post_acknowledgement(struct request *request, struct store *store, struct error *err)
{
    return sign_alarm(request, store, alarms_acknowledge, "alarm_acknowledged", err);
}

enum status post_alarm_note(struct request *request, struct store *store, struct error *err)
{
    const char *note = value_get_text(request->body, "note");
    if (!note || !note[strspn(note, " \t\r\n")])
        return error_set(err, STATUS_INVALID, "give a note");
    json_t *alarm = alarms_describe(store, request->number);
    const size_t count = json_array_size(json_object_get(alarm, "notes"));
    json_decref(alarm);
    if (count >= NOTES_MOST)
        return error_set(err, STATUS_CONFLICT, "an alarm takes at most %d notes", NOTES_MOST);
    return sign_alarm(request, store, alarms_add_note, "alarm_noted", err);
}
