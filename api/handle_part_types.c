/* Part types and their CAD revisions. */
#include "api/handlers.h"
#include "lib/service/features.h"
#include "lib/service/overview.h"
#include "lib/service/setup.h"
#include "lib/store/jobs.h"

#include <inttypes.h>
#include <string.h>

enum status get_part_types(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_MOST);
    if (query_check(request, err))
        return STATUS_INVALID;
    return reply_json(&request->reply, overview_page(store, paging), err);
}

enum status get_part_type(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status || (jobs_preparing(store, type.id) && request_hold(request, request->wait_seconds)))
        return status;
    return reply_json(&request->reply, overview_of(store, &type), err);
}

enum status put_part_type(struct request *request, struct store *store, struct error *err)
{
    request->then = get_part_type;
    return setup_change_settings(store, request->caller.name, request->type_name, request->body,
                                 err);
}

enum status answer_with_work(struct request *request, json_t *work, bool ordered, struct error *err)
{
    const char *state = value_get_text(work, "status");
    const bool failed = state && strcmp(state, "failed") == 0;
    const bool under_way = state && !failed && strcmp(state, "done") != 0;
    enum status status = STATUS_OK;
    if (failed && ordered) {
        reply_problem(&request->reply, json_incref(json_object_get(work, "error")));
    } else if (!under_way || !request_hold(request, request->wait_seconds)) {
        status = reply_json(&request->reply, json_incref(work), err);
        if (ordered && (under_way || request->wait_seconds == 0))
            request->reply.status = MHD_HTTP_ACCEPTED;
    }
    json_decref(work);
    return status;
}

/* NULL if there is no such revision. */
static json_t *describe_revision(struct store *store, const struct part_type *type, int64_t number)
{
    json_t *revision = revisions_describe(store, type->id, number);
    if (revision)
        value_set(revision, "misfits", features_misfits(store, type, number));
    return revision;
}

static enum status answer_with_revision(struct request *request, struct store *store, bool ordered,
                                        struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status)
        return status;
    json_t *revision = describe_revision(store, &type, request->number);
    if (!revision)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD revision %" PRId64, type.name,
                         request->number);
    return answer_with_work(request, revision, ordered, err);
}

enum status get_revision(struct request *request, struct store *store, struct error *err)
{
    return answer_with_revision(request, store, false, err);
}

static enum status await_revision(struct request *request, struct store *store, struct error *err)
{
    return answer_with_revision(request, store, true, err);
}

enum status get_cad(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status || (jobs_preparing(store, type.id) && request_hold(request, request->wait_seconds)))
        return status;
    if (!type.cad_revision)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD file yet", type.name);
    return reply_json(&request->reply, describe_revision(store, &type, type.cad_revision), err);
}

enum status put_cad(struct request *request, struct store *store, struct error *err)
{
    const enum status status = setup_add_revision(store, request->caller.name, request->type_name,
                                                  request->mesh, &request->number, err);
    if (status)
        return status;
    reply_locate(&request->reply, request->type_name, "revisions", request->number);
    request->then = await_revision;
    return STATUS_OK;
}

enum status get_revisions(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    return reply_json(&request->reply, revisions_page(store, type.id, paging), err);
}
