#include "lib/service/study_design.h"

#include "lib/service/part_sets.h"

#include <inttypes.h>

/* What ISO 22514-7 asks for at least. */
enum { TYPE_1_SCANS = 25, GAUGE_RR_SCANS = 30, GAUGE_RR_PARTS = 5 };

/* NULL if there is none. One file twice would pass for perfect repeatability. */
static const char *reason_against(const json_t *scan, json_t *files)
{
    if (json_is_object(json_object_get(scan, "voided")))
        return "voided";
    if (!value_get_text(scan, "verdict"))
        return "queued";
    if (isnan(value_get_number(json_object_get(scan, "deviation"), "mean_mm")))
        return "not_measured";
    if (json_object_get(files, value_get_text(scan, "sha256")))
        return "repeated";
    value_set(files, value_get_text(scan, "sha256"), json_null());
    return NULL;
}

static const char *label_of(const json_t *scan, const char *member)
{
    const char *label = member ? value_get_text(scan, member) : NULL;
    return label ? label : "";
}

static json_t *member_or_new(json_t *object, const char *name, json_t *(*make)(void))
{
    if (!json_object_get(object, name))
        value_set(object, name, make());
    return json_object_get(object, name);
}

/* A cell holds the places in the list of one part's scans by one appraiser. */
struct design_cells {
    json_t *by_part;    /* an object of objects of those */
    json_t *appraisers; /* as its keys */
};

static size_t fewest_trials(const struct design_cells *cells, struct warnings *warnings)
{
    const char *serial, *appraiser, *short_serial = "", *short_appraiser = "";
    json_t *own, *unused;
    size_t fewest = SIZE_MAX, most = 0;
    json_object_foreach (cells->by_part, serial, own) {
        json_object_foreach (cells->appraisers, appraiser, unused) {
            const size_t count = json_array_size(json_object_get(own, appraiser));
            if (count < fewest)
                fewest = count, short_serial = serial, short_appraiser = appraiser;
            most = count > most ? count : most;
        }
    }
    if (fewest < most)
        warnings_add(
            warnings,
            "part \"%.60s\" has only %zu usable scans by \"%.60s\", so no more are used of "
            "any part by anyone",
            short_serial, fewest, short_appraiser);
    return most ? fewest : 0;
}

static void take_cells(const struct design_cells *cells, const json_t *scans,
                       struct study_design *design)
{
    const char *serial, *appraiser;
    json_t *own, *unused;
    json_object_foreach (cells->by_part, serial, own) {
        json_object_foreach (cells->appraisers, appraiser, unused) {
            const json_t *cell = json_object_get(own, appraiser);
            for (size_t t = 0; t < json_array_size(cell); t++) {
                const size_t place = (size_t)json_integer_value(json_array_get(cell, t));
                if (t < design->shape.trials)
                    json_array_append(design->used, json_array_get(scans, place));
                else
                    value_set(json_array_get(design->listed, place), "left_out",
                              value_text("surplus"));
            }
        }
    }
}

static bool differ_in(const json_t *scans, const char *member)
{
    const json_t *first = json_object_get(json_array_get(scans, 0), member);
    bool differ = false;
    for (size_t i = 1; i < json_array_size(scans); i++)
        differ |= !json_equal(first, json_object_get(json_array_get(scans, i), member));
    return differ;
}

static void remark(struct study_design *design, const struct part_type *type, bool is_crossed)
{
    const struct crossed_design shape = design->shape;
    const int64_t plan = value_get_integer(study_latest_scan(design), "plan");
    struct warnings *warnings = &design->warnings;
    if (!design->is_enough && is_crossed)
        warnings_add(warnings,
                     "it gives no ratings below %d parts and %d scans, with each part scanned at "
                     "least twice by every appraiser",
                     GAUGE_RR_PARTS, GAUGE_RR_SCANS);
    else if (!design->is_enough)
        warnings_add(warnings, "it has %zu usable scans, and gives no ratings below %d",
                     shape.trials, TYPE_1_SCANS);
    if (!is_crossed && (differ_in(design->used, "serial") || differ_in(design->used, "station")))
        warnings_add(warnings, "its scans have different serials or stations, but are taken to be "
                               "of one part on one scanner");
    if (is_crossed && shape.appraisers == 1)
        warnings_add(warnings, "it has one appraiser, so it says nothing of reproducibility");
    if (differ_in(design->used, "plan"))
        warnings_add(warnings, "the set-up was changed between its scans, which may have moved "
                               "their values; the limits are those of its last scan");
    if (plan && plan != type->plan.number)
        warnings_add(warnings,
                     "its limits are those of plan %" PRId64 ", and plan %" PRId64
                     " is now in force; check that they still hold",
                     plan, type->plan.number);
}

