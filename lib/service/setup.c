#include "lib/service/setup.h"

#include "lib/service/effects.h"
#include "lib/service/features.h"
#include "lib/service/intake.h"
#include "lib/service/phase_one.h"

#include <inttypes.h>
#include <string.h>

enum status setup_create_type(struct store *store, struct author author, const char *name,
                              const struct settings *settings, struct part_type *out,
                              struct error *err)
{
    const enum status status = intake_check_label("the part type", name, PART_TYPE_NAME_MOST, err);
    if (status)
        return status;
    /* The name must also serve as that of a watched folder. */
    if (!*name || strlen(name) > PART_TYPE_NAME_MOST || *name == '.' || strpbrk(name, "/\\"))
        return error_set(err, STATUS_INVALID,
                         "a part type's name has 1 to %d bytes, no slash and no leading dot",
                         PART_TYPE_NAME_MOST);
    if (part_types_id(store, name))
        return error_set(err, STATUS_CONFLICT, "there is already a part type \"%s\"", name);
    part_types_delete(store, part_types_abandoned(store, name));
    part_types_add(store, author, name, settings);
    return part_types_find(store, name, out, err);
}

/* {setting: {"from": ..., "to": ...}} for those that differ once they are stored. */
static json_t *differences(const struct settings *before, const struct settings *after)
{
    struct buffer text = {0};
    json_t *changed = settings_to_json(after);
    value_dump(changed, &text);
    json_decref(changed);
    json_t *from = settings_to_json(before), *found = json_object();
    json_t *to = json_loadb((const char *)text.data, text.size, 0, NULL);
    for (void *at = json_object_iter(from); at; at = json_object_iter_next(from, at)) {
        const char *name = json_object_iter_key(at);
        json_t *old = json_object_iter_value(at), *new = json_object_get(to, name);
        if (!json_equal(old, new))
            value_set(found, name, json_pack("{sO sO?}", "from", old, "to", new));
    }
    json_decref(from);
    json_decref(to);
    buffer_free(&text);
    return found;
}

/* Takes over `detail`, for the audit trail. */
static void change_plan(struct store *store, struct author author, struct part_type *type,
                        struct plan *plan, const char *action, json_t *detail)
{
    plans_add(store, author, plan);
    plan_adopt(store, type, plan);
    audit_record_change(store, author, action, type->id, detail);
}

enum status setup_change_settings(struct store *store, struct author author, const char *name,
                                  const json_t *changes, struct error *err)
{
    struct part_type type;
    const bool existed = part_types_get(store, part_types_id(store, name), &type);
    struct plan plan = type.plan;
    enum status status = settings_apply_json(&plan.settings, changes, err);
    if (status || (status = features_check_change(store, &type.plan, &plan, err)))
        return status;
    json_t *changed = differences(&type.plan.settings, &plan.settings);
    if (!existed && !(status = setup_create_type(store, author, name, &plan.settings, &type, err)))
        audit_record_change(store, author, "settings_changed", type.id, json_incref(changed));
    else if (existed && json_object_size(changed))
        change_plan(store, author, &type, &plan, "settings_changed", json_incref(changed));
    json_decref(changed);
    return status;
}

/* The revision that makes a new one of this file needless, or 0: the one that is or will be in
 * force, or any that is prepared or under way if it is only to be tried. */
static int64_t revision_of_file(struct store *store, const struct part_type *type,
                                const struct mesh_name *cad, bool is_candidate)
{
    const int64_t awaited = revisions_awaited(store, type->id);
    struct revision latest;
    if (revisions_find(store, type->id, awaited ? awaited : type->plan.cad_revision, &latest) &&
        strcmp(latest.mesh.sha256, cad->sha256) == 0)
        return latest.number;
    return is_candidate ? revisions_of_file(store, type->id, cad) : 0;
}

enum status setup_add_revision(struct store *store, struct author author, const char *name,
                               const struct mesh_name *cad, bool is_candidate, int64_t *number,
                               struct error *err)
{
    struct part_type type;
    if (!part_types_get(store, part_types_id(store, name), &type)) {
        const struct settings settings = settings_default();
        if (setup_create_type(store, author, name, &settings, &type, err))
            return err->status;
        part_types_make_tentative(store, type.id);
    }
    if ((*number = revision_of_file(store, &type, cad, is_candidate)))
        return STATUS_OK;
    *number = revisions_add(store, author, type.id, cad, is_candidate);
    audit_record_change(
        store, author, "cad_uploaded", type.id,
        json_pack("{sI ss}", "revision", (json_int_t)*number, "sha256", cad->sha256));
    return STATUS_OK;
}

