/* Baselines, the screenings that try one out, and renewals. */
#include "api/handlers.h"
#include "lib/service/renewal.h"
#include "lib/service/setup.h"

#include <inttypes.h>

static int64_t number_in_force(struct store *store, const struct part_type *type)
{
    struct stored_baseline baseline;
    setup_baseline(store, type, &baseline);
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
    setup_baseline(store, type, out);
    return STATUS_OK;
}

enum status get_baselines(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    return reply_json(&request->reply,
                      baselines_page(store, type.id, number_in_force(store, &type), paging), err);
}

enum status get_baseline(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    enum status status = request_part_type(request, store, &type, err);
    if (status || (status = find_baseline(store, &type, request->number, &baseline, err)))
        return status;
    return answer_with_work(
        request, baselines_describe(store, baseline.id, number_in_force(store, &type)), false, err);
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
    return answer_with_work(request, baselines_describe(store, screening.id, 0), false, err);
}

/* request->number is the id that order_baseline gave. */
static enum status await_order(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status)
        return status;
    return answer_with_work(
        request, baselines_describe(store, request->number, number_in_force(store, &type)), true,
        err);
}

static void locate_and_await(struct request *request, struct store *store,
                             const struct part_type *type)
{
    struct stored_baseline baseline;
    baselines_get(store, request->number, &baseline);
    reply_locate(&request->reply, type->name, baseline.number ? "baselines" : "screenings",
                 baseline.number ? baseline.number : baseline.id);
    request->then = await_order;
}

static enum status read_ids(const json_t *body, const char *name, const json_t **out,
                            struct error *err)
{
    const json_t *ids = json_object_get(body, name);
    *out = json_is_null(ids) ? NULL : ids;
    bool sound = !*out || json_is_array(ids);
    for (size_t i = 0; i < json_array_size(ids); i++)
        sound &= json_is_integer(json_array_get(ids, i));
    return sound ? STATUS_OK
                 : error_set(err, STATUS_INVALID, "%s must be a list of part ids", name);
}

static enum status order_baseline(struct request *request, struct store *store, bool screening,
                                  struct error *err)
{
    static const char *const members[] = {"parts", "exclude", NULL};
    struct baseline_order order = {.screening = screening};
    struct part_type type;
    enum status status = value_check_members(request->body, members, "member", err);
    if (!status)
        status = read_ids(request->body, "parts", &order.parts, err);
    if (!status)
        status = read_ids(request->body, "exclude", &order.exclude, err);
    if (!status)
        status = request_part_type(request, store, &type, err);
    if (!status)
        status =
            setup_order_baseline(store, request->caller.name, &type, &order, &request->number, err);
    if (!status)
        locate_and_await(request, store, &type);
    return status;
}

enum status post_baseline(struct request *request, struct store *store, struct error *err)
{
    return order_baseline(request, store, false, err);
}

enum status post_screening(struct request *request, struct store *store, struct error *err)
{
    return order_baseline(request, store, true, err);
}

enum status post_renewal(struct request *request, struct store *store, struct error *err)
{
    static const char *const members[] = {"count", "exclude", NULL};
    const json_t *count = json_object_get(request->body, "count");
    struct renewal_order order = {.count = (size_t)json_integer_value(count)};
    struct part_type type;
    enum status status = value_check_members(request->body, members, "member", err);
    if (!status && count && !json_is_null(count) && json_integer_value(count) < 1)
        status = error_set(err, STATUS_INVALID, "count must be a number of parts");
    if (!status)
        status = read_ids(request->body, "exclude", &order.exclude, err);
    if (!status)
        status = request_part_type(request, store, &type, err);
    if (!status)
        status = renewal_order(store, request->caller.name, &type, &order, &request->number, err);
    if (!status)
        locate_and_await(request, store, &type);
    return status;
}

enum status post_activation(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    enum status status = request_part_type(request, store, &type, err);
    if (status || (status = find_baseline(store, &type, request->number, &baseline, err)))
        return status;
    status = setup_activate_baseline(store, request->caller.name, &type, &baseline, err);
    if (status == STATUS_CONFLICT)
        request->code = "baseline_incompatible";
    request->then = get_part_type;
    return status;
}