struct study_design study_design_of(struct store *store, const struct part_type *type,
                                    const json_t *study)
{
    const char *appraiser = value_get_text(study, "appraisers");
    struct study_design design = {.used = json_array(), .listed = json_array()};
    const struct design_cells cells = {json_object(), json_object()};
    json_t *scans = studies_scans(store, value_get_integer(study, "id")), *files = json_object();
    for (size_t i = 0; i < json_array_size(scans); i++) {
        const json_t *scan = json_array_get(scans, i);
        const char *reason = reason_against(scan, files), *by = label_of(scan, appraiser);
        json_array_append_new(design.listed,
                              json_pack("{sO sO sO sO so}", "part", json_object_get(scan, "id"),
                                        "serial", json_object_get(scan, "serial"), "station",
                                        json_object_get(scan, "station"), "operator",
                                        json_object_get(scan, "operator"), "left_out",
                                        value_text(reason)));
        if (reason)
            continue;
        json_t *own =
            member_or_new(cells.by_part, label_of(scan, appraiser ? "serial" : NULL), json_object);
        json_array_append_new(member_or_new(own, by, json_array), value_count(i));
        value_set(cells.appraisers, by, json_null());
    }
    design.shape =
        (struct crossed_design){json_object_size(cells.by_part), json_object_size(cells.appraisers),
                                fewest_trials(&cells, &design.warnings)};
    take_cells(&cells, scans, &design);
    /* These can fail to hold only if memory ran out. */
    if (json_array_size(design.used) != design_size(design.shape) ||
        design_size(design.shape) > STUDY_SCANS_MOST)
        design.shape.trials = 0;
    design.is_enough = appraiser
                           ? design.shape.parts >= GAUGE_RR_PARTS && design.shape.trials > 1 &&
                                 design_size(design.shape) >= GAUGE_RR_SCANS
                           : design.shape.trials >= TYPE_1_SCANS;
    remark(&design, type, appraiser);
    json_decref(cells.by_part);
    json_decref(cells.appraisers);
    json_decref(files);
    json_decref(scans);
    return design;
}

void study_design_free(struct study_design *design)
{
    json_decref(design->used);
    json_decref(design->listed);
}

enum status study_order_survey(struct store *store, const struct part_type *type,
                               const json_t *study, json_t **out, struct error *err)
{
    if (value_has_text(study, "kind", "detection"))
        return error_set(err, STATUS_CONFLICT, "a check of detection has no map");
    struct study_design design = study_design_of(store, type, study);
    const struct crossed_design shape = design.shape;
    enum status status;
    if (shape.trials < 2 || (value_get_text(study, "appraisers") && shape.parts < 2))
        status = error_set(err, STATUS_CONFLICT, "the study has too few usable scans for a map");
    else if (differ_in(design.used, "cad_revision"))
        status = error_set(err, STATUS_CONFLICT,
                           "the study's scans were measured from different CAD revisions, so they "
                           "give no map; start another study");
    else
        status = part_sets_take_all(store, type, design.used, out, err);
    if (!status) {
        value_set(*out, "design",
                  json_pack("[ooo]", value_count(shape.parts), value_count(shape.appraisers),
                            value_count(shape.trials)));
        value_set(*out, "is_enough", json_boolean(design.is_enough));
        json_object_set(*out, "settings", json_object_get(study_latest_scan(&design), "settings"));
    }
    study_design_free(&design);
    return status;
}

const json_t *study_latest_scan(const struct study_design *design)
{
    const json_t *latest = NULL;
    for (size_t i = 0; i < json_array_size(design->used); i++)
        if (value_get_integer(json_array_get(design->used, i), "id") >
            value_get_integer(latest, "id"))
            latest = json_array_get(design->used, i);
    return latest;
}
