#include "lib/worker/job_run.h"

#include "lib/base/arith.h"
#include "lib/inspect/inspect.h"
#include "lib/inspect/places.h"
#include "lib/inspect/press.h"
#include "lib/json/diagnosis.h"
#include "lib/json/failure.h"
#include "lib/json/reference.h"
#include "lib/service/job.h"
#include "lib/store/vertex_file.h"
#include "lib/worker/chart_outputs.h"
#include "lib/worker/downloads.h"
#include "lib/worker/nominals.h"
#include "lib/worker/set_reports.h"

#include <stdlib.h>
#include <string.h>

static enum status read_upload(struct work *work, struct error *err)
{
    (void)err;
    const struct path path =
        folder_upload(work->cache->folder, value_get_integer(work->message, "upload"));
    read_ahead_load(work->ahead, path.text, work->limits, work->with.threads);
    return STATUS_OK;
}

/* Takes over the scan that was read ahead, or else reads it. */
static enum status read_scan(struct work *work, struct mesh_file *out, struct timings *timings,
                             struct error *err)
{
    struct read_ahead *ahead = work->ahead;
    const struct camera camera =
        settings_camera(&work->settings, work->with.origin.labels[LABEL_STATION]);
    read_ahead_expect(ahead, work->settings.scan_units, &camera);
    if (!ahead->is_held) {
        const enum status status = scan_read_path(work->mesh.text, work->limits, &camera, out, err);
        timings_lap(timings, "read");
        return status;
    }
    *out = ahead->scan;
    ahead->scan = (struct mesh_file){0};
    work->with.repaired = &ahead->repaired;
    timings_add(timings, "read", ahead->read_ms);
    value_set(work->result, "read_ahead", json_true());
    return STATUS_OK;
}

static enum status diagnose_pressed(struct work *work, const json_t *defect, struct mesh_file *scan,
                                    struct diagnosis *out, struct error *err)
{
    const double depth = value_get_number(defect, "depth_mm");
    const struct pressing pressing = {value_has_text(defect, "kind", "dent") ? -depth : depth,
                                      value_get_number(defect, "width_mm"),
                                      value_get_number(defect, "length_mm"),
                                      (uint64_t)value_get_integer(work->message, "seed")};
    struct pressed pressed;
    work->with.repaired = NULL;
    const enum status status = inspect_pressed(&work->with, scan, pressing, out, &pressed, err);
    if (!status)
        value_set(work->result, "pressed",
                  json_pack("{so sb}", "cad_position", value_point(pressed.cad_position), "found",
                            pressed.is_found));
    return status;
}

static enum status diagnose(struct work *work, struct diagnosis *out, struct error *err)
{
    struct timings timings = timings_start();
    struct mesh_file scan;
    enum status status = read_scan(work, &scan, &timings, err);
    if (status)
        return status;
    const json_t *defect = json_object_get(work->message, "defect");
    status = defect ? diagnose_pressed(work, defect, &scan, out, err)
                    : inspect_scan(&work->with, &scan, out, err);
    mesh_file_free(&scan);
    read_ahead_drop(work->ahead);
    if (status)
        return status;
    for (size_t i = 0; i < out->timings.count; i++)
        timings_add(&timings, out->timings.stages[i].stage, out->timings.stages[i].ms);
    out->timings = timings;
    return STATUS_OK;
}

static enum status save_vertices(struct work *work, struct diagnosis *diagnosis, struct error *err)
{
    size_t bytes;
    enum status status = vertex_file_write(work->vertices.text, diagnosis, &bytes, err);
    if (status)
        return status;
    timings_lap(&diagnosis->timings, "store");
    value_set(work->result, "vertex_bytes", value_count(bytes));
    const struct bytes defects = {(const uint8_t *)diagnosis->defect_vertices,
                                  diagnosis->defect_count * sizeof(uint32_t)};
    const struct bytes heights = {(const uint8_t *)diagnosis->place_heights,
                                  diagnosis->place_count * sizeof(float)};
    status = work_save(work, "defects", defects, err);
    return status ? status : work_save(work, "heights", heights, err);
}

