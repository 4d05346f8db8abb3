#include "lib/service/studies.h"

#include "lib/base/arith.h"
#include "lib/json/reader.h"
#include "lib/service/intake.h"
#include "lib/store/baselines.h"

#include <inttypes.h>
#include <string.h>

enum { DEFECTS_MOST = 20, DEFECT_TRIALS_MOST = 1000, REPEATS_USUAL = 20, REFERENCES_MOST = 3000 };

enum study_kind { STUDY_TYPE_1, STUDY_GAUGE_RR, STUDY_DETECTION };

static const char *const kind_names[] = {"type_1", "gauge_rr", "detection", NULL};
static const char *const appraiser_names[] = {"station", "operator", NULL};
static const char *const members_by_kind[][5] = {{"kind", "name", "references"},
                                                 {"kind", "name", "appraisers"},
                                                 {"kind", "name", "defects", "repeats"}};

static json_t *read_references(struct reader *reader)
{
    json_t *given = (json_t *)reader_member(reader, "references"), *references = json_object();
    struct reader inner = {given, STATUS_OK, reader->err};
    if (given && (!json_is_object(given) || json_object_size(given) > REFERENCES_MOST))
        reader_refuse(reader, "references", "an object with a value for each dimension's name");
    for (void *at = json_object_iter(given); at && !reader->status;
         at = json_object_iter_next(given, at)) {
        double value = NAN;
        read_number(&inner, json_object_iter_key(at), &value);
        reader->status = inner.status;
        if (!isnan(value))
            value_set(references, json_object_iter_key(at), value_number(value));
    }
    return references;
}

static json_t *read_defect(struct reader *outer, const json_t *given)
{
    static const char *const members[] = {"depth_mm", "width_mm", "length_mm", "kind", NULL};
    static const char *const kinds[] = {"dent", "bump", NULL};
    struct reader reader = {given, value_check_members(given, members, "member", outer->err),
                            outer->err};
    double depth = NAN, width = NAN, length = NAN;
    const char *kind = kinds[read_choice(&reader, "kind", kinds)];
    read_number(&reader, "depth_mm", &depth);
    read_number(&reader, "width_mm", &width);
    read_number(&reader, "length_mm", &length);
    if (!reader.status && (!(depth > 0 && width > 0) || length < width))
        reader_refuse(&reader, "each defect",
                      "an object with depth_mm and width_mm above 0, and no shorter length_mm");
    outer->status = reader.status;
    return json_pack("{ss so so so}", "kind", kind, "depth_mm", value_number(depth), "width_mm",
                     value_number(width), "length_mm", value_number(fmax(length, width)));
}

static void read_detection(struct reader *reader, json_t *document)
{
    const json_t *given = reader_member(reader, "defects");
    const size_t count = json_array_size(given);
    size_t repeats = REPEATS_USUAL;
    json_t *defects = json_array();
    read_count(reader, "repeats", &repeats);
    if (!reader->status && (count == 0 || count > DEFECTS_MOST || repeats == 0 ||
                            repeats > DEFECT_TRIALS_MOST / count))
        reader->status = error_set(reader->err, STATUS_INVALID,
                                   "give 1 to %d defects, and repeats for at most %d trials in all",
                                   DEFECTS_MOST, DEFECT_TRIALS_MOST);
    for (size_t i = 0; i < count && !reader->status; i++)
        json_array_append_new(defects, read_defect(reader, json_array_get(given, i)));
    value_set(document, "defects", defects);
    value_set(document, "repeats", value_count(repeats));
}

static enum status read_study(const json_t *body, json_t *document, struct error *err)
{
    struct reader reader = {body, STATUS_OK, err};
    const char *name = read_word(&reader, "name"), *word = read_word(&reader, "kind");
    unsigned kind;
    if (setting_choose("kind", kind_names, word ? word : "", &kind, err) ||
        value_check_members(body, members_by_kind[kind], "member of that kind of study", err) ||
        intake_check_label("name", name, LABEL_MOST, err))
        return STATUS_INVALID;
    value_set(document, "kind", value_text(kind_names[kind]));
    value_set(document, "name", value_text(name && *name ? name : NULL));
    if (kind == STUDY_TYPE_1)
        value_set(document, "references", read_references(&reader));
    else if (kind == STUDY_GAUGE_RR)
        value_set(document, "appraisers",
                  value_text(appraiser_names[read_choice(&reader, "appraisers", appraiser_names)]));
    else
        read_detection(&reader, document);
    return reader.status;
}

