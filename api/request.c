#include "api/request.h"

#include "lib/base/number.h"
#include "lib/base/text.h"
#include "lib/base/timestamp.h"
#include "lib/base/timings.h"
#include "lib/service/intake.h"

#include <strings.h>

enum { NOTE_MOST = 2000, UTC_OFFSET_MOST_MINUTES = 14 * 60 };

bool request_hold(struct request *request, double seconds)
{
    const double until = request->began_waiting_ms + seconds * SECOND_MS;
    if (!request->may_hold || timings_now_ms() >= until)
        return false;
    request->held_until_ms = until;
    return true;
}

enum status request_part_type(const struct request *request, struct store *store,
                              struct part_type *out, struct error *err)
{
    return part_types_find(store, request->type_name, out, err);
}

const char *query_text(const struct request *request, const char *name)
{
    return value_get_text(request->query, name);
}

static void refuse(struct request *request, const char *name, const char *expected)
{
    if (!request->mistake.status)
        error_format(&request->mistake, STATUS_INVALID, "%s is \"%.60s\", and must be %s", name,
                     query_text(request, name), expected);
}

int64_t query_count(struct request *request, const char *name, int64_t otherwise)
{
    const char *text = query_text(request, name);
    size_t count;
    if (text && number_parse_count(text, &count))
        return (int64_t)count;
    if (text)
        refuse(request, name, "a whole number, 0 or more");
    return otherwise;
}

double query_number(struct request *request, const char *name, double least, double most,
                    double otherwise)
{
    const char *text = query_text(request, name);
    double number;
    if (text && number_parse(text, &number) && number >= least && number <= most)
        return number;
    if (text) {
        char expected[64];
        if (isinf(most))
            snprintf(expected, sizeof expected, "a number, %g or more", least);
        else
            snprintf(expected, sizeof expected, "a number from %g to %g", least, most);
        refuse(request, name, expected);
    }
    return otherwise;
}

int query_choice(struct request *request, const char *name, const char *const *choices,
                 int otherwise)
{
    const char *text = query_text(request, name);
    if (!text)
        return otherwise;
    for (int i = 0; choices[i]; i++)
        if (strcasecmp(text, choices[i]) == 0)
            return i;
    struct buffer list = {0};
    for (int i = 0; choices[i]; i++)
        buffer_printf(&list, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    refuse(request, name, list.data ? (const char *)list.data : "another word");
    buffer_free(&list);
    return otherwise;
}

struct paging query_paging(struct request *request, size_t usual_limit)
{
    const int64_t limit = query_count(request, "limit", (int64_t)usual_limit);
    if (limit == 0)
        refuse(request, "limit", "1 or more");
    return (struct paging){query_count(request, "cursor", 0),
                           limit < PAGE_MOST ? (size_t)limit : PAGE_MOST};
}

static void query_moment(struct request *request, const char *name, bool end_of_day, int64_t *out)
{
    const char *text = query_text(request, name);
    if (text && !request->mistake.status &&
        timestamp_parse(text, end_of_day, out, &request->mistake))
        error_prefix(&request->mistake, "%s", name);
}

int64_t query_time(struct request *request, const char *name)
{
    /* An offset can carry a time of the year 9999 into a year that RFC 3339 cannot write. */
    static const int64_t year_9999 = 253370764800000;
    int64_t moment = 0;
    query_moment(request, name, false, &moment);
    if (query_text(request, name) && (moment <= 0 || moment >= year_9999))
        refuse(request, name, "after the start of 1970 and before 9999");
    return moment;
}

struct period query_named_period(struct request *request, const char *from, const char *to)
{
    struct period period = PERIOD_ALWAYS;
    query_moment(request, from, false, &period.from);
    query_moment(request, to, true, &period.to);
    return period;
}

struct period query_period(struct request *request)
{
    return query_named_period(request, "from", "to");
}

int64_t query_utc_offset_ms(struct request *request)
{
    const double minutes = query_number(request, "utc_offset_minutes", -UTC_OFFSET_MOST_MINUTES,
                                        UTC_OFFSET_MOST_MINUTES, 0);
    return (int64_t)(minutes * MINUTE_MS);
}

int64_t query_part_type(const struct request *request, struct store *store)
{
    const char *name = query_text(request, "part_type");
    const int64_t id = name ? part_types_match(store, name) : 0;
    return name && !id ? INT64_MAX : id;
}

enum status query_check_part_type(const struct request *request, struct store *store,
                                  struct error *err)
{
    const char *name = query_text(request, "part_type");
    if (!name || part_types_match(store, name))
        return STATUS_OK;
    return error_set(err, STATUS_NOT_FOUND,
                     "part_type is \"%.100s\", and no part type has that name; GET /v1/part-types "
                     "lists them",
                     name);
}

enum status request_reply_page(struct request *request, struct store *store, json_t *page,
                               struct error *err)
{
    struct error unmatched;
    if (page && query_check_part_type(request, store, &unmatched))
        value_set(page, "warning", value_text(unmatched.message));
    return reply_json(&request->reply, page, err);
}

enum status query_check(const struct request *request, struct error *err)
{
    if (!request->mistake.status)
        return STATUS_OK;
    *err = request->mistake;
    return STATUS_INVALID;
}

static enum status check_text(const json_t *body, const char *name, size_t most, struct error *err)
{
    const json_t *value = json_object_get(body, name);
    if (value && !json_is_null(value) && !json_is_string(value))
        return error_set(err, STATUS_INVALID, "%s must be a text", name);
    if (json_is_string(value) && text_count_characters(json_string_value(value)) > most)
        return error_set(err, STATUS_INVALID, "%s has more than %zu characters", name, most);
    return STATUS_OK;
}

enum status request_sign(const struct request *request, const char *remark, json_t **out,
                         struct error *err)
{
    enum status status = check_text(request->body, "by", LABEL_MOST, err);
    if (status || (status = check_text(request->body, remark, NOTE_MOST, err)))
        return status;
    const char *by = value_get_text(request->body, "by");
    *out = json_pack("{ss ss ss?}", "by", by && *by ? by : request->caller.name, "at",
                     timestamp_format(timestamp_now()).text, remark,
                     value_get_text(request->body, remark));
    return *out ? STATUS_OK : error_no_memory(err, "a note");
}

enum status request_signature(const struct request *request, json_t **out, struct error *err)
{
    return request_sign(request, "note", out, err);
}

const char *request_token(const struct request *request)
{
    return request->caller.has_token ? request->caller.name : NULL;
}
