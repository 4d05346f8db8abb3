#include "lib/worker/set_reports.h"

#include "lib/base/arith.h"
#include "lib/formats/write.h"
#include "lib/inspect/compare/pins.h"
#include "lib/service/part_sets.h"
#include "lib/store/vertex_file.h"
#include "lib/worker/stored_scan.h"

#include <stdlib.h>

static struct pose pose_of(const json_t *part)
{
    const json_t *stored = json_object_get(part, "pose");
    struct pose pose = pose_identity();
    for (size_t row = 0; row < 3; row++)
        value_to_point(json_array_get(json_object_get(stored, "rotation"), row), &pose.rows[row]);
    value_to_point(json_object_get(stored, "translation"), &pose.shift);
    return pose;
}

static enum status read_deviations(struct path path, size_t count, float *out, struct error *err)
{
    struct vertex_file file;
    enum status status = vertex_file_open(path.text, &file, err);
    if (status)
        return status;
    if (file.vertex_count == count)
        status = vertex_file_read(&file, COLUMN_DEVIATION, 0, count, out, err);
    else
        status = error_set(err, STATUS_CORRUPT, "the stored vertex values do not fit the scan");
    vertex_file_close(&file);
    return status;
}

static enum status add_part(const struct work *work, struct survey *survey, size_t set,
                            const json_t *part, struct error *err)
{
    const char *folder = work->cache->folder;
    struct mesh_file file;
    enum status status = stored_scan_read_as_judged(work, value_get_text(part, "sha256"),
                                                    json_object_get(part, "camera"), &file, err);
    if (status)
        return status;
    float *deviations = calloc(file.mesh.vertex_count + 1, sizeof *deviations);
    const struct inspected_scan scan = {&file.mesh, deviations, value_get_number(part, "unit_mm"),
                                        pose_of(part)};
    status = deviations ? read_deviations(folder_vertices(folder, value_get_integer(part, "id")),
                                          file.mesh.vertex_count, deviations, err)
                        : error_no_memory(err, "the deviations");
    if (!status)
        status = survey_add(survey, set, &scan, work->with.threads, err);
    free(deviations);
    mesh_file_free(&file);
    return status;
}

/* Leaves the set's `parts` as the reply shows them. Retention may have removed a scan since it was
 * chosen, which costs only that part. */
static enum status add_set(const struct work *work, struct survey *survey, size_t number,
                           json_t *set, struct error *err)
{
    const json_t *parts = json_object_get(set, "parts");
    json_t *used = json_array();
    enum status status = STATUS_OK;
    for (size_t i = 0; i < json_array_size(parts) && status != STATUS_NO_MEMORY; i++) {
        const json_t *part = json_array_get(parts, i);
        if ((status = add_part(work, survey, number, part, err)))
            part_set_leave_out(set, part,
                               status == STATUS_CONFLICT ? "other_surface" : "unreadable");
        else
            json_array_append_new(used, json_pack("{sO sO}", "part", json_object_get(part, "id"),
                                                  "serial", json_object_get(part, "serial")));
    }
    value_set(set, "parts", used);
    if (status == STATUS_NO_MEMORY)
        return status;
    return survey->places.counts[number] ? STATUS_OK : part_set_refuse_empty(set, err);
}

static size_t fewest_vertices(const json_t *sets)
{
    size_t fewest = SIZE_MAX;
    for (size_t set = 0; set < json_array_size(sets); set++) {
        const json_t *parts = json_object_get(json_array_get(sets, set), "parts");
        for (size_t i = 0; i < json_array_size(parts); i++)
            fewest =
                fewer(fewest, (size_t)value_get_integer(json_array_get(parts, i), "vertex_count"));
    }
    return fewest;
}

/* The design is all zeros unless the set belongs to a study. */
static struct crossed_design design_of(const struct work *work)
{
    const json_t *counts = json_object_get(work->message, "design");
    return (struct crossed_design){(size_t)json_integer_value(json_array_get(counts, 0)),
                                   (size_t)json_integer_value(json_array_get(counts, 1)),
                                   (size_t)json_integer_value(json_array_get(counts, 2))};
}

typedef enum status survey_writer(struct work *work, const struct survey *survey, json_t *sets,
                                  struct error *err);

static enum status with_survey(struct work *work, survey_writer *write, struct error *err)
{
    json_t *sets = json_deep_copy(json_object_get(work->message, "sets"));
    if (!sets)
        return error_no_memory(err, "the sets");
    struct survey survey;
    enum status status = survey_start(work->with.nominal, fewest_vertices(sets), &survey, err);
    for (size_t set = 0; set < json_array_size(sets) && !status; set++)
        status = add_set(work, &survey, set, json_array_get(sets, set), err);
    if (!status && survey.places.counts[0] < design_size(design_of(work)))
        status = error_set(
            err, STATUS_CONFLICT,
            "a scan of the study can no longer be read, or was measured from another surface");
    if (!status && !(status = survey_finish(&survey, err)))
        status = write(work, &survey, sets, err);
    survey_free(&survey);
    json_decref(sets);
    return status;
}

static enum status write_map(struct work *work, const struct survey *survey, json_t *sets,
                             struct error *err)
{
    struct mesh surface;
    float *values;
    enum status status = survey_map(survey, design_of(work), &surface, &values, err);
    if (status)
        return status;
    const struct vertex_values shown = {design_of(work).trials      ? "least_tolerance_mm"
                                        : json_array_size(sets) > 1 ? "difference_mm"
                                                                    : "deviation_mm",
                                        values, .range = NAN};
    status = mesh_write_coloured_ply(&surface, shown, &work->artifact, err);
    free(values);
    mesh_free(&surface);
    return status;
}

