#include "lib/service/setup.h"

#include "lib/inspect/baseline.h"
#include "lib/service/features.h"
#include "lib/service/intake.h"
#include "lib/store/artifacts.h"
#include "lib/store/audit.h"
#include "lib/store/jobs.h"

#include <inttypes.h>
#include <string.h>

#define TOO_FEW "a baseline at alpha %g needs %zu usable Phase I parts, and there are %zu; "

struct prepared_cad setup_prepared_cad(struct store *store, int64_t part_type, int64_t cad_revision,
                                       const struct settings *settings)
{
    struct prepared_cad prepared = {
        .nominal_key = {
            part_type, cad_revision,
            part_types_settings_class(store, part_type, settings, settings_share_nominal)}};
    prepared.nominal = nominals_find(store, &prepared.nominal_key);
    prepared.profile_key = (struct profile_key){
        prepared.nominal.id,
        part_types_settings_class(store, part_type, settings, settings_share_profiles)};
    return prepared;
}

int64_t setup_nominal_of(struct store *store, const struct stored_baseline *baseline)
{
    struct settings then;
    part_types_get_settings(store, baseline->settings_version, &then);
    return setup_prepared_cad(store, baseline->part_type, baseline->cad_revision, &then)
        .nominal.artifact;
}

static bool suits(struct store *store, const struct part_type *type,
                  const struct stored_baseline *baseline)
{
    if (baseline->cad_revision != type->cad_revision)
        return false;
    struct settings then;
    part_types_get_settings(store, baseline->settings_version, &then);
    return settings_share_baseline(&then, &type->settings);
}

bool setup_baseline(struct store *store, const struct part_type *type, struct stored_baseline *out)
{
    if (baselines_find(store, type->id, type->baseline, out) && out->artifact &&
        suits(store, type, out))
        return true;
    *out = (struct stored_baseline){0};
    return false;
}

enum status setup_check_part_count(const struct settings *settings, size_t count,
                                   const json_t *unusable, struct error *err)
{
    const size_t needed = baseline_least_parts(settings);
    if (count >= needed)
        return STATUS_OK;
    /* If parts are unusable, the message gives the cause, since more like them would not help. */
    if (unusable) {
        const char *detail = value_get_text(unusable, "detail");
        return error_set(err, STATUS_TOO_FEW,
                         TOO_FEW "%" PRId64 " cannot be used, such as part %" PRId64 " (%s): %s",
                         settings->alpha, needed, count, value_get_integer(unusable, "count"),
                         value_get_integer(unusable, "part"), value_get_text(unusable, "reason"),
                         detail ? detail : "no cause was given");
    }
    struct settings fitted = *settings;
    fitted.fitted_tail = true;
    return error_set(err, STATUS_TOO_FEW, TOO_FEW "submit %zu more with phase=1%s", settings->alpha,
                     needed, count, needed - count,
                     baseline_least_parts(&fitted) < needed
                         ? ", raise alpha, or set fitted_tail for an estimated threshold"
                         : "");
}

void setup_refresh(struct store *store, int64_t part_type)
{
    struct part_type type;
    if (!part_types_get(store, part_type, &type) || !type.cad_revision)
        return;
    const struct prepared_cad prepared =
        setup_prepared_cad(store, type.id, type.cad_revision, &type.settings);
    revisions_show_nominal(store, &prepared.nominal_key, prepared.nominal.id);
    if (!prepared.nominal.id)
        jobs_add(store, type.id, JOB_NOMINAL, type.id, PRIORITY_NOMINAL);
    else if (!prepared.nominal.artifact)
        return;

    struct stored_baseline chosen;
    if (setup_baseline(store, &type, &chosen) ||
        !baselines_find(store, type.id, type.baseline, &chosen))
        return;
    if (baselines_count_candidates(store, chosen.id, 0) >= baseline_least_parts(&type.settings))
        baselines_add_rebuild(store, &chosen);
}

void setup_resume(struct store *store)
{
    jobs_put_all_back(store);
    artifacts_drop_outdated(store, PIPELINE_VERSION);
    for (int64_t id = 0; (id = part_types_after(store, id));)
        setup_refresh(store, id);
}

