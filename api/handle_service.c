/* The daemon itself. */
#include "api/handlers.h"
#include "api/token_trail.h"
#include "lib/service/intake.h"
#include "lib/store/audit.h"

#include <string.h>

enum status get_health(struct request *request, struct store *no_store, struct error *err)
{
    (void)no_store;
    return reply_json(&request->reply,
                      json_pack("{ss ss}", "status", "ok", "version", MESHWATCH_VERSION), err);
}

static enum status check_ready(struct request *request, struct store *store, struct error *err)
{
    const struct service *service = request->service;
    if (service->draining) {
        request->code = "shutting_down";
        return error_set(err, STATUS_UNAVAILABLE, "the daemon is shutting down");
    }
    if (intake_check_queue(service, store, err)) {
        request->code = "queue_full";
        return STATUS_UNAVAILABLE;
    }
    /* Probes expect 503, also for a full disk. */
    request->code = "unavailable";
    if (service->stalled)
        return error_set(err, STATUS_UNAVAILABLE, "the queue cannot move; see the daemon's log");
    return service_check_room(service, 0, err);
}

enum status get_readiness(struct request *request, struct store *store, struct error *err)
{
    const enum status status = check_ready(request, store, err);
    return status ? status : get_health(request, store, err);
}

enum status get_openapi(struct request *request, struct store *no_store, struct error *err)
{
    (void)no_store, (void)err;
    reply_fixed(&request->reply, "application/yaml",
                (struct bytes){(const uint8_t *)openapi_text[0], strlen(openapi_text[0])});
    return STATUS_OK;
}

enum status get_whoami(struct request *request, struct store *no_store, struct error *err)
{
    (void)no_store;
    const struct caller *caller = &request->caller;
    return reply_json(&request->reply,
                      json_pack("{so ss sb}", "name", value_text(caller->name), "role",
                                role_name(caller->role), "tokens", caller->has_token),
                      err);
}

static enum status answer_with_audit(struct request *request, struct store *store,
                                     struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    const struct period period = query_period(request);
    if (query_check(request, err))
        return STATUS_INVALID;
    /* A deleted type cannot be looked up, so its entries are found by the exact name in the
     * query. */
    struct part_type type;
    const char *name = part_types_get(store, query_part_type(request, store), &type)
                           ? type.name
                           : query_text(request, "part_type");
    json_t *page = audit_page(store, name, period, paging);
    if (json_array_size(json_object_get(page, "items")))
        return reply_json(&request->reply, page, err);
    return request_reply_page(request, store, page, err);
}

static enum status catch_up(struct request *request, struct store *store, struct error *err)
{
    request->then = answer_with_audit;
    return token_trail_update(store, err);
}

enum status get_audit(struct request *request, struct store *store, struct error *err)
{
    bool is_behind;
    if (token_trail_check(store, &is_behind, err))
        return err->status;
    if (!is_behind)
        return answer_with_audit(request, store, err);
    request_go_on(request, catch_up, LANE_WRITE);
    return STATUS_OK;
}
