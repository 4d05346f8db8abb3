/* Files: as they were uploaded, made from the stored vertex values, or drawn by a worker. */
#include "api/export.h"
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/formats/ending.h"
#include "lib/formats/mask.h"
#include "lib/mesh/mesh.h"
#include "lib/service/plan.h"
#include "lib/store/artifacts.h"
#include "lib/store/vertex_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

enum { VALUES_AT_ONCE = 4096 };

/* `ending` may be NULL. */
static void name_download(struct request *request, const char *stem, const char *ending)
{
    snprintf(request->reply.filename, sizeof request->reply.filename, "%s-%" PRId64 "%s%s", stem,
             request->number, ending ? "." : "", ending ? ending : "");
}

static enum status send_mesh(struct request *request, const struct mesh_name *mesh,
                             const char *stem, struct error *err)
{
    const struct path path = folder_mesh(request->service->folder, mesh->sha256);
    const int file = open(path.text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return disk_error(err, "open", path.text);
    reply_file(&request->reply, "application/octet-stream", file);
    /* Other programs choose their reader by the ending. */
    name_download(request, stem, mesh_file_ending(file));
    return STATUS_OK;
}

enum status get_scan(struct request *request, struct store *store, struct error *err)
{
    struct stored_part part;
    enum status status = parts_get(store, request->number, &part, err);
    if (status || (status = require_scan(request, &part, err)))
        return status;
    return send_mesh(request, &part.mesh, "part", err);
}

static enum status find_revision(const struct request *request, struct store *store,
                                 struct revision *out, struct error *err)
{
    struct part_type type;
    const enum status status = request_part_type(request, store, &type, err);
    if (status || revisions_find(store, type.id, request->number, out))
        return status;
    return error_set(err, STATUS_NOT_FOUND, "\"%s\" has no CAD revision %" PRId64, type.name,
                     request->number);
}

enum status get_cad_file(struct request *request, struct store *store, struct error *err)
{
    struct revision revision;
    const enum status status = find_revision(request, store, &revision, err);
    return status ? status : send_mesh(request, &revision.mesh, "cad", err);
}

static enum status find_measured_part(struct request *request, struct store *store,
                                      struct stored_part *out, struct error *err)
{
    enum status status = parts_get(store, request->number, out, err);
    if (status || (status = require_scan(request, out, err)) || out->has_vertices)
        return status;
    if (!out->ended)
        request->code = "not_ready";
    return error_set(err, STATUS_CONFLICT, "part %" PRId64 " %s", out->id,
                     out->ended ? "failed, and so has no vertex values; see its detail"
                                : "has not ended yet; ask for it with wait first");
}

static void put_value(struct buffer *text, enum vertex_column column, uint32_t bits)
{
    char number[32];
    float real;
    memcpy(&real, &bits, sizeof real);
    int length;
    if (column == COLUMN_CAD_VERTEX ? bits == NO_INDEX : !isfinite(real))
        length = snprintf(number, sizeof number, "null");
    else if (column == COLUMN_CAD_VERTEX)
        length = snprintf(number, sizeof number, "%" PRIu32, bits);
    else
        length = snprintf(number, sizeof number, "%.7g", real);
    buffer_put(text, number, (size_t)length);
}

static void put_column(struct export_file *export, const struct vertex_file *file,
                       enum vertex_column column)
{
    for (size_t first = 0; first < file->vertex_count && export_flush(export);
         first += VALUES_AT_ONCE) {
        uint32_t values[VALUES_AT_ONCE];
        const size_t count = fewer(file->vertex_count - first, VALUES_AT_ONCE);
        if (vertex_file_read(file, column, first, count, values, &export->failure))
            return;
        for (size_t i = 0; i < count; i++) {
            buffer_put(&export->text, ",", first + i > 0);
            put_value(&export->text, column, values[i]);
        }
    }
}

enum status get_vertices(struct request *request, struct store *store, struct error *err)
{
    static const char *const names[COLUMN_COUNT] = {"cad_vertex", "intrinsic", "deviation_mm"};
    struct stored_part part;
    struct vertex_file file;
    enum status status = find_measured_part(request, store, &part, err);
    if (status || (status = vertex_file_open(
                       folder_vertices(request->service->folder, part.id).text, &file, err)))
        return status;
    struct export_file export;
    export_begin(&export, request);
    for (enum vertex_column column = 0; column < COLUMN_COUNT; column++) {
        buffer_printf(&export.text, "%s\"%s\":[", column ? "]," : "{", names[column]);
        put_column(&export, &file, column);
    }
    buffer_printf(&export.text, "]}\n");
    vertex_file_close(&file);
    return export_end(&export, request, "application/json", err);
}

enum status get_mask(struct request *request, struct store *store, struct error *err)
{
    struct stored_part part;
    enum status status = find_measured_part(request, store, &part, err);
    if (status)
        return status;
    json_t *described = history_part(store, part.id);
    const json_t *grid = json_object_get(described, "grid");
    const size_t width = (size_t)value_get_integer(grid, "width");
    const size_t height = (size_t)value_get_integer(grid, "height");
    json_decref(described);
    if (width == 0)
        return error_set(
            err, STATUS_CONFLICT,
            "part %" PRId64
            " has no grid; a mask needs a height map, or a cloud that keeps its camera's grid",
            part.id);
    struct buffer defects = {0}, png = {0};
    if (part.defect_vertices)
        artifacts_read(store, part.defect_vertices, &defects);
    status = defects.failed ? error_no_memory(err, "the defects")
                            : mask_write_png(width, height, (const uint32_t *)defects.data,
                                             defects.size / sizeof(uint32_t), &png, err);
    buffer_free(&defects);
    if (status) {
        buffer_free(&png);
        return status;
    }
    name_download(request, "mask", "png");
    return reply_text(&request->reply, "image/png", png, err);
}

static enum status order_download(struct request *request, json_t *message, const char *stem,
                                  struct error *err)
{
    name_download(request, stem, "ply");
    request->download = message;
    return message ? STATUS_OK : error_no_memory(err, "a job");
}

enum status get_deviations(struct request *request, struct store *store, struct error *err)
{
    struct stored_part part;
    const enum status status = find_measured_part(request, store, &part, err);
    if (status)
        return status;
    json_t *described = history_part(store, part.id);
    const double range = fmax(value_get_number(described, "tolerance_mm"),
                              fmax(value_get_number(described, "tolerance_plus_mm"),
                                   value_get_number(described, "tolerance_minus_mm")));
    json_t *message =
        json_pack("{ss ss so sO sO so}", "step", "deviations", "mesh", part.mesh.sha256, "part",
                  value_id(part.id), "camera", json_object_get(described, "camera"), "unit_mm",
                  json_object_get(described, "unit_mm"), "range_mm", value_number(range));
    json_decref(described);
    return order_download(request, message, "deviations", err);
}

enum status get_surface(struct request *request, struct store *store, struct error *err)
{
    struct revision revision;
    const enum status status = find_revision(request, store, &revision, err);
    if (status)
        return status;
    if (!revision.nominal_artifact) {
        request->code = "not_ready";
        return error_set(err, STATUS_CONFLICT,
                         "revision %" PRId64 " is not prepared: it is under way, it failed, or an "
                         "earlier release prepared it",
                         revision.number);
    }
    return order_download(
        request,
        json_pack("{ss so}", "step", "surface", "nominal", value_id(revision.nominal_artifact)),
        "surface", err);
}

enum status get_detectable_depths(struct request *request, struct store *store, struct error *err)
{
    static const char *const kinds[] = {"dent", "bump", NULL};
    const bool bumps = query_choice(request, "kind", kinds, 0) == 1;
    const double width = query_number(request, "width_mm", 0, INFINITY, NAN);
    struct part_type type;
    struct stored_baseline baseline;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)) ||
        (status = find_baseline(store, &type, request->number, &baseline, err)))
        return status;
    if (!baseline.artifact) {
        request->code = "not_ready";
        return error_set(err, STATUS_CONFLICT,
                         "baseline %" PRId64 " is not built, or an earlier release built it",
                         baseline.number);
    }
    return order_download(request,
                          json_pack("{ss sb so so so}", "step", "depths", "bumps", bumps, "nominal",
                                    value_id(plan_nominal_of(store, &baseline)), "baseline",
                                    value_id(baseline.artifact), "width_mm", value_number(width)),
                          "detectable-depth", err);
}
