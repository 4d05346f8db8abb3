#include "lib/base/parallel.h"
#include "lib/cloud/backdrop.h"
#include "lib/inspect/method.h"
#include "lib/inspect/verdict.h"
#include "lib/repair/facing.h"
#include "lib/repair/repair.h"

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

static double unit_of(const struct mesh_file *scan, enum unit units)
{
    return scan->unit_mm > 0 ? scan->unit_mm : unit_mm(units);
}

enum status inspect_repair(const struct mesh_file *scan, enum unit units, unsigned threads,
                           struct repaired_scan *out, struct error *err)
{
    const double began_ms = timings_now_ms();
    struct repaired_scan r = {.unit_mm = unit_of(scan, units)};
    double noise;
    const enum status status =
        mesh_file_is_cloud(scan)
            ? surface_of_cloud(&scan->mesh, &scan->cloud, r.unit_mm, threads, &r.surface, &noise,
                               &r.warnings, err)
            : surface_repair(&scan->mesh, r.unit_mm, threads, &r.surface, &r.warnings, err);
    if (status)
        return status;
    if (!mesh_file_is_cloud(scan))
        surface_face_as_in(&r.surface, &scan->mesh);
    r.took_ms = timings_now_ms() - began_ms;
    *out = r;
    return STATUS_OK;
}

static enum status make_surface(const struct inspection *inspection, const struct mesh_file *scan,
                                struct surface *out, struct diagnosis *d, struct error *err)
{
    const enum method method = inspection->settings->method;
    if (mesh_file_is_cloud(scan) && method != METHOD_COMBINED)
        return error_set(err, STATUS_BAD_MESH,
                         "the scan is a point cloud, and the %s method needs a mesh; export "
                         "triangles, or choose the combined method",
                         method_name(method));
    struct repaired_scan own = {0}, *r = inspection->repaired ? inspection->repaired : &own;
    if (r->unit_mm != d->unit_mm) {
        surface_free(&r->surface);
        if (inspect_repair(scan, inspection->settings->scan_units, inspection->threads, r, err))
            return err->status;
    }
    if (mesh_file_is_cloud(scan) && inspection->nominal &&
        backdrop_crop(&scan->mesh, &scan->cloud, r->unit_mm, inspection->threads,
                      inspection->nominal->summary.area_mm2, inspection->nominal->size, &r->surface,
                      &r->warnings, err)) {
        surface_free(&own.surface);
        return err->status;
    }
    warnings_append(&d->warnings, &r->warnings);
    timings_add(&d->timings, "repair", r->took_ms);
    *out = r->surface;
    *r = (struct repaired_scan){0};
    return STATUS_OK;
}

static void remark_on_facets(const struct inspection *inspection, struct warnings *warnings)
{
    const double error = inspection->nominal->summary.chord_error_mm;
    const double tolerance = settings_tightest(inspection->settings);
    if (error > FACETS_SHARE_NOTED * tolerance)
        warnings_add(
            warnings,
            "the CAD model's facets lie up to %.2g mm from the curves that they stand for, "
            "which counts against the tolerance of %g mm; export a finer mesh, or send "
            "STEP in place of a mesh",
            error, tolerance);
}

/* A golden part and its like fit each other in any unit. In too large a one, the part is a speck
 * that every tolerance would pass. */
static void doubt_the_unit(const struct inspection *inspection, struct statement *placed)
{
    const struct box bounds = inspection->nominal->summary.bounds;
    const double size = vec3_distance(bounds.low, bounds.high);
    if (size < PART_MM_LEAST && settings_tightest(inspection->settings) > size / 10)
        testify(placed, CAUSE_UNITS,
                "the nominal measures %.3g mm from corner to corner, too little for a tolerance of "
                "%g mm; check the units that it and the scans were read in",
                size, settings_tightest(inspection->settings));
}

static void remark_on_baseline(const struct baseline *baseline, struct diagnosis *d)
{
    d->is_provisional = baseline && baseline->summary.is_provisional;
    if (d->is_provisional)
        warnings_add(&d->warnings,
                     "the baseline is provisional, from %zu good part%s: it promises no rate of "
                     "false alarms, and misses faint defects",
                     baseline->summary.part_count, baseline->summary.part_count == 1 ? "" : "s");
}

/* Even a scan that cannot be placed lists them. */
static enum status list_characteristics(const struct inspection *inspection, struct diagnosis *d,
                                        struct error *err)
{
    const struct cad_features *features;
    if (drawing_is_empty(&inspection->settings->drawing) || !inspection->nominal)
        return STATUS_OK;
    if (nominal_features(inspection->nominal, inspection->settings, &features, err))
        return err->status;
    d->characteristics =
        characteristics_resolve(&d->arena, &inspection->settings->drawing, features);
    d->dimensions = arena_array(&d->arena, d->characteristics.count, struct dimension_value);
    if (d->arena.failed)
        return error_no_memory(err, "the dimensions");
    for (size_t i = 0; i < d->characteristics.count; i++)
        d->dimensions[i] = dimension_unmeasured(&d->characteristics.list[i]);
    return STATUS_OK;
}

static enum status diagnose(const struct inspection *inspection, const struct mesh_file *scan,
                            struct diagnosis *out, struct error *err)
{
    const struct settings *settings = inspection->settings;
    const struct nominal *nominal = inspection->nominal;
    struct diagnosis diagnosis;
    diagnosis_init(&diagnosis, scan->mesh.vertex_count);
    diagnosis.unit_mm = unit_of(scan, settings->scan_units);
    diagnosis.grid_width = scan->cloud.grid_width;
    diagnosis.grid_height = scan->cloud.grid_height;
    diagnosis.is_height_map = scan->is_height_map;
    diagnosis.camera = scan->camera;
    settings_remark(settings, &diagnosis.warnings);
    if (nominal)
        remark_on_facets(inspection, &diagnosis.warnings);
    remark_on_baseline(inspection->baseline, &diagnosis);
    warnings_append(&diagnosis.warnings, &scan->warnings);
    if (settings->auto_roi && settings->method != METHOD_PUBLISHED)
        warnings_add(&diagnosis.warnings,
                     "roi \"auto\" narrows only the published method; the whole part is inspected");

    struct surface surface = {0};
    struct evidence evidence = evidence_start(&surface);
    evidence.chord_error_mm = nominal ? nominal->summary.chord_error_mm : 0;
    enum status status = make_surface(inspection, scan, &surface, &diagnosis, err);
    if (!status)
        status = list_characteristics(inspection, &diagnosis, err);
    if (!nominal)
        testify(&evidence.placed, CAUSE_NO_NOMINAL,
                "the part type has no nominal yet; its first baseline makes one from the Phase I "
                "scans");
    else if (!status)
        status =
            method_ops(nominal->method)->inspect(inspection, &surface, &evidence, &diagnosis, err);
    if (nominal && evidence.placed.cause > CAUSE_UNITS)
        doubt_the_unit(inspection, &evidence.placed);
    if (scan->is_height_map && evidence.placed.cause == CAUSE_OTHER_PART)
        warnings_add(&diagnosis.warnings, "a height map with the wrong camera fits no part; check "
                                          "its pitch, its height scale and its station's name");
    if (!status)
        status = verdict_reach(inspection, &evidence, &diagnosis, err);
    findings_free(&evidence.findings);
    if (!status && (diagnosis.arena.failed || diagnosis.profile.failed))
        status = error_no_memory(err, "the diagnosis");
    if (!status && nominal) {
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
