#include "lib/worker/downloads.h"

#include "lib/formats/write.h"
#include "lib/inspect/places.h"
#include "lib/store/vertex_file.h"
#include "lib/worker/stored_scan.h"

#include <stdio.h>
#include <stdlib.h>

static void scale_scan(struct mesh_file *scan, double factor)
{
    for (size_t v = 0; v < scan->mesh.vertex_count; v++)
        scan->mesh.vertices[v] = vec3_scale(scan->mesh.vertices[v], factor);
    scan->cloud.viewpoint = vec3_scale(scan->cloud.viewpoint, factor);
}

static enum status colour_scan(struct work *work, struct mesh_file *scan,
                               const struct vertex_file *file, struct error *err)
{
    const size_t count = scan->mesh.vertex_count;
    if (file->vertex_count == 0 || file->vertex_count != count)
        return error_set(err, STATUS_CORRUPT, "the stored vertex values do not fit the scan");
    const double unit = value_get_number(work->message, "unit_mm");
    if (unit > 0)
        scale_scan(scan, unit);

    const bool in_mm =
        vertex_file_has(file, COLUMN_DEVIATION) || !vertex_file_has(file, COLUMN_INTRINSIC);
    float *values = malloc(count * sizeof *values);
    enum status status = values
                             ? vertex_file_read(file, in_mm ? COLUMN_DEVIATION : COLUMN_INTRINSIC,
                                                0, count, values, err)
                             : error_no_memory(err, "the deviations");
    const struct vertex_values shown = {in_mm ? "deviation_mm" : "intrinsic", values,
                                        in_mm ? value_get_number(work->message, "range_mm") : NAN,
                                        NULL};
    if (!status)
        status = scan_write_coloured_ply(scan, shown, work->with.threads, &work->artifact, err);
    free(values);
    return status;
}

enum status draw_deviations(struct work *work, struct error *err)
{
    struct vertex_file file;
    enum status status = vertex_file_open(work->vertices.text, &file, err);
    if (status)
        return status;
    struct mesh_file scan;
    status = stored_scan_read_as_judged(work, value_get_text(work->message, "mesh"),
                                        json_object_get(work->message, "camera"), &scan, err);
    if (!status) {
        status = colour_scan(work, &scan, &file, err);
        mesh_file_free(&scan);
    }
    vertex_file_close(&file);
    return status;
}

enum status draw_surface(struct work *work, struct error *err)
{
    struct mesh surface;
    enum status status = nominal_surface(work->with.nominal, &surface, err);
    if (status)
        return status;
    const struct mesh_file file = {surface, .fused = nominal_summary(work->with.nominal)->fused};
    status = file.fused.scans ? fused_write_ply(&file, &work->artifact, err)
                              : mesh_write_ply(&surface, &work->artifact, err);
    mesh_free(&surface);
    return status;
}

enum status draw_depths(struct work *work, struct error *err)
{
    struct mesh surface;
    float *depths;
    double width = value_get_number(work->message, "width_mm");
    enum status status = baseline_detectable_depths(
        work->with.baseline, work->with.nominal,
        value_get_flag(work->message, "bumps") ? REGION_EXCESS : REGION_MISSING, &width, &surface,
        &depths, err);
    if (status)
        return status;
    char comment[sizeof "width_mm -1.23456e+100"];
    snprintf(comment, sizeof comment, "width_mm %g", width);
    const struct vertex_values shown = {"depth_mm", depths, NAN, comment};
    status = mesh_write_coloured_ply(&surface, shown, &work->artifact, err);
    free(depths);
    mesh_free(&surface);
    return status;
}

enum status draw_places(struct work *work, struct error *err)
{
    const json_t *values = json_object_get(work->message, "values");
    const size_t count = json_array_size(values);
    double *shifts = malloc((count + 1) * sizeof *shifts);
    if (!shifts)
        return error_no_memory(err, "the map of the places");
    value_to_numbers(values, shifts, count);
    struct mesh surface;
    float *painted;
    enum status status = baseline_map_places(work->with.baseline, work->with.nominal, shifts, count,
                                             &surface, &painted, err);
    free(shifts);
    if (status)
        return status;
    status = mesh_write_coloured_ply(
        &surface, (struct vertex_values){"shift_mm", painted, .range = NAN}, &work->artifact, err);
    free(painted);
    mesh_free(&surface);
    return status;
}
