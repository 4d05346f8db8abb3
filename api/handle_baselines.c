/* Baselines, the screenings that try one out, and renewals. */
#include "api/handlers.h"
#include "lib/json/reader.h"
#include "lib/service/orders.h"
#include "lib/service/phase_one.h"
#include "lib/service/renewal.h"
#include "lib/service/setup.h"
#include "lib/store/additions.h"

#include <inttypes.h>

enum { ADDITIONS_USUAL = 200 };

static int64_t number_in_force(struct store *store, const struct part_type *type)
{
    struct stored_baseline baseline;
    baselines_of_plan(store, &type->plan, &baseline);
    return baseline.number;
}

enum status find_baseline(struct store *store, const struct part_type *type, int64_t number,
                          struct stored_baseline *out, struct error *err)
{
    if (baselines_find(store, type->id, number, out))
        return STATUS_OK;
    return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no baseline %" PRId64, type->name, number);
}

enum status query_baseline(struct request *request, struct store *store, struct part_type *type,
                           struct stored_baseline *out, struct error *err)
{
    const int64_t number = query_count(request, "baseline", 0);
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, type, err)))
        return status;
    if (number)
        return find_baseline(store, type, number, out, err);
    baselines_of_plan(store, &type->plan, out);
    return STATUS_OK;
}

static json_t *describe(struct store *store, const struct part_type *type, int64_t id)
{
    json_t *described = baselines_describe(store, id, number_in_force(store, type));
    add_first_use(described, store, type, 0, value_get_integer(described, "number"));
    return described;
}

static void add_obstacle(json_t *described, struct store *store, const struct part_type *type)
{
    struct stored_baseline baseline;
    struct error obstacle;
    baselines_find(store, type->id, value_get_integer(described, "number"), &baseline);
    const bool is_barred = setup_check_baseline(store, type, &baseline, &obstacle);
    value_set(described, "obstacle", value_text(is_barred ? obstacle.message : NULL));
}

enum status get_baselines(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    json_t *page = baselines_page(store, type.id, number_in_force(store, &type), paging);
    const json_t *items = json_object_get(page, "items");
    for (size_t i = 0; i < json_array_size(items); i++)
        add_obstacle(json_array_get(items, i), store, &type);
    return reply_json(&request->reply, page, err);
}

enum status get_baseline(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    enum status status = request_part_type(request, store, &type, err);
    if (status || (status = find_baseline(store, &type, request->number, &baseline, err)))
        return status;
    return answer_with_work(request, describe(store, &type, baseline.id), false, err);
}

enum status get_screening(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline screening;
    const enum status status = request_part_type(request, store, &type, err);
    if (status)
        return status;
    if (!baselines_get(store, request->number, &screening) || screening.part_type != type.id ||
        screening.number)
        return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no screening %" PRId64, type.name,
                         request->number);
    return answer_with_work(request, describe(store, &type, screening.id), false, err);
}

/* request->number is the id of the baseline or the screening. */
static enum status await_order(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status)
        return status;
    return answer_with_work(request, describe(store, &type, request->number), true, err);
}

static void locate_and_await(struct request *request, const struct part_type *type,
                             const struct stored_baseline *baseline)
{
    reply_locate(&request->reply, type->name, baseline->number ? "baselines" : "screenings",
                 baseline->number ? baseline->number : baseline->id);
    request->number = baseline->id;
    request->then = await_order;
}

static enum status take_order(struct request *request, struct store *store,
                              const char *const *members, struct baseline_order order,
                              struct error *err)
{
    struct reader reader = {request->body,
                            value_check_members(request->body, members, "member", err), err};
    read_flag(&reader, "candidate", &order.is_candidate);
    read_flag(&reader, "provisional", &order.may_be_few);
    read_flag(&reader, "new_nominal", &order.wants_nominal);
    read_flag(&reader, "recalibrated", &order.is_recalibrated);
    struct part_type type;
    struct stored_baseline baseline;
    if (reader.status || body_ids(request->body, "parts", &order.parts, err) ||
        body_ids(request->body, "exclude", &order.exclude, err) ||
        body_ids(request->body, "add", &order.add, err) ||
        body_number(request->body, "screening", &order.screening, err) ||
        request_part_type(request, store, &type, err) ||
        order_baseline(store, request_author(request), &type, &order, &baseline, err))
        return err->status;
    locate_and_await(request, &type, &baseline);
    return STATUS_OK;
}

enum status post_baseline(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"parts",        "exclude",     "screening",
                                          "candidate",    "provisional", "add",
                                          "recalibrated", "new_nominal", NULL};
    return take_order(request, store, members, (struct baseline_order){0}, err);
}

enum status post_screening(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"parts", "exclude", "provisional", "new_nominal", NULL};
    return take_order(request, store, members, (struct baseline_order){.is_screening = true}, err);
}

enum status post_renewal(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"count", "exclude", NULL};
    struct renewal_order order = {0};
    struct part_type type;
    struct stored_baseline baseline;
    int64_t count = 0;
    if (value_check_members(request->body, members, "member", err) ||
        body_number(request->body, "count", &count, err) ||
        body_ids(request->body, "exclude", &order.exclude, err) ||
        request_part_type(request, store, &type, err))
        return err->status;
    order.count = (size_t)count;
    if (renewal_order(store, request_author(request), &type, &order, &baseline, err))
        return err->status;
    locate_and_await(request, &type, &baseline);
    return STATUS_OK;
}

enum status get_additions(struct request *request, struct store *store, struct error *err)
{
    const size_t latest = query_paging(request, ADDITIONS_USUAL).limit;
    struct part_type type;
    struct stored_baseline baseline;
    const enum status status = query_baseline(request, store, &type, &baseline, err);
    if (status)
        return status;
    return reply_json(&request->reply,
                      json_pack("{so so sn}", "baseline", value_id(baseline.number), "items",
                                additions_candidates(store, &baseline, latest), "next"),
                      err);
}

enum status post_activation(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    if (request_part_type(request, store, &type, err) ||
        find_baseline(store, &type, request->number, &baseline, err))
        return err->status;
    if (setup_check_baseline(store, &type, &baseline, err)) {
        request->code = "baseline_incompatible";
        return err->status;
    }
    request->plan_before = type.plan.id;
    setup_use_baseline(store, request_author(request), &type, baseline.number);
    then_tell_effects(request, store);
    return STATUS_OK;
}

enum status post_discard(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline renewal;
    if (request_part_type(request, store, &type, err) ||
        find_baseline(store, &type, request->number, &renewal, err) ||
        renewal_discard(store, request_author(request), &renewal, err))
        return err->status;
    return reply_json(&request->reply, describe(store, &type, renewal.id), err);
}

enum status get_phase_one(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    if (request_part_type(request, store, &type, err))
        return err->status;
    const struct profile_key key = plan_prepared_cad(store, &type.plan).profile_key;
    json_t *list = phase_one_count(store, &type.plan, key);
    value_set(list, "items", phase_one_list(store, &type.plan, key));
    value_set(list, "next", json_null());
    return reply_json(&request->reply, list, err);
}

enum status post_phase_one(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"include", "exclude", NULL};
    const json_t *include, *exclude;
    struct part_type type;
    if (value_check_members(request->body, members, "member", err) ||
        body_ids(request->body, "include", &include, err) ||
        body_ids(request->body, "exclude", &exclude, err) ||
        request_part_type(request, store, &type, err))
        return err->status;
    request->then = get_phase_one;
    return order_choice(store, request_author(request), &type, include, exclude, err);
}
