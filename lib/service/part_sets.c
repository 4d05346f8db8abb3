#include "lib/service/part_sets.h"

#include "lib/base/number.h"
#include "lib/stats/two_sets.h"
#include "lib/store/revisions.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* A worker inspects nothing while it reads a set, so a set of large scans ends at SET_BYTES. It
 * still gets ENOUGH_PARTS, which leave room for a pin at any alpha. */
enum { SET_BYTES = 500 * 1000 * 1000, ENOUGH_PARTS = 8, LEFT_OUT_MOST = 200 };

struct growing_set {
    json_t *set, *parts;
    int64_t cad_revision, bytes;
};

void part_set_leave_out(json_t *set, const json_t *part, const char *reason)
{
    json_array_append_new(json_object_get(set, "left_out"),
                          json_pack("{sO sO ss}", "part", json_object_get(part, "id"), "serial",
                                    json_object_get(part, "serial"), "reason", reason));
}

enum status part_set_refuse_empty(const json_t *set, struct error *err)
{
    const json_t *first = json_array_get(json_object_get(set, "left_out"), 0);
    if (!first)
        return error_set(err, STATUS_CONFLICT, "no part matches %s", value_get_text(set, "name"));
    return error_set(err, STATUS_CONFLICT,
                     "every part of %s is left out, such as part %" PRId64 " for the reason %s",
                     value_get_text(set, "name"), value_get_integer(first, "part"),
                     value_get_text(first, "reason"));
}

static bool any_shares(const json_t *parts, const json_t *part, const char *member)
{
    const char *text = value_get_text(part, member);
    for (size_t i = 0; text && i < json_array_size(parts); i++)
        if (value_has_text(json_array_get(parts, i), member, text))
            return true;
    return false;
}

/* NULL if there is none. The test takes the parts to be independent, so each enters once. */
static const char *reason_against(const struct growing_set *g, const json_t *part)
{
    if (json_is_object(json_object_get(part, "voided")))
        return "voided";
    if (isnan(value_get_number(json_object_get(part, "deviation"), "mean_mm")))
        return "not_measured";
    if (!json_is_object(json_object_get(part, "pose")))
        return "no_pose";
    if (g->cad_revision && value_get_integer(part, "cad_revision") != g->cad_revision)
        return "other_revision";
    if (value_get_flag(part, "expired"))
        return "expired";
    return any_shares(g->parts, part, "sha256") || any_shares(g->parts, part, "serial") ? "repeated"
                                                                                        : NULL;
}

static bool is_full(const struct growing_set *g)
{
    const size_t count = json_array_size(g->parts);
    return count == SET_PARTS_MOST || (count >= ENOUGH_PARTS && g->bytes >= SET_BYTES) ||
           json_array_size(json_object_get(g->set, "left_out")) == LEFT_OUT_MOST;
}

static json_t *for_survey(const json_t *part)
{
    static const char *const members[] = {
        "id",           "serial",       "sha256",         "pose",   "unit_mm",
        "vertex_count", "cad_revision", "in_datum_frame", "camera", NULL};
    json_t *taken = json_object();
    for (const char *const *member = members; *member; member++)
        json_object_set(taken, *member, json_object_get(part, *member));
    return taken;
}

static bool take_part(const json_t *part, void *context)
{
    struct growing_set *g = context;
    if (is_full(g)) {
        value_set(g->set, "more", json_true());
        return false;
    }
    const char *reason = reason_against(g, part);
    if (reason) {
        part_set_leave_out(g->set, part, reason);
        return true;
    }
    json_array_append_new(g->parts, for_survey(part));
    g->bytes += value_get_integer(part, "bytes");
    return true;
}

enum status parts_named(struct store *store, const struct part_type *type, const char *what,
                        const char *ids, json_t *out, struct error *err)
{
    const char *rest = ids;
    for (size_t count = 0; count < SET_PARTS_MOST; count++, rest++) {
        char word[sizeof "92233720368547758070"];
        const size_t length = strcspn(rest, ",");
        snprintf(word, sizeof word, "%.*s", (int)length, rest);
        size_t id;
        struct stored_part stored;
        if (length >= sizeof word || !number_parse_count(word, &id) ||
            parts_get(store, (int64_t)id, &stored, err) || stored.part_type != type->id)
            return error_set(err, STATUS_INVALID,
                             "%s names \"%s\", which is not the id of a part of \"%s\"", what, word,
                             type->name);
        if (json_array_append_new(out, history_part(store, stored.id)) != 0)
            return error_no_memory(err, "the parts");
        rest += length;
        if (!*rest)
            return STATUS_OK;
    }
    return error_set(err, STATUS_INVALID, "%s names more than %d parts", what, SET_PARTS_MOST);
}