static enum status queue_trials(struct store *store, const struct part_type *type, int64_t id,
                                const json_t *document, struct error *err)
{
    struct stored_baseline baseline;
    baselines_of_plan(store, &type->plan, &baseline);
    if (type->plan.settings.flexible)
        return error_set(err, STATUS_CONFLICT, "defects cannot be pressed into a flexible part");
    if (studies_add_trials(store, id, type->plan.cad_revision, baseline.id,
                           json_array_size(json_object_get(document, "defects")),
                           (size_t)value_get_integer(document, "repeats")) == 0)
        return error_set(err, STATUS_CONFLICT,
                         "there is no stored scan to press defects into; inspect some good parts "
                         "first, which the baseline has not learned from");
    return STATUS_OK;
}

enum status study_start(struct store *store, const struct part_type *type, const char *actor,
                        const json_t *body, int64_t *id, struct error *err)
{
    if (type->plan.settings.method != METHOD_COMBINED)
        return error_set(err, STATUS_CONFLICT, "a study needs the combined method");
    json_t *document = json_object();
    enum status status = read_study(body, document, err);
    if (!status) {
        *id = studies_add(store, type->id, actor, document);
        audit_record(store, actor, "study_started", type->id,
                     json_pack("{so sO}", "study", value_id(*id), "asked", document));
    }
    if (!status && value_has_text(document, "kind", kind_names[STUDY_DETECTION]))
        status = queue_trials(store, type, *id, document, err);
    json_decref(document);
    return status;
}

enum status study_require(struct store *store, const struct part_type *type, int64_t id,
                          json_t **out, struct error *err)
{
    if ((*out = studies_find(store, type->id, id)))
        return STATUS_OK;
    return error_set(err, STATUS_NOT_FOUND, "part type \"%s\" has no study %" PRId64, type->name,
                     id);
}

enum status study_set_references(struct store *store, const struct part_type *type,
                                 const char *actor, int64_t id, const json_t *body,
                                 struct error *err)
{
    static const char *const members[] = {"references", NULL};
    json_t *study;
    if (value_check_members(body, members, "member", err) ||
        study_require(store, type, id, &study, err))
        return err->status;
    struct reader reader = {body, STATUS_OK, err};
    json_t *references = read_references(&reader);
    if (!value_has_text(study, "kind", kind_names[STUDY_TYPE_1]))
        reader.status = error_set(err, STATUS_CONFLICT, "only a type-1 study has reference values");
    json_t *document = json_pack("{sO sO so}", "kind", json_object_get(study, "kind"), "name",
                                 json_object_get(study, "name"), "references", references);
    if (!reader.status && !document)
        reader.status = error_no_memory(err, "the study");
    if (!reader.status) {
        studies_revise(store, id, document);
        audit_record(store, actor, "study_references_set", type->id,
                     json_pack("{so sO sO}", "study", value_id(id), "from",
                               json_object_get(study, "references"), "to", references));
    }
    json_decref(document);
    json_decref(study);
    return reader.status;
}

static const char *objection_to(const json_t *study, const struct part_labels *labels)
{
    const bool by_operator = value_has_text(study, "appraisers", "operator");
    if (value_has_text(study, "kind", kind_names[STUDY_DETECTION]))
        return "a check of detection takes no scans, since it works on stored ones";
    if (labels->phase_one)
        return "a study's scan is no Phase I part, so leave out phase";
    if (value_has_text(study, "kind", kind_names[STUDY_TYPE_1]))
        return NULL;
    if (!labels->serial)
        return "a scan of a gauge R&R study needs the serial of its part";
    return by_operator && !labels->operator_name ? "a scan of this study needs its operator" : NULL;
}

enum status study_check_scan(struct store *store, const struct part_type *type,
                             const struct part_labels *labels, struct error *err)
{
    if (!labels->study)
        return labels->operator_name
                   ? error_set(err, STATUS_INVALID,
                               "operator is only for the scans of a study, so give study too")
                   : STATUS_OK;
    json_t *study;
    if (study_require(store, type, labels->study, &study, err))
        return STATUS_NOT_FOUND;
    const char *objection = objection_to(study, labels);
    json_decref(study);
    if (objection)
        return error_set(err, STATUS_INVALID, "%s", objection);
    if (studies_count_scans(store, labels->study) >= STUDY_SCANS_MOST)
        return error_set(err, STATUS_CONFLICT, "a study takes %d scans; void one, or start another",
                         STUDY_SCANS_MOST);
    return STATUS_OK;
}
