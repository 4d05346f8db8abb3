/* Studies of the measuring system. */
#include "api/handlers.h"
#include "lib/service/intake.h"
#include "lib/service/study_design.h"
#include "lib/service/study_results.h"

static enum status path_study(struct request *request, struct store *store, struct part_type *type,
                              json_t **out, struct error *err)
{
    const enum status status = request_part_type(request, store, type, err);
    return status ? status : study_require(store, type, request->number, out, err);
}

enum status get_studies(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    if (query_check(request, err) || request_part_type(request, store, &type, err))
        return err->status;
    return reply_json(&request->reply, studies_page(store, type.id, paging), err);
}

enum status get_study(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    json_t *study;
    const enum status status = path_study(request, store, &type, &study, err);
    if (status)
        return status;
    if (value_has_text(study, "status", "running") &&
        request_hold(request, request->wait_seconds)) {
        json_decref(study);
        return STATUS_OK;
    }
    study_add_results(store, &type, study);
    return reply_json(&request->reply, study, err);
}

enum status post_study(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err))
        return err->status;
    if (intake_check_queue(request->service, store, err)) {
        request->code = "queue_full";
        return err->status;
    }
    if (study_start(store, &type, request->caller.name, request->body, &request->number, err))
        return err->status;
    reply_locate(&request->reply, type.name, "studies", request->number);
    request->then = get_study;
    return STATUS_OK;
}

enum status put_study(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err) ||
        study_set_references(store, &type, request->caller.name, request->number, request->body,
                             err))
        return err->status;
    request->then = get_study;
    return STATUS_OK;
}

static enum status order_survey(struct request *request, struct store *store, const char *step,
                                struct error *err)
{
    struct part_type type;
    json_t *study;
    enum status status = path_study(request, store, &type, &study, err);
    if (status)
        return status;
    if (!(status = study_order_survey(store, &type, study, &request->download, err)))
        value_set(request->download, "step", json_string(step));
    json_decref(study);
    return status;
}

enum status get_repeatability(struct request *request, struct store *store, struct error *err)
{
    request->downloads_json = true;
    return order_survey(request, store, "repeatability_report", err);
}

enum status get_repeatability_map(struct request *request, struct store *store, struct error *err)
{
    snprintf(request->reply.filename, sizeof request->reply.filename, "repeatability.ply");
    return order_survey(request, store, "set_map", err);
}