static enum status take_named(struct store *store, const struct part_type *type,
                              const struct set_choice *choice, struct growing_set *g,
                              struct error *err)
{
    json_t *parts = json_array();
    const enum status status = parts_named(store, type, choice->name, choice->ids, parts, err);
    for (size_t i = 0; i < json_array_size(parts) && !status; i++)
        take_part(json_array_get(parts, i), g);
    json_decref(parts);
    return status;
}

static enum status gather_set(struct store *store, const struct part_type *type,
                              int64_t cad_revision, const struct set_choice *choice, json_t *sets,
                              struct error *err)
{
    json_t *set =
        json_pack("{ss s[] s[] sb}", "name", choice->name, "parts", "left_out", "more", false);
    if (json_array_append_new(sets, set) != 0)
        return error_no_memory(err, "a set of parts");
    struct growing_set g = {set, json_object_get(set, "parts"), cad_revision, .bytes = 0};
    struct history_filter filter = choice->filter;
    filter.part_type = type->id;
    filter.cad_revision = cad_revision;
    if (!choice->ids)
        history_visit(store, &filter, take_part, &g);
    else if (take_named(store, type, choice, &g, err))
        return err->status;
    return json_array_size(g.parts) ? STATUS_OK : part_set_refuse_empty(set, err);
}

static const json_t *parts_of(const json_t *sets, size_t set)
{
    return json_object_get(json_array_get(sets, set), "parts");
}

/* Checks a part against the first of all, and one of the second set against the first set. */
static enum status check_part(const json_t *sets, size_t set, const json_t *part, json_t *message,
                              struct error *err)
{
    const json_t *first = json_array_get(parts_of(sets, 0), 0);
    const int64_t id = value_get_integer(part, "id");
    if (set > 0 && any_shares(parts_of(sets, 0), part, "sha256"))
        return error_set(err, STATUS_INVALID,
                         "the scan of part %" PRId64 " is in both sets; choose sets that do not "
                         "overlap",
                         id);
    if (value_get_integer(part, "cad_revision") != value_get_integer(first, "cad_revision"))
        return error_set(err, STATUS_CONFLICT,
                         "part %" PRId64 " was measured from CAD revision %" PRId64 ", and part "
                         "%" PRId64 " from revision %" PRId64 "; choose one with cad_revision",
                         value_get_integer(first, "id"), value_get_integer(first, "cad_revision"),
                         id, value_get_integer(part, "cad_revision"));
    if (value_get_flag(part, "in_datum_frame") != value_get_flag(first, "in_datum_frame"))
        value_set(message, "mixes_frames", json_true());
    return STATUS_OK;
}

static enum status add_nominal(struct store *store, const struct part_type *type, json_t *message,
                               struct error *err)
{
    const json_t *sets = json_object_get(message, "sets");
    for (size_t set = 0; set < json_array_size(sets); set++)
        for (size_t i = 0; i < json_array_size(parts_of(sets, set)); i++)
            if (check_part(sets, set, json_array_get(parts_of(sets, set), i), message, err))
                return err->status;
    const int64_t number = value_get_integer(json_array_get(parts_of(sets, 0), 0), "cad_revision");
    struct revision revision;
    if (!revisions_find(store, type->id, number, &revision) || !revision.nominal_artifact)
        return error_set(err, STATUS_CONFLICT,
                         "the parts were measured from CAD revision %" PRId64 ", which this "
                         "release has not prepared",
                         number);
    value_set(message, "cad_revision", value_id(number));
    value_set(message, "nominal", value_id(revision.nominal_artifact));
    return STATUS_OK;
}

enum status part_sets_choose(struct store *store, const struct part_type *type,
                             int64_t cad_revision, const struct set_choice *choices, size_t count,
                             json_t **out, struct error *err)
{
    json_t *message = json_pack("{s[]}", "sets");
    enum status status = STATUS_OK;
    for (size_t set = 0; set < count && !status; set++)
        status = gather_set(store, type, cad_revision, &choices[set],
                            json_object_get(message, "sets"), err);
    if (status || (status = add_nominal(store, type, message, err)))
        json_decref(message);
    else
        *out = message;
    return status;
}

enum status part_sets_take_all(struct store *store, const struct part_type *type,
                               const json_t *parts, json_t **out, struct error *err)
{
    json_t *message =
        json_pack("{s[{ss s[] s[]}]}", "sets", "name", "the study", "parts", "left_out");
    enum status status = message ? STATUS_OK : error_no_memory(err, "a set of parts");
    for (size_t i = 0; i < json_array_size(parts) && !status; i++) {
        const json_t *part = json_array_get(parts, i);
        const char *reason = reason_against(&(struct growing_set){0}, part);
        if (reason)
            status = error_set(err, STATUS_CONFLICT,
                               "part %" PRId64 " cannot be mapped, for the reason %s",
                               value_get_integer(part, "id"), reason);
        json_array_append_new((json_t *)parts_of(json_object_get(message, "sets"), 0),
                              for_survey(part));
    }
    if (status || (status = add_nominal(store, type, message, err)))
        json_decref(message);
    else
        *out = message;
    return status;
}
