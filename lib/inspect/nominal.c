#include "lib/inspect/golden.h"
#include "lib/inspect/method.h"
#include "lib/mesh/chord_error.h"
#include "lib/metrology/features/recognise.h"
#include "lib/repair/facing.h"
#include "lib/repair/repair.h"

#include <stdlib.h>

static void adopt_surface(const struct surface *cad, struct nominal *nominal)
{
    struct mesh *mesh = &nominal->mesh;
    *mesh = cad->mesh;
    mesh->vertices = arena_copy(&nominal->arena, cad->mesh.vertices, mesh->vertex_count);
    mesh->faces = arena_copy(&nominal->arena, cad->mesh.faces, mesh->face_count);
    nominal->axes = mesh_axes(&cad->mesh);
    nominal->size = surface_size(cad);
    nominal->summary.area_mm2 = cad->area;

    struct box *bounds = &nominal->summary.bounds;
    *bounds = (struct box){cad->center, cad->center};
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (surface_uses(cad, v))
            *bounds = box_with(*bounds, cad->mesh.vertices[v]);
}

static void remark_on_size(struct nominal *nominal, const struct settings *settings)
{
    const double most_mm = 10000;
    const double size = vec3_distance(nominal->summary.bounds.low, nominal->summary.bounds.high);
    if (size < PART_MM_LEAST || size > most_mm)
        warnings_add(&nominal->summary.warnings,
                     "the part measures %.3g mm from corner to corner; check %s", size,
                     nominal_is_scanned(nominal) && settings->nominal == NOMINAL_SCANS
                         ? "scan_units"
                         : "cad_units");
}

static void remark_on_fusion(struct fused_from fused, const struct settings *settings,
                             struct warnings *warnings)
{
    if (fused.table_mm2 > 0)
        warnings_add(warnings,
                     "a plane of %zu mm2 around the part was taken for its table, and is not "
                     "inspected; if it is the part's own base, %s",
                     fused.table_mm2,
                     settings->flat_base ? "make a new nominal"
                     : fused.scans > 1   ? "set flat_base and make a new nominal"
                                         : "set flat_base");
    if (fused.left_out > 0)
        warnings_add(warnings, "%zu of %zu scans did not match the others, and were left out",
                     fused.left_out, fused.scans + fused.left_out);
}

/* NULL for lack of memory. */
static struct nominal *nominal_new(void)
{
    struct nominal *nominal = calloc(1, sizeof *nominal);
    if (nominal && !(nominal->features = arena_array(&nominal->arena, 1, struct feature_cache))) {
        free(nominal);
        return NULL;
    }
    return nominal;
}

static struct recognition recognition_of(const struct nominal *nominal,
                                         const struct mesh_file *step)
{
    return (struct recognition){&nominal->mesh, nominal->size, nominal->summary.sheet, step};
}

/* Those of a STEP model need its file, so they are found now and stored. */
static void find_step_features(const struct mesh_file *cad, struct nominal *nominal)
{
    struct feature_cache *cache = nominal->features;
    cache->features = cad_features_recognise(&nominal->arena, recognition_of(nominal, cad));
    cache->found = cache->is_stored = true;
    nominal->summary.annotation_count = cache->features.annotations.count;
}