void setup_use_revision(struct store *store, struct author author, struct part_type *type,
                        int64_t number)
{
    struct plan plan = type->plan;
    plan.cad_revision = number;
    plans_add(store, author, &plan);
    plan_adopt(store, type, &plan);
}

void setup_use_baseline(struct store *store, struct author author, struct part_type *type,
                        int64_t number)
{
    struct stored_baseline in_force;
    if (baselines_of_plan(store, &type->plan, &in_force) && in_force.number == number)
        return;
    struct plan plan = type->plan;
    plan.baseline = number;
    change_plan(store, author, type, &plan, "baseline_activated",
                json_pack("{so so}", "baseline", value_id(number), "previous",
                          value_id(in_force.number ? in_force.number : type->plan.baseline)));
}

/* A change in the queue would come into force over whatever is activated now. */
static enum status check_none_awaited(const struct part_type *type, struct error *err)
{
    if (!type->awaited_change)
        return STATUS_OK;
    return error_set(err, STATUS_CONFLICT,
                     "a CAD file or a baseline is still being prepared, and would undo this; wait "
                     "for it, and then try again");
}

static enum status check_not_discarded(const struct stored_baseline *baseline, struct error *err)
{
    if (!baseline->is_discarded)
        return STATUS_OK;
    return error_set(err, STATUS_CONFLICT,
                     "baseline %" PRId64 " was discarded; prepare another renewal",
                     baseline->number);
}

enum status setup_check_baseline(struct store *store, const struct part_type *type,
                                 const struct stored_baseline *baseline, struct error *err)
{
    if (check_not_discarded(baseline, err))
        return err->status;
    if (!baseline->cad_revision)
        return error_set(err, STATUS_CONFLICT, "baseline %" PRId64 " has not been built",
                         baseline->number);
    if (!baselines_suit(store, baseline, &type->plan, PRODUCT_BASELINE))
        return error_set(err, STATUS_CONFLICT,
                         "baseline %" PRId64 " was made %s; go back to a plan that had it",
                         baseline->number,
                         baseline->cad_revision == type->plan.cad_revision
                             ? "under settings that give other numbers"
                             : "for another CAD revision");
    struct stored_baseline in_use;
    baselines_of_plan(store, &type->plan, &in_use);
    if (baseline->id != in_use.id && phase_one_check_blemishes(store, baseline, err))
        return err->status;
    return check_none_awaited(type, err);
}

enum status setup_check_plan(struct store *store, const struct part_type *type,
                             const struct plan *plan, struct error *err)
{
    struct stored_baseline chosen;
    baselines_find(store, type->id, plan->baseline, &chosen);
    if (check_not_discarded(&chosen, err))
        return err->status;
    if (!plan->cad_revision && type->plan.cad_revision)
        return error_set(err, STATUS_CONFLICT, "plan %" PRId64 " has no CAD model", plan->number);
    if (plan->is_candidate && plan_is_busy(store, plan))
        return error_set(err, STATUS_CONFLICT, "plan %" PRId64 " is still being tried",
                         plan->number);
    if (plan->is_candidate && plan->parent != type->plan.number)
        return error_set(err, STATUS_CONFLICT,
                         "plan %" PRId64 " was tried beside plan %" PRId64 ", and would undo what "
                         "has been changed since; try the change again",
                         plan->number, plan->parent);
    return check_none_awaited(type, err);
}

void setup_use_plan(struct store *store, struct author author, struct part_type *type,
                    const struct plan *plan)
{
    if (plan->id == type->plan.id) {
        plan_prepare(store, plan);
        return;
    }
    json_t *detail = json_pack("{so so so}", "previous", value_id(type->plan.number), "effects",
                               effects_between(store, &type->plan, plan), "settings",
                               differences(&type->plan.settings, &plan->settings));
    plan_adopt(store, type, plan);
    audit_record_change(store, author, "plan_activated", type->id, detail);
}

void setup_retire(struct store *store, struct author author, struct part_type *type, bool retired)
{
    if (type->is_retired == retired)
        return;
    part_types_retire(store, type->id, retired);
    audit_record_change(store, author, retired ? "type_retired" : "type_reinstated", type->id,
                        json_object());
    if (!retired) {
        plan_prepare(store, &type->plan);
        plan_review(store, type->id);
    }
}

enum status setup_delete(struct store *store, struct author author, const struct part_type *type,
                         struct error *err)
{
    if (part_types_has_parts(store, type->id))
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" has parts, whose records must stay; retire it instead",
                         type->name);
    if (jobs_any_of(store, type->id))
        return error_set(err, STATUS_CONFLICT,
                         "\"%s\" is being prepared; delete it once that has ended", type->name);
    audit_record_change(store, author, "type_deleted", type->id, json_object());
    part_types_delete(store, type->id);
    return STATUS_OK;
}
