#include "lib/base/parallel.h"
#include "lib/cloud/surface.h"
#include "lib/inspect/method.h"
#include "lib/mesh/facing.h"

/* A vertex that was welded away has the values of the one that stands for it. */
static void fill_in_twins(const struct surface *scan, struct diagnosis *d)
{
    for (size_t v = 0, count = d->vertex_count; v < count; v++) {
        const uint32_t twin = scan->twin[v];
        if (twin == v)
            continue;
        if (d->cad_vertex)
            d->cad_vertex[v] = d->cad_vertex[twin];
        if (d->intrinsic)
            d->intrinsic[v] = d->intrinsic[twin];
        if (d->deviation_mm)
            d->deviation_mm[v] = d->deviation_mm[twin];
    }
}

/* Names, for each region, the first face of the file that touches its peak. */
static void find_peak_faces(const struct mesh_file *file, struct diagnosis *d)
{
    for (struct region *r = d->regions; r < &d->regions[d->region_count]; r++) {
        const size_t face = mesh_next_face_at(&file->mesh, r->peak_vertex, 0);
        r->peak_face = face == file->mesh.face_count ? NO_INDEX
                       : file->face_origin           ? file->face_origin[face]
                                                     : (uint32_t)face;
    }
}

static enum status make_surface(const struct inspection *inspection, const struct mesh_file *scan,
                                struct surface *out, struct diagnosis *d, struct error *err)
{
    const enum method method = inspection->nominal->method;
    if (!mesh_file_is_cloud(scan)) {
        const enum status status =
            surface_repair(&scan->mesh, d->unit_mm, inspection->threads, out, &d->warnings, err);
        if (!status)
            surface_face_as_in(out, &scan->mesh);
        return status;
    }
    if (method != METHOD_COMBINED)
        return error_set(err, STATUS_BAD_MESH,
                         "the scan is a point cloud, and the %s method needs a mesh; export "
                         "triangles, or choose the combined method",
                         method_name(method));
    double noise;
    return surface_of_cloud(&scan->mesh, &scan->cloud, d->unit_mm, inspection->threads, out, &noise,
                            &d->warnings, err);
}

static enum status diagnose(const struct inspection *inspection, const struct mesh_file *scan,
                            struct diagnosis *out, struct error *err)
{
    const struct settings *settings = inspection->settings;
    struct diagnosis diagnosis;
    diagnosis_init(&diagnosis, scan->mesh.vertex_count);
    diagnosis.unit_mm = scan->unit_mm > 0 ? scan->unit_mm : unit_mm(settings->scan_units);
    warnings_append(&diagnosis.warnings, &scan->warnings);
    if (settings->auto_roi && settings->method != METHOD_PUBLISHED)
        warnings_add(&diagnosis.warnings,
                     "roi \"auto\" narrows only the published method; the whole part is inspected");

    struct surface surface = {0};
    enum status status = make_surface(inspection, scan, &surface, &diagnosis, err);
    timings_lap(&diagnosis.timings, "repair");
    if (!status)
        status =
            method_ops(inspection->nominal->method)->inspect(inspection, &surface, &diagnosis, err);
    if (!status && (diagnosis.arena.failed || diagnosis.profile.failed))
        status = error_no_memory(err, "the diagnosis");
    if (!status) {
        fill_in_twins(&surface, &diagnosis);
        find_peak_faces(scan, &diagnosis);
    }
    surface_free(&surface);
    timings_lap(&diagnosis.timings, "regions");

    if (status)
        diagnosis_free(&diagnosis);
    else
        *out = diagnosis;
    return status;
}

struct call {
    const struct inspection *inspection;
    const struct mesh_file *scan;
    struct diagnosis *out;
    struct error *err;
    enum status status;
};

static void make_call(void *context)
{
    struct call *call = context;
    call->status = diagnose(call->inspection, call->scan, call->out, call->err);
}

enum status inspect_scan(const struct inspection *inspection, const struct mesh_file *scan,
                         struct diagnosis *out, struct error *err)
{
    struct call call = {inspection, scan, out, err, STATUS_OK};
    parallel_with_team(inspection->threads, make_call, &call);
    return call.status;
}
