/* Parts: submission, diagnosis, history and later judgements. */
#include "api/handlers.h"
#include "lib/service/intake.h"
#include "lib/service/setup.h"
#include "lib/store/audit.h"

#include <inttypes.h>

static const char *const phases[] = {"1", "2", NULL};

static enum status answer_with_part(struct request *request, struct store *store, bool ordered,
                                    struct error *err)
{
    struct stored_part part;
    enum status status = parts_get(store, request->number, &part, err);
    request->held_for = request->number;
    if (status || (!part.ended && request_hold(request, request->wait_seconds)))
        return status;

    struct buffer text = {0};
    history_dump_part(store, &part, &text);
    status = reply_text(&request->reply, "application/json", text, err);
    if (ordered && (!part.ended || request->wait_seconds == 0))
        request->reply.status = MHD_HTTP_ACCEPTED;
    return status;
}

enum status get_part(struct request *request, struct store *store, struct error *err)
{
    return answer_with_part(request, store, false, err);
}

static enum status await_part(struct request *request, struct store *store, struct error *err)
{
    return answer_with_part(request, store, true, err);
}

static void locate_and_await(struct request *request, int64_t part)
{
    snprintf(request->reply.location, sizeof request->reply.location, "/v1/parts/%" PRId64, part);
    request->number = part;
    request->then = await_part;
}

enum status post_part(struct request *request, struct store *store, struct error *err)
{
    struct intake intake = {
        .part_type = request->type_name,
        .labels = {.serial = query_text(request, "serial"),
                   .lot = query_text(request, "lot"),
                   .station = query_text(request, "station"),
                   .stream = query_text(request, "stream"),
                   .idempotency_key = request->idempotency_key,
                   .phase_one = query_choice(request, "phase", phases, 1) == 0,
                   .study = query_count(request, "study", 0),
                   .operator_name = query_text(request, "operator"),
                   .scanned_at = query_time(request, "scanned_at")},
        .sender.token = request_token(request),
        .scan = request->mesh,
    };
    enum status status = query_check(request, err);
    if (!status)
        status = intake_admit(request->service, store, &intake, err);
    request->code = intake.code;
    if (!status)
        locate_and_await(request, intake.part);
    return status;
}

struct history_filter query_history_filter(struct request *request, struct store *store)
{
    static const char *const scans[] = {"all", "counted", NULL};
    static const char *const verdicts[] = {"ok", "defective", "undecided", NULL};
    enum { ANY_VERDICT = 3 };
    return (struct history_filter){
        .part_type = query_part_type(request, store),
        .cad_revision = query_count(request, "cad_revision", 0),
        .phase = 1 + query_choice(request, "phase", phases, -1),
        .serial = query_text(request, "serial"),
        .search = query_text(request, "search"),
        .lot = query_text(request, "lot"),
        .station = query_text(request, "station"),
        .stream = query_text(request, "stream"),
        .verdict = verdicts[query_choice(request, "verdict", verdicts, ANY_VERDICT)],
        .period = query_period(request),
        .counted = query_choice(request, "scans", scans, 0),
    };
}

enum status get_parts(struct request *request, struct store *store, struct error *err)
{
    const struct history_filter filter = query_history_filter(request, store);
    const struct paging paging = query_paging(request, PAGE_USUAL);
    if (query_check(request, err))
        return STATUS_INVALID;
    return request_reply_page(request, store, history_page(store, &filter, paging), err);
}

enum status get_judgements(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct stored_part part;
    enum status status = query_check(request, err);
    if (status || (status = parts_get(store, request->number, &part, err)))
        return status;
    const struct history_filter filter = {.original = part.id, .period = PERIOD_ALWAYS};
    return reply_json(&request->reply, history_page(store, &filter, paging), err);
}

enum status require_scan(struct request *request, const struct stored_part *part, struct error *err)
{
    if (!part->expired)
        return STATUS_OK;
    request->code = "expired";
    return error_set(err, STATUS_NOT_FOUND,
                     "retention has removed the scan of part %" PRId64 "; its diagnosis remains",
                     part->id);
}

/* The number of the baseline that the body names; 0, for the one in force, if it names none. */
static enum status choose_baseline(struct request *request, struct store *store, int64_t part_type,
                                   int64_t *number, struct error *err)
{
    static const char *const members[] = {"baseline", NULL};
    enum status status = value_check_members(request->body, members, "member", err);
    const json_t *named = json_object_get(request->body, "baseline");
    *number = json_integer_value(named);
    if (status || !named || json_is_null(named))
        return status;
    if (!json_is_integer(named))
        return error_set(err, STATUS_INVALID, "baseline must be the number of one");

    struct part_type type;
    struct stored_baseline baseline;
    part_types_get(store, part_type, &type);
    if ((status = find_baseline(store, &type, *number, &baseline, err)) || baseline.artifact)
        return status;
    request->code = "baseline_incompatible";
    return error_set(err, STATUS_CONFLICT,
                     "baseline %" PRId64 " was never built, or an earlier release built it",
                     *number);
}

enum status post_judgement(struct request *request, struct store *store, struct error *err)
{
    struct stored_part part;
    int64_t baseline;
    enum status status = parts_get(store, request->number, &part, err);
    if (status || (status = require_scan(request, &part, err)) ||
        (status = choose_baseline(request, store, part.part_type, &baseline, err)))
        return status;
    if ((status = intake_check_queue(request->service, store, err))) {
        request->code = "queue_full";
        return status;
    }
    const int64_t original = part.original ? part.original : part.id;
    const int64_t judgement =
        parts_add_judgement(store, original, baseline, request_token(request));
    audit_record(store, request->caller.name, "judgement_requested", part.part_type,
                 json_pack("{so so so}", "part", value_id(original), "judgement",
                           value_id(judgement), "baseline", value_id(baseline)));
    locate_and_await(request, judgement);
    return STATUS_OK;
}