static enum status build(const struct mesh_file *cad, const struct settings *settings,
                         unsigned threads, struct nominal **out, struct error *err)
{
    const struct method_ops *ops = method_ops(settings->method);
    struct nominal *nominal = nominal_new();
    if (!nominal)
        return error_no_memory(err, "the nominal");
    nominal->method = settings->method;
    nominal->unit_mm = cad->unit_mm > 0 ? cad->unit_mm : unit_mm(settings->cad_units);
    nominal->summary.fused = cad->fused;
    nominal->summary.vertex_count = cad->mesh.vertex_count;
    nominal->summary.face_count = cad->mesh.face_count;
    warnings_append(&nominal->summary.warnings, &cad->warnings);

    struct surface surface = {0};
    enum status status = surface_repair(&cad->mesh, nominal->unit_mm, threads, &surface,
                                        &nominal->summary.warnings, err);
    if (status)
        goto done;
    surface_face_as_in(&surface, &cad->mesh);
    adopt_surface(&surface, nominal);
    remark_on_size(nominal, settings);
    remark_on_fusion(cad->fused, settings, &nominal->summary.warnings);
    /* The facets of a scanned nominal stand for no curves that could be exported more finely. */
    nominal->summary.chord_error_mm = cad->fused.scans ? 0 : cad->chord_error_mm;
    if (!cad->fused.scans && !(cad->chord_error_mm > 0) &&
        (status = mesh_chord_error(&surface.mesh, &nominal->summary.chord_error_mm, err)))
        goto done;
    nominal->model = arena_alloc(&nominal->arena, 1, ops->model_size);
    if (!nominal->arena.failed)
        status = ops->build(&surface, settings, threads, nominal, err);
    if (status == STATUS_BAD_MESH && settings->method != METHOD_COMBINED && surface.piece_count > 1)
        error_prefix(err, "the %s method takes only the largest of the CAD model's %zu bodies",
                     method_name(settings->method), surface.piece_count);
    if (!status && !nominal->arena.failed && cad->step.face_count > 0)
        find_step_features(cad, nominal);
    if (!status && nominal->arena.failed)
        status = error_no_memory(err, "the nominal");
done:
    surface_free(&surface);
    if (status)
        nominal_free(nominal);
    else
        *out = nominal;
    return status;
}

static enum status build_scanned(const struct mesh_file *file, enum golden_kind kind,
                                 const struct settings *settings, unsigned threads,
                                 struct nominal **out, struct error *err)
{
    struct settings of_scans = *settings;
    of_scans.nominal = NOMINAL_SCANS;
    if (settings_check(&of_scans, err))
        return error_prefix(err, "the file is a scan and no CAD model");
    if (kind == GOLDEN_FUSED)
        return build(file, settings, threads, out, err);
    struct mesh_file fused = {0};
    enum status status = golden_fuse(file, settings, threads, &fused, err);
    if (!status)
        status = build(&fused, settings, threads, out, err);
    mesh_file_free(&fused);
    return status;
}

enum status nominal_build(const struct mesh_file *cad, const struct settings *settings,
                          unsigned threads, struct nominal **out, struct error *err)
{
    enum golden_kind kind;
    enum status status = golden_recognise(cad, settings, &kind, err);
    if (status)
        return status;
    status = kind == GOLDEN_SCAN || kind == GOLDEN_FUSED
                 ? build_scanned(cad, kind, settings, threads, out, err)
                 : build(cad, settings, threads, out, err);
    if (status)
        return status;
    struct nominal_summary *summary = &(*out)->summary;
    summary->file_unit_mm = cad->unit_mm > 0 ? cad->unit_mm : unit_mm(golden_units(kind, settings));
    if (kind == GOLDEN_SUSPECTED)
        warnings_add(&summary->warnings,
                     "the mesh has the noise of a scan; if it is one, set nominal to \"scans\", or "
                     "its table, noise and rims count as the design");
    if (kind == GOLDEN_NONE && settings->nominal == NOMINAL_SCANS)
        warnings_add(&summary->warnings, "the file is a CAD model, which serves until the next "
                                         "baseline makes a nominal from scans");
    return STATUS_OK;
}

void nominal_free(struct nominal *nominal)
{
    if (nominal && nominal->model && method_ops(nominal->method)->release)
        method_ops(nominal->method)->release(nominal);
    if (nominal) {
        arena_free(&nominal->features->arena);
        arena_free(&nominal->arena);
    }
    free(nominal);
}

