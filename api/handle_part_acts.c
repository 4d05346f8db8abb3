/* What people do about a part: its disposition, its voiding and the correction of its labels. */
#include "api/handlers.h"
#include "lib/service/part_acts.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* `remark` names the body's member that says why. On success, the caller frees out->record. */
static enum status begin_act(struct request *request, struct store *store,
                             const char *const *members, const char *remark, struct part_act *out,
                             struct error *err)
{
    enum status status = parts_get(store, request->number, &out->part, err);
    if (status || (status = value_check_members(request->body, members, "member", err)) ||
        (status = request_sign(request, remark, &out->record, err)))
        return status;
    value_set(out->record, "token", value_text(request_token(request)));
    out->actor = request->caller.name;
    return STATUS_OK;
}

static enum status end_act(struct request *request, struct part_act *act, enum status status)
{
    json_decref(act->record);
    if (!status)
        request->then = get_part;
    return status;
}

static enum status read_disposition(const json_t *body, const char **out, struct error *err)
{
    static const char *const words[] = {"confirmed", "false_alarm", "scrapped",
                                        "reworked",  "use_as_is",   NULL};
    const char *given = value_get_text(body, "disposition");
    for (const char *const *word = words; given && *word; word++) {
        if (strcasecmp(given, *word) == 0) {
            *out = *word;
            return STATUS_OK;
        }
    }
    return error_set(err, STATUS_INVALID,
                     "disposition must be confirmed, false_alarm, scrapped, reworked or use_as_is");
}

/* A part's dispositions are only ever added to, so their number tells whether any is new. */
static enum status require_known_dispositions(struct request *request, struct store *store,
                                              struct error *err)
{
    const json_t *known = json_object_get(request->body, "known_dispositions");
    if (!known || json_is_null(known))
        return STATUS_OK;
    if (!json_is_integer(known) || json_integer_value(known) < 0)
        return error_set(err, STATUS_INVALID,
                         "known_dispositions must be a whole number, 0 or more");
    if (json_integer_value(known) == parts_count_dispositions(store, request->number))
        return STATUS_OK;
    request->code = "changed_meanwhile";
    return error_set(err, STATUS_CONFLICT,
                     "the dispositions of part %" PRId64 " are not those that you have read; read "
                     "the part again, and repeat yours if it still holds",
                     request->number);
}

enum status put_disposition(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"disposition", "by", "note", "known_dispositions", NULL};
    struct part_act act;
    const char *word;
    enum status status = begin_act(request, store, members, "note", &act, err);
    if (status)
        return status;
    if (!(status = read_disposition(request->body, &word, err)) &&
        !(status = require_known_dispositions(request, store, err)))
        part_dispose(store, &act, word);
    return end_act(request, &act, status);
}

static enum status require_reason(const struct part_act *act, struct error *err)
{
    const char *reason = value_get_text(act->record, "reason");
    if (reason && reason[strspn(reason, " \t\r\n")])
        return STATUS_OK;
    return error_set(err, STATUS_INVALID, "give a reason, which stays on the part's record");
}

enum status post_void(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"reason", "by", NULL};
    struct part_act act;
    enum status status = begin_act(request, store, members, "reason", &act, err);
    if (status)
        return status;
    if (!(status = require_reason(&act, err)))
        status = part_void(store, &act, err);
    return end_act(request, &act, status);
}

enum status post_correction(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"serial",   "lot",    "station", "stream",
                                          "operator", "reason", "by",      NULL};
    struct part_act act;
    enum status status = begin_act(request, store, members, "reason", &act, err);
    if (status)
        return status;
    if (!(status = require_reason(&act, err)))
        status = part_relabel(store, &act, request->body, err);
    return end_act(request, &act, status);
}
