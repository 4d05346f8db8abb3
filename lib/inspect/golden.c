#include "lib/inspect/golden.h"

#include "lib/inspect/fuse/fusion.h"
#include "lib/inspect/inspect.h"
#include "lib/mesh/topology.h"

enum { SCAN_FACES_LEAST = 5000 };

/* In radians: faces this parallel lie in one plane, even in single precision. */
static const double FLAT_ANGLE = 1e-4;
/* As shares of the faces. A designed part has flats, or facets that are split in two. On a smooth
 * curve, all three sides of most faces bend one way, and in noise those of only a quarter do. */
static const double FLAT_SHARE_MOST = 0.05;
static const double WRINKLED_SHARE_LEAST = 0.7;

bool golden_is_scan(const struct mesh_file *file, const struct settings *settings)
{
    return mesh_file_is_cloud(file) ||
           (settings->nominal == NOMINAL_SCANS && !file->is_fused && !(file->chord_error_mm >= 0));
}

enum status golden_fuse(const struct mesh_file *scan, const struct settings *settings,
                        unsigned threads, struct mesh_file *out, struct error *err)
{
    struct repaired_scan repaired;
    struct fusion fusion;
    const enum unit units =
        settings->nominal == NOMINAL_SCANS ? settings->scan_units : settings->cad_units;
    enum status status = inspect_repair(scan, units, threads, &repaired, err);
    if (status)
        return status;
    if (!(status = fusion_of_golden(&repaired.surface, settings, threads, &fusion, err))) {
        *out = (struct mesh_file){fusion.mesh, scan->format, .unit_mm = 1, .chord_error_mm = NAN,
                                  .is_fused = true, .warnings = scan->warnings};
        if (settings->nominal != NOMINAL_SCANS)
            warnings_add(&out->warnings,
                         "the file is a point cloud, so it was taken for the scan of a golden part");
        warnings_append(&out->warnings, &fusion.warnings);
    }
    surface_free(&repaired.surface);
    return status;
}

bool golden_resembles_scan(struct arena *arena, const struct mesh *mesh)
{
    if (mesh->face_count < SCAN_FACES_LEAST)
        return false;
    uint32_t(*across)[3] = topology_neighbours(arena, mesh);
    size_t flat = 0, wrinkled = 0;
    for (size_t f = 0; f < mesh->face_count && !arena->failed; f++) {
        const uint32_t *v = mesh->faces[f];
        const struct vec3 normal = mesh_face_normal(mesh, f);
        bool has_bend[3] = {false}; /* concave, none, convex */
        for (size_t k = 0; k < 3; k++) {
            if (across[f][k] == NO_INDEX)
                continue;
            const struct vec3 side =
                vec3_unit(vec3_sub(mesh->vertices[v[next_corner(k)]], mesh->vertices[v[k]]));
            const double sine =
                vec3_dot(vec3_cross(normal, mesh_face_normal(mesh, across[f][k])), side);
            has_bend[1 + (sine > FLAT_ANGLE) - (sine < -FLAT_ANGLE)] = true;
        }
        flat += has_bend[1];
        wrinkled += has_bend[0] && has_bend[2];
    }
    return share_of(flat, mesh->face_count) < FLAT_SHARE_MOST &&
           share_of(wrinkled, mesh->face_count) > WRINKLED_SHARE_LEAST;
}
