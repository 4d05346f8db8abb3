/* Plans: their history, the trial of a candidate, and putting one in force. */
#include "api/handlers.h"
#include "lib/service/orders.h"
#include "lib/service/plan_report.h"
#include "lib/service/setup.h"
#include "lib/store/trials.h"

#include <inttypes.h>

static enum status find_plan(struct store *store, const struct part_type *type, int64_t number,
                             struct plan *out, struct error *err)
{
    if (plans_find(store, type->id, number, out))
        return STATUS_OK;
    return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no plan %" PRId64, type->name, number);
}

enum status get_plans(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    return reply_json(&request->reply, report_plans(store, &type, paging), err);
}

static enum status answer_with_plan(struct request *request, struct store *store, bool ordered,
                                    struct error *err)
{
    struct part_type type;
    struct plan plan;
    enum status status = request_part_type(request, store, &type, err);
    if (status || (status = find_plan(store, &type, request->number, &plan, err)))
        return status;
    return answer_with_work(request, report_plan(store, &type, &plan), ordered, err);
}

enum status get_plan(struct request *request, struct store *store, struct error *err)
{
    return answer_with_plan(request, store, false, err);
}

static enum status await_plan(struct request *request, struct store *store, struct error *err)
{
    return answer_with_plan(request, store, true, err);
}

/* The candidate is the plan `from`, by default the one in force, with the body's changes. */
static enum status read_candidate(const json_t *body, struct store *store,
                                  const struct part_type *type, struct plan *out, struct error *err)
{
    int64_t from = type->plan.number;
    if (body_number(body, "from", &from, err) || find_plan(store, type, from, out, err) ||
        body_number(body, "cad_revision", &out->cad_revision, err) ||
        body_number(body, "baseline", &out->baseline, err))
        return err->status;
    if (json_is_null(json_object_get(body, "baseline")))
        out->baseline = 0;
    const json_t *settings = json_object_get(body, "settings");
    return settings && !json_is_null(settings) ? settings_apply_json(&out->settings, settings, err)
                                               : STATUS_OK;
}

enum status post_plan(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"settings", "cad_revision", "baseline", "from",
                                          "parts",    "count",        NULL};
    struct part_type type;
    struct plan candidate;
    struct trial_order order = {0};
    int64_t count = TRIALS_USUAL;
    if (value_check_members(request->body, members, "member", err) ||
        body_ids(request->body, "parts", &order.parts, err) ||
        body_number(request->body, "count", &count, err) ||
        request_part_type(request, store, &type, err) ||
        read_candidate(request->body, store, &type, &candidate, err))
        return err->status;
    if (count > RECENT_PARTS || json_array_size(order.parts) > RECENT_PARTS)
        return error_set(err, STATUS_INVALID, "count, and the number of parts, may be at most %d",
                         RECENT_PARTS);
    order.count = (size_t)count;
    if (order_trial(store, request_author(request), &type, &candidate, &order, err))
        return err->status;
    reply_locate(&request->reply, type.name, "plans", candidate.number);
    request->number = candidate.number;
    request->then = await_plan;
    return STATUS_OK;
}

enum status post_plan_activation(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct plan plan;
    if (request_part_type(request, store, &type, err) ||
        find_plan(store, &type, request->number, &plan, err) ||
        setup_check_plan(store, &type, &plan, err))
        return err->status;
    request->plan_before = type.plan.id;
    setup_use_plan(store, request_author(request), &type, &plan);
    then_tell_effects(request, store);
    return STATUS_OK;
}
