#include "lib/service/part_acts.h"

#include "lib/base/arith.h"
#include "lib/service/intake.h"
#include "lib/store/audit.h"
#include "lib/store/charts.h"
#include "lib/store/part_types.h"
#include "lib/store/phase_one.h"
#include "lib/store/tallies.h"

#include <inttypes.h>

static const char *const label_names[] = {"serial", "lot", "station", "stream", "operator"};

static void audit_act(struct store *store, const struct part_act *act, const char *action)
{
    value_set(act->record, "part", value_id(act->part.id));
    audit_record(store, act->actor, action, act->part.part_type, json_incref(act->record));
}

void part_dispose(struct store *store, const struct part_act *act, const char *word)
{
    value_set(act->record, "disposition", value_text(word));
    tallies_withdraw(store, act->part.id);
    parts_set_disposition(store, act->part.id, act->record);
    tallies_enter(store, act->part.id);
    audit_act(store, act, "disposition_set");
}

static enum status require_original(const struct stored_part *part, struct error *err)
{
    if (!part->original || part->original == part->id)
        return STATUS_OK;
    return error_set(err, STATUS_CONFLICT,
                     "part %" PRId64 " is a later judgement of part %" PRId64
                     ", which is the scan to void or to correct",
                     part->id, part->original);
}

enum status part_void(struct store *store, const struct part_act *act, struct error *err)
{
    const enum status status = require_original(&act->part, err);
    if (status || act->part.voided)
        return status;
    tallies_withdraw(store, act->part.id);
    parts_void(store, act->part.id, act->record);
    charts_follow_scan(store, act->part.id);
    audit_act(store, act, "part_voided");
    return STATUS_OK;
}

static enum status check_labels(const json_t *labels, struct error *err)
{
    bool any = false;
    for (size_t i = 0; i < COUNT_OF(label_names); i++) {
        const json_t *label = json_object_get(labels, label_names[i]);
        if (label && !json_is_null(label) && !json_is_string(label))
            return error_set(err, STATUS_INVALID, "%s must be a text, or null for none",
                             label_names[i]);
        if (intake_check_label(label_names[i], json_string_value(label), LABEL_MOST, err))
            return err->status;
        any |= label != NULL;
    }
    return any ? STATUS_OK
               : error_set(err, STATUS_INVALID, "give the right serial, lot, station or stream");
}

/* Brings `labels` up to date, and gives `from` and `to` for each that differed. */
static json_t *apply_labels(struct store *store, const json_t *given, json_t *labels)
{
    json_t *changes = json_object(), *tidy = parts_tidy_labels(store, given);
    for (size_t i = 0; i < COUNT_OF(label_names); i++) {
        const char *name = label_names[i];
        json_t *from = json_object_get(labels, name), *to = json_object_get(tidy, name);
        if (to && json_object_get(given, name) && !json_equal(from, to)) {
            value_set(changes, name, json_pack("{sO sO}", "from", from, "to", to));
            value_set(labels, name, json_incref(to));
        }
    }
    json_decref(tidy);
    return changes;
}

/* What was measured with another station's camera must not be learned from. */
static void follow_camera(struct store *store, const struct stored_part *part,
                          const json_t *station)
{
    struct part_type type;
    if (!station || !part_types_get(store, part->part_type, &type))
        return;
    const struct camera from =
        settings_camera(&type.plan.settings, value_get_text(station, "from"));
    const struct camera to = settings_camera(&type.plan.settings, value_get_text(station, "to"));
    if (cameras_differ(&from, &to))
        profiles_forget_part(store, part->id);
}

enum status part_relabel(struct store *store, const struct part_act *act, const json_t *labels,
                         struct error *err)
{
    enum status status = require_original(&act->part, err);
    if (status || (status = check_labels(labels, err)))
        return status;
    if (value_get_text(labels, "operator") && !act->part.original)
        return error_set(err, STATUS_INVALID, "only a scan of a study has an operator");
    const int64_t id = act->part.id;
    json_t *corrected = parts_labels(store, id), *changes = apply_labels(store, labels, corrected);
    if (json_object_size(changes) > 0) {
        value_set(act->record, "changes", json_incref(changes));
        tallies_withdraw(store, id);
        parts_relabel(store, id, corrected, act->record);
        follow_camera(store, &act->part, json_object_get(changes, "station"));
        tallies_enter(store, id);
        charts_follow_scan(store, id);
        audit_act(store, act, "part_relabelled");
    }
    json_decref(corrected);
    json_decref(changes);
    return STATUS_OK;
}
