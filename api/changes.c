#include "api/changes.h"

#include "lib/service/intake.h"
#include "lib/service/overview.h"

#include <string.h>

enum { REASON_MOST = 2000 };

static enum status take_reason(struct request *request, json_t *body, struct error *err)
{
    json_t *given = json_object_get(body, "reason");
    if (given && !json_is_null(given) && !json_is_string(given))
        return error_set(err, STATUS_INVALID, "reason must be a text");
    if (json_string_length(given) && json_object_set(request->query, "reason", given) != 0)
        return error_no_memory(err, "the reason");
    json_object_del(body, "reason");
    return intake_check_label("reason", query_text(request, "reason"), REASON_MOST, err);
}

/* A proxy may have weakened the tag, and a client may have lost its quotes. */
static bool names_tag(const char *list, const struct part_type *type)
{
    return type->id && (strcmp(list, "*") == 0 || strstr(list, overview_tag(type).text));
}

enum status change_begin(struct request *request, json_t *body, struct store *store,
                         struct error *err)
{
    if (take_reason(request, body, err))
        return err->status;
    struct part_type type;
    part_types_get(store, part_types_id(store, request->type_name), &type);
    const bool exists_unwanted = request->if_none_match && names_tag(request->if_none_match, &type);
    if (!exists_unwanted && (!request->if_match || names_tag(request->if_match, &type)))
        return STATUS_OK;
    request->code = "changed_meanwhile";
    if (exists_unwanted || !type.id)
        return error_set(err, STATUS_CONFLICT, "there is %s part type \"%.100s\"",
                         type.id ? "already a" : "no", request->type_name);
    return error_set(err, STATUS_CONFLICT,
                     "the set-up of \"%s\" has been changed since you read it; read it again, and "
                     "repeat your change",
                     type.name);
}

enum status body_number(const json_t *body, const char *name, int64_t *out, struct error *err)
{
    const json_t *given = json_object_get(body, name);
    if (!given || json_is_null(given))
        return STATUS_OK;
    if (json_integer_value(given) < 1)
        return error_set(err, STATUS_INVALID, "%s must be a whole number above 0", name);
    *out = json_integer_value(given);
    return STATUS_OK;
}

enum status body_ids(const json_t *body, const char *name, const json_t **out, struct error *err)
{
    const json_t *ids = json_object_get(body, name);
    *out = json_is_null(ids) ? NULL : ids;
    bool sound = !*out || json_is_array(ids);
    for (size_t i = 0; i < json_array_size(ids); i++)
        sound &= json_is_integer(json_array_get(ids, i));
    return sound ? STATUS_OK
                 : error_set(err, STATUS_INVALID, "%s must be a list of part ids", name);
}
