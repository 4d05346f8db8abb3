#include "lib/webhook/event.h"

#include "lib/base/timestamp.h"

#include <ctype.h>
#include <inttypes.h>

/* A disk that is rolled back uses alarm ids again, so the event's id also has the time. Only
 * its digits are kept, since Standard Webhooks forbids a full stop in an id. */
static json_t *event_id(const json_t *alarm)
{
    struct timestamp_text digits = {0};
    size_t count = 0;
    for (const char *at = value_get_text(alarm, "raised_at"); at && *at; at++)
        if (isdigit((unsigned char)*at) && count + 1 < sizeof digits.text)
            digits.text[count++] = *at;
    return json_sprintf("alarm-%" PRId64 "-%s", value_get_integer(alarm, "id"), digits.text);
}

static json_t *link_to(const char *base_url, const char *route, int64_t id)
{
    return id ? json_sprintf("%s/%s/%" PRId64, base_url, route, id) : json_null();
}

json_t *event_from_alarm(json_t *alarm, const char *base_url)
{
    const int64_t id = value_get_integer(alarm, "id"), part = value_get_integer(alarm, "part");
    json_t *links = json_pack("{so so so}", "alarm", link_to(base_url, "v1/alarms", id), "part",
                              link_to(base_url, "v1/parts", part), "dashboard",
                              link_to(base_url, "#/parts", part));
    json_t *data = json_pack("{sO so}", "alarm", alarm, "links", links);
    return json_pack("{ss so ss+ ss+ sO sO ss so}", "specversion", "1.0", "id", event_id(alarm),
                     "source", base_url, "/v1/alarms", "type", "meshwatch.alarm.",
                     value_get_text(alarm, "kind"), "subject", json_object_get(alarm, "part_type"),
                     "time", json_object_get(alarm, "raised_at"), "datacontenttype",
                     "application/json", "data", data);
}