static json_t *pins_to_json(const struct pins *pins)
{
    json_t *list = json_array();
    for (const struct pin *pin = pins->list; pin < &pins->list[pins->count]; pin++)
        json_array_append_new(
            list, json_pack("{so so so so so so}", "cad_position", value_point(pin->position),
                            "difference_mm", value_number(pin->means_mm[1] - pin->means_mm[0]),
                            "a_mm", value_number(pin->means_mm[0]), "b_mm",
                            value_number(pin->means_mm[1]), "radius_mm",
                            value_number(pin->radius_mm), "p_value", value_number(pin->p_value)));
    return list;
}

static enum status add_pins(const struct survey *survey, double alpha, json_t *report,
                            struct warnings *warnings, struct error *err)
{
    const size_t *counts = survey->places.counts;
    const bool too_few = two_sets_least_p(counts) > alpha;
    struct pins pins = {0};
    if (!too_few && pins_find(survey, alpha, &pins, err))
        return err->status;
    size_t enough = SET_PARTS_LEAST;
    while (enough < SET_PARTS_MOST && two_sets_least_p((size_t[]){enough, enough}) > alpha)
        enough++;
    if (too_few)
        warnings_add(
            warnings,
            "sets of %zu and %zu parts are too small for any difference to be significant; "
            "take at least %zu in each",
            counts[0], counts[1], enough);
    value_set(report, "alpha", value_number(alpha));
    value_set(report, "too_few", json_boolean(too_few));
    value_set(report, "places", pins_to_json(&pins));
    return STATUS_OK;
}

static double coverage_of(const struct survey *survey)
{
    const struct sites *sites = &survey->pyramid.levels[0];
    double shown = 0, all = 0;
    for (size_t s = 0; s < sites->samples.count; s++) {
        all += sites->areas[s];
        shown += isnan(survey_value(survey, s)) ? 0 : sites->areas[s];
    }
    return shown / all;
}

static struct warnings remark(const struct work *work)
{
    struct warnings warnings = {0};
    if (nominal_summary(work->with.nominal)->symmetries > 0)
        warnings_add(&warnings,
                     "the part is symmetric, or nearly so; where nothing tells which way round its "
                     "scans lie, a mark is shared out among the equal places and looks shallower");
    if (value_get_flag(work->message, "mixes_frames"))
        warnings_add(&warnings, "some parts were measured in the datum frame and others in the "
                                "best fit, which can itself make a difference");
    return warnings;
}

static enum status write_report(struct work *work, const struct survey *survey, json_t *sets,
                                struct error *err)
{
    struct warnings warnings = remark(work);
    json_t *report =
        json_pack("{sO so so}", "cad_revision", json_object_get(work->message, "cad_revision"),
                  "radius_mm", value_number(survey->pyramid.levels[0].spacing), "coverage",
                  value_number(coverage_of(survey)));
    enum status status = STATUS_OK;
    for (size_t set = 0; set < json_array_size(sets); set++)
        json_object_del(json_array_get(sets, set), "name");
    if (json_array_size(sets) > 1) {
        json_object_set(report, "a", json_array_get(sets, 0));
        json_object_set(report, "b", json_array_get(sets, 1));
        status = add_pins(survey, value_get_number(work->message, "alpha"), report, &warnings, err);
    } else {
        json_object_set(report, "set", json_array_get(sets, 0));
    }
    value_set(report, "warnings", value_warnings(&warnings));
    work->artifact = value_to_line(report);
    return !status && work->artifact.failed ? error_no_memory(err, "the report") : status;
}

static enum status write_repeatability(struct work *work, const struct survey *survey, json_t *sets,
                                       struct error *err)
{
    (void)sets;
    const struct sites *sites = &survey->pyramid.levels[0];
    double all = 0, shown = 0, limited = 0, held = 0;
    for (size_t s = 0; s < sites->samples.count; s++) {
        const struct vec3 point = sites->samples.points[s];
        const double least = survey_least_tolerance(survey, design_of(work), s);
        const struct tolerance own = settings_tolerance_at(&work->settings, point);
        const double tolerance =
            isnan(own.plus + own.minus) ? tolerance_least(own) : (own.plus + own.minus) / 2;
        const double area = settings_inspects(&work->settings, point) ? sites->areas[s] : 0;
        all += area;
        shown += isnan(least) ? 0 : area;
        limited += isnan(least + tolerance) ? 0 : area;
        held += least <= tolerance ? area : 0;
    }
    const struct warnings warnings = remark(work);
    work->artifact = value_to_line(json_pack(
        "{sO so so so so}", "cad_revision", json_object_get(work->message, "cad_revision"),
        "radius_mm", value_number(sites->spacing), "coverage", value_number(shown / all),
        "capable_share",
        value_number(value_get_flag(work->message, "is_enough") ? held / limited : NAN), "warnings",
        value_warnings(&warnings)));
    return work->artifact.failed ? error_no_memory(err, "the report") : STATUS_OK;
}

enum status report_repeatability(struct work *work, struct error *err)
{
    return with_survey(work, write_repeatability, err);
}

enum status report_sets(struct work *work, struct error *err)
{
    return with_survey(work, write_report, err);
}

enum status draw_sets(struct work *work, struct error *err)
{
    return with_survey(work, write_map, err);
}
