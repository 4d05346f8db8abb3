/* Part types and their CAD revisions. */
#include "api/handlers.h"
#include "lib/service/effects.h"
#include "lib/service/features.h"
#include "lib/service/overview.h"
#include "lib/service/plan_report.h"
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
    json_t *overview = overview_of(store, &type);
    struct plan before, after;
    if (plans_get(store, request->plan_after, &after))
        value_set(overview, "effects",
                  plans_get(store, request->plan_before, &before)
                      ? effects_between(store, &before, &after)
                      : json_array());
    snprintf(request->reply.etag, sizeof request->reply.etag, "\"%s\"", overview_tag(&type).text);
    return reply_json(&request->reply, overview, err);
}

static int64_t plan_in_force(const struct request *request, struct store *store)
{
    struct part_type type;
    part_types_get(store, part_types_id(store, request->type_name), &type);
    return type.plan.id;
}

void then_tell_effects(struct request *request, struct store *store)
{
    request->plan_after = plan_in_force(request, store);
    request->then = get_part_type;
}

enum status put_part_type(struct request *request, struct store *store, struct error *err)
{
    request->plan_before = plan_in_force(request, store);
    if (setup_change_settings(store, request_author(request), request->type_name, request->body,
                              err))
        return err->status;
    then_tell_effects(request, store);
    return STATUS_OK;
}

enum status delete_part_type(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err) ||
        setup_delete(store, request_author(request), &type, err))
        return err->status;
    return reply_json(&request->reply, json_pack("{ss}", "deleted", type.name), err);
}

static enum status retire(struct request *request, struct store *store, bool retired,
                          struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err))
        return err->status;
    setup_retire(store, request_author(request), &type, retired);
    request->then = get_part_type;
    return STATUS_OK;
}

enum status post_retirement(struct request *request, struct store *store, struct error *err)
{
    return retire(request, store, true, err);
}

enum status post_reinstatement(struct request *request, struct store *store, struct error *err)
{
    return retire(request, store, false, err);
}

bool add_first_use(json_t *work, struct store *store, const struct part_type *type,
                   int64_t cad_revision, int64_t baseline)
{
    struct plan plan;
    const bool used = plans_find_first_use(store, type->id, cad_revision, baseline, &plan);
    value_set(work, "plan", value_id(plan.number));
    value_set(work, "effects", used ? report_changes(store, &plan) : json_array());
    return used && plan_is_busy(store, &plan);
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

static enum status answer_with_revision(struct request *request, struct store *store, bool ordered,
                                        struct error *err)
{
    struct part_type type;
    if (!part_types_get(store, part_types_abandoned(store, request->type_name), &type) &&
        request_part_type(request, store, &type, err))
        return err->status;
    json_t *revision = revisions_describe(store, type.id, request->number);
    if (!revision)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD revision %" PRId64, type.name,
                         request->number);
    struct plan with_it = type.plan;
    with_it.cad_revision = request->number;
    value_set(revision, "misfits", features_misfits(store, &with_it, NULL));
    const bool is_busy = add_first_use(revision, store, &type, request->number, 0);
    /* A file that was sent again has changed nothing, whatever it did the first time. */
    if (request->plan_before)
        value_set(revision, "effects", json_array());
    if (is_busy && request_hold(request, request->wait_seconds)) {
        json_decref(revision);
        return STATUS_OK;
    }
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
    if (!type.plan.cad_revision)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD file yet", type.name);
    request->number = type.plan.cad_revision;
    return answer_with_revision(request, store, false, err);
}

enum status put_cad(struct request *request, struct store *store, struct error *err)
{
    static const char *const flags[] = {"false", "true", NULL};
    const bool is_candidate = query_choice(request, "candidate", flags, false);
    struct part_type type;
    part_types_get(store, part_types_id(store, request->type_name), &type);
    if (query_check(request, err) ||
        setup_add_revision(store, request_author(request), request->type_name,
                           spool_mesh(request->mesh), is_candidate, &request->number, err) ||
        spool_keep(request->mesh, err))
        return err->status;
    if (request->number == type.plan.cad_revision)
        request->plan_before = type.plan.id;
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