static enum status find_or_create(struct store *store, const char *name, struct part_type *out,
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
    if (!part_types_id(store, name))
        part_types_add(store, name);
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

enum status setup_change_settings(struct store *store, const char *actor, const char *name,
                                  const json_t *changes, struct error *err)
{
    const bool existed = part_types_id(store, name);
    struct part_type type;
    enum status status = find_or_create(store, name, &type, err);
    if (status)
        return status;
    struct settings settings = type.settings;
    if ((status = settings_apply_json(&settings, changes, err)) ||
        (status = features_check_change(store, &type, &settings, err)))
        return status;

    json_t *changed = differences(&type.settings, &settings);
    if (json_object_size(changed)) {
        part_types_set_settings(store, &type, &settings);
        setup_refresh(store, type.id);
    }
    if (json_object_size(changed) || !existed)
        audit_record(store, actor, "settings_changed", type.id, json_incref(changed));
    json_decref(changed);
    return STATUS_OK;
}

enum status setup_add_revision(struct store *store, const char *actor, const char *name,
                               const struct spool *cad, int64_t *number, struct error *err)
{
    struct part_type type;
    const enum status status = find_or_create(store, name, &type, err);
    if (status)
        return status;
    const struct mesh_name *mesh = spool_mesh(cad);
    *number = revisions_add(store, type.id, mesh);
    audit_record(store, actor, "cad_uploaded", type.id,
                 json_pack("{sI ss}", "revision", (json_int_t)*number, "sha256", mesh->sha256));
    return spool_keep(cad, err);
}

static enum status add_named_parts(struct store *store, const struct part_type *type,
                                   int64_t baseline, const json_t *ids, bool include,
                                   struct error *err)
{
    for (size_t i = 0; i < json_array_size(ids); i++) {
        struct stored_part part;
        const int64_t id = json_integer_value(json_array_get(ids, i));
        if (parts_get(store, id, &part, err) || part.part_type != type->id || part.original)
            return error_set(err, STATUS_INVALID, "%" PRId64 " is not the id of a part of \"%s\"",
                             id, type->name);
        if (include && part.expired)
            return error_set(err, STATUS_INVALID,
                             "retention has removed the scan of part %" PRId64 "; leave it out",
                             id);
        if (include)
            baselines_include(store, baseline, id);
        else
            baselines_exclude(store, baseline, id);
    }
    return STATUS_OK;
}

/* Parts that are unusable now count as candidates, since a CAD file in the queue may suit them. */
static enum status check_candidates(struct store *store, const struct part_type *type,
                                    int64_t baseline, struct error *err)
{
    const size_t count = baselines_count_candidates(store, baseline, type->cad_revision);
    if (count >= baseline_least_parts(&type->settings))
        return STATUS_OK;
    const struct prepared_cad prepared =
        setup_prepared_cad(store, type->id, type->cad_revision, &type->settings);
    json_t *unusable =
        baselines_unusable_parts(store, baseline, type->cad_revision, prepared.profile_key);
    const enum status status = setup_check_part_count(
        &type->settings, count - (size_t)value_get_integer(unusable, "count"), unusable, err);
    json_decref(unusable);
    return status;
}

enum status setup_order_baseline(struct store *store, const char *actor,
                                 const struct part_type *type, const struct baseline_order *order,
                                 int64_t *id, struct error *err)
{
    *id = baselines_add(store, type->id, order->screening, !order->parts);
    enum status status = add_named_parts(store, type, *id, order->exclude, false, err);
    if (!status)
        status = add_named_parts(store, type, *id, order->parts, true, err);
    if (!status)
        status = check_candidates(store, type, *id, err);
    struct stored_baseline baseline;
    if (!status && !order->screening && baselines_get(store, *id, &baseline))
        audit_record(store, actor, "baseline_requested", type->id,
                     json_pack("{sI sO* sO*}", "baseline", (json_int_t)baseline.number, "parts",
                               order->parts, "exclude", order->exclude));
    return status;
}

void setup_choose_baseline(struct store *store, const char *actor, struct part_type *type,
                           int64_t number)
{
    audit_record(
        store, actor, "baseline_activated", type->id,
        json_pack("{so so}", "baseline", value_id(number), "previous", value_id(type->baseline)));
    type->baseline = number;
    part_types_save_choice(store, type);
    setup_refresh(store, type->id);
}

enum status setup_activate_baseline(struct store *store, const char *actor, struct part_type *type,
                                    const struct stored_baseline *baseline, struct error *err)
{
    if (!baseline->cad_revision)
        return error_set(err, STATUS_CONFLICT, "baseline %" PRId64 " has not been built",
                         baseline->number);
    if (!suits(store, type, baseline))
        return error_set(err, STATUS_CONFLICT,
                         "baseline %" PRId64 " was made %s; make a new baseline from its parts",
                         baseline->number,
                         baseline->cad_revision == type->cad_revision
                             ? "under settings that give other numbers"
                             : "for another CAD revision");
    setup_choose_baseline(store, actor, type, baseline->number);
    return STATUS_OK;
}