static void code_summary(struct codec *codec, struct nominal_summary *summary)
{
    codec_value(codec, summary->vertex_count);
    codec_value(codec, summary->face_count);
    codec_value(codec, summary->file_unit_mm);
    codec_value(codec, summary->area_mm2);
    codec_vec3(codec, &summary->bounds.low);
    codec_vec3(codec, &summary->bounds.high);
    codec_value(codec, summary->chord_error_mm);
    codec_value(codec, summary->eigenpairs);
    codec_value(codec, summary->symmetries);
    codec_value(codec, summary->sheet);
    codec_value(codec, summary->annotation_count);
    codec_value(codec, summary->fused.scans);
    codec_value(codec, summary->fused.left_out);
    codec_value(codec, summary->fused.table_mm2);
    codec_warnings(codec, &summary->warnings);
}

static void code_nominal(struct codec *codec, struct nominal *nominal)
{
    codec_value(codec, nominal->method);
    code_summary(codec, &nominal->summary);
    codec_value(codec, nominal->unit_mm);
    codec_vec3(codec, &nominal->axes.center);
    for (size_t axis = 0; axis < 3; axis++)
        codec_vec3(codec, &nominal->axes.directions[axis]);
    codec_value(codec, nominal->axes.spreads);
    codec_value(codec, nominal->size);
    mesh_code(codec, &nominal->mesh);
    codec_value(codec, nominal->features->is_stored);
    if (nominal->features->is_stored) {
        cad_features_code(codec, &nominal->features->features);
        nominal->features->found = true;
    }
    const struct method_ops *ops = method_ops(nominal->method);
    if (!nominal->model)
        nominal->model = arena_alloc(&nominal->arena, 1, ops->model_size);
    if (nominal->model)
        ops->code_model(codec, nominal->model);
}

enum status nominal_encode(const struct nominal *nominal, struct buffer *out, struct error *err)
{
    struct codec codec = codec_writer(out);
    struct nominal copy = *nominal;
    code_nominal(&codec, &copy);
    return codec_finish(&codec, "the nominal", err);
}

enum status nominal_decode(struct bytes encoded, struct nominal **out, struct error *err)
{
    struct nominal *nominal = nominal_new();
    if (!nominal)
        return error_no_memory(err, "the nominal");
    struct codec codec = codec_reader(encoded, &nominal->arena);
    code_nominal(&codec, nominal);
    enum status status = codec_finish(&codec, "the nominal", err);
    if (!status && method_ops(nominal->method)->restore)
        method_ops(nominal->method)->restore(nominal);
    if (!status && nominal->arena.failed)
        status = error_no_memory(err, "the nominal");
    if (status)
        nominal_free(nominal);
    else
        *out = nominal;
    return status;
}

const struct nominal_summary *nominal_summary(const struct nominal *nominal)
{
    return &nominal->summary;
}

enum status nominal_features(const struct nominal *nominal, const struct settings *settings,
                             const struct cad_features **out, struct error *err)
{
    struct feature_cache *cache = nominal->features;
    if (!cache->found) {
        cache->features =
            nominal_is_scanned(nominal)
                ? (struct cad_features){.size = nominal->size}
                : cad_features_recognise(&cache->arena, recognition_of(nominal, NULL));
        cache->found = !cache->arena.failed;
    }
    if (!cache->found) {
        arena_free(&cache->arena);
        return error_no_memory(err, "the features");
    }
    cache->features.thickness = fmax(settings->sheet.thickness_mm, 0);
    *out = &cache->features;
    return STATUS_OK;
}

enum status nominal_surface(const struct nominal *nominal, struct mesh *out, struct error *err)
{
    const enum status status = mesh_copy(&nominal->mesh, out, err);
    if (status)
        return status;
    /* Dropped debris would stretch a viewer's bounding box. */
    const struct box bounds = nominal->summary.bounds;
    for (size_t v = 0; v < out->vertex_count; v++)
        out->vertices[v] = vec3_max(vec3_min(out->vertices[v], bounds.high), bounds.low);
    return STATUS_OK;
}