static enum status inspect(struct work *work, struct error *err)
{
    struct diagnosis diagnosis;
    enum status status = diagnose(work, &diagnosis, err);
    if (status)
        return status;
    if (*work->vertices.text)
        status = save_vertices(work, &diagnosis, err);
    value_set(work->result, "diagnosis", diagnosis_to_json(&diagnosis, &work->settings));
    if (json_object_get(work->result, "pressed"))
        json_object_set(json_object_get(work->result, "diagnosis"), "pressed",
                        json_object_get(work->result, "pressed"));
    if (diagnosis.variable_count)
        value_set(work->result, "variables",
                  value_numbers(diagnosis.variables, diagnosis.variable_count));
    const bool is_usable = diagnosis.reason == REASON_NONE ||
                           diagnosis.reason == REASON_NO_BASELINE ||
                           diagnosis.reason == REASON_UNMEASURED;
    if (is_usable && work->with.learn) {
        work->artifact = diagnosis.profile;
        diagnosis.profile = (struct buffer){0};
    }
    diagnosis_free(&diagnosis);
    return status;
}

/* Gives an entry for each part. Only the latest parts are in the survey, and the others' entries
 * stay zero. Check the arena before use. */
static struct stranger *find_strangers(struct arena *arena, const struct baseline *baseline)
{
    const struct place_survey *survey = baseline_places(baseline);
    const size_t count = baseline_summary(baseline)->part_count;
    struct stranger *all = arena_array(arena, count, struct stranger);
    const struct height_table table = {survey->part_count, survey->narrow_count, survey->count,
                                       survey->heights};
    if (all)
        strangers_find(arena, &table, &all[count - survey->part_count]);
    return all;
}

static enum status screen(struct work *work, const struct baseline *baseline, struct screening *out,
                          struct error *err)
{
    const struct baseline_summary *summary = baseline_summary(baseline);
    const json_t *parts = json_object_get(work->message, "parts");
    struct arena arena = {0};
    const struct screening_input input = {summary->part_count,
                                          summary->variable_count,
                                          summary->maxima,
                                          summary->variables,
                                          find_strangers(&arena, baseline),
                                          work->settings.method == METHOD_COMBINED};
    const enum status status = arena.failed || !input.strangers
                                   ? error_no_memory(err, "the Phase I screening")
                                   : screening_run(&input, SCREENING_ALPHA, out, err);
    json_t *copies = json_array();
    for (size_t p = 0; p < summary->part_count && !status; p++)
        if (input.strangers[p].is_copy)
            json_array_append(copies, json_array_get(parts, p));
    value_set(work->result, "copies", copies);
    arena_free(&arena);
    return status;
}

static enum status describe_baseline(struct work *work, const struct baseline *baseline,
                                     struct error *err)
{
    const struct baseline_summary *summary = baseline_summary(baseline);
    struct screening screening = {0};
    const enum status status = screen(work, baseline, &screening, err);
    if (status)
        return status;
    value_set(work->result, "summary",
              baseline_to_json(summary, &screening, work->settings.method,
                               json_object_get(work->message, "parts")));
    screening_free(&screening);
    json_t *rows = json_array();
    for (size_t p = 0; p < summary->part_count; p++)
        json_array_append_new(rows, value_numbers(summary->variables + p * summary->variable_count,
                                                  summary->variable_count));
    value_set(work->result, "reference", rows);
    return STATUS_OK;
}

static enum status prepare_chart(struct work *work, const struct baseline *baseline,
                                 struct error *err)
{
    struct chart_outputs outputs = {0};
    enum status status = chart_outputs_make(baseline, &work->with, &outputs, err);
    if (!status)
        status = work_save(work, "places", buffer_bytes(&outputs.places), err);
    if (!status)
        status = work_save(work, "change", buffer_bytes(&outputs.surface_change), err);
    if (!status && outputs.preview)
        value_set(work->result, "preview", json_incref(outputs.preview));
    chart_outputs_free(&outputs);
    return status;
}

static enum status fetch_profile(const void *context, size_t number, struct buffer *out,
                                 struct error *err)
{
    const struct work *work = context;
    const json_t *part = json_array_get(json_object_get(work->message, "parts"), number);
    return artifact_cache_bytes(work->cache, value_get_integer(part, "profile"), out, err);
}

/* Borrows the texts. */
static struct origin read_origin(const json_t *labels)
{
    return (struct origin){.labels = {[LABEL_STREAM] = value_get_text(labels, "stream"),
                                      [LABEL_STATION] = value_get_text(labels, "station")},
                           .calibration = (unsigned)value_get_integer(labels, "calibration")};
}

static enum status learn_baseline(struct work *work, struct baseline **out, struct error *err)
{
    const json_t *parts = json_object_get(work->message, "parts");
    const size_t count = json_array_size(parts);
    struct origin *origins = calloc(count + 1, sizeof *origins);
    if (!origins)
        return error_no_memory(err, "the Phase I parts");
    for (size_t p = 0; p < count; p++)
        origins[p] = read_origin(json_array_get(parts, p));
    const struct profile_source profiles = {count, fetch_profile, work, origins,
                                            value_get_flag(work->message, "may_be_few")};
    const enum status status =
        baseline_build(work->with.nominal, &work->settings, profiles, work->with.threads, out, err);
    free(origins);
    return status;
}

static enum status build_baseline(struct work *work, struct error *err)
{
    struct baseline *baseline = NULL;
    enum status status = learn_baseline(work, &baseline, err);
    if (status)
        return status;
    if (!(status = baseline_encode(baseline, &work->artifact, err)))
        status = describe_baseline(work, baseline, err);
    /* A provisional baseline has too few parts to be a chart's reference. */
    if (!status && !baseline_summary(baseline)->is_provisional)
        status = prepare_chart(work, baseline, err);
    baseline_free(baseline);
    return status;
}

static enum status gather_inputs(struct work *work, struct error *err)
{
    const json_t *message = work->message, *limits = json_object_get(message, "limits");
    const json_t *settings = json_object_get(message, "settings");
    const char *folder = work->cache->folder, *mesh = value_get_text(message, "mesh");
    const int64_t part = value_get_integer(message, "part");
    const int64_t nominal = value_get_integer(message, "nominal");
    const int64_t baseline = value_get_integer(message, "baseline");

    work->with = (struct inspection){.settings = &work->settings,
                                     .threads = (unsigned)value_get_integer(message, "threads"),
                                     .has_lapsed = value_get_flag(message, "lapsed"),
                                     .origin = read_origin(json_object_get(message, "labels")),
                                     .learn = value_get_flag(message, "learn")};
    work->limits = (struct read_limits){.bytes = (size_t)value_get_integer(limits, "bytes"),
                                        .faces = (size_t)value_get_integer(limits, "faces"),
                                        .nesting = (size_t)value_get_integer(limits, "nesting")};
    if (mesh)
        work->mesh = folder_mesh(folder, mesh);
    read_ahead_keep_only(work->ahead, work->mesh.text);
    if (part)
        work->vertices = folder_vertices(folder, part);
    enum status status = settings ? settings_apply_json(&work->settings, settings, err) : STATUS_OK;
    if (!status && nominal)
        status = artifact_cache_nominal(work->cache, nominal, &work->with.nominal, err);
    if (!status && baseline)
        status = artifact_cache_baseline(work->cache, baseline, &work->with.baseline, err);
    return status;
}

static enum status perform(struct work *work, struct error *err)
{
    static const struct {
        const char *name;
        enum status (*run)(struct work *work, struct error *err);
    } steps[] = {{"nominal", build_nominal},   {"inspect", inspect},
                 {"measure", inspect},         {"trial", inspect},
                 {"baseline", build_baseline}, {"deviations", draw_deviations},
                 {"surface", draw_surface},    {"depths", draw_depths},
                 {"places", draw_places},      {"read_ahead", read_upload},
                 {"set_report", report_sets},  {"set_map", draw_sets},
                 {"fuse", fuse_nominal},       {"repeatability_report", report_repeatability}};
    const char *name = value_get_text(work->message, "step");
    for (size_t i = 0; name && i < COUNT_OF(steps); i++)
        if (strcmp(name, steps[i].name) == 0)
            return steps[i].run(work, err);
    return error_set(err, STATUS_INVALID, "a worker knows no such step");
}

json_t *job_run(struct artifact_cache *cache, struct read_ahead *ahead, const json_t *message)
{
    struct work work = {.cache = cache,
                        .ahead = ahead,
                        .message = message,
                        .settings = settings_default(),
                        .result = json_object()};
    struct error err;
    if (gather_inputs(&work, &err) || perform(&work, &err) ||
        work_save(&work, "artifact", buffer_bytes(&work.artifact), &err)) {
        json_object_clear(work.result);
        value_set(work.result, "failure", failure_from_error(&err));
    }
    buffer_free(&work.artifact);
    return work.result;
}

void job_uncache_files(const char *folder, const json_t *message)
{
    const char *mesh = value_get_text(message, "mesh");
    const int64_t part = value_get_integer(message, "part");
    if (mesh)
        disk_uncache(folder_mesh(folder, mesh).text);
    if (part)
        disk_uncache(folder_vertices(folder, part).text);
}
