#include "lib/inspect/golden.h"

#include "lib/inspect/fuse/fusion.h"
#include "lib/inspect/inspect.h"
#include "lib/mesh/topology.h"

enum { SCAN_FACES_LEAST = 5000 };

/* In radians: faces this parallel lie in one plane, even in single precision. */
static const double FLAT_ANGLE = 1e-4;
/* As shares of the faces. Most of a designed part's are halves of a flat or of a facet, and hardly
 * any of a scan's. On a smooth curve, the sides of most faces all bend one way, and in noise those
 * of only a quarter do. */
static const double DESIGNED_FLAT_LEAST = 0.8, NOISY_FLAT_MOST = 0.05;
static const double NOISY_WRINKLED_LEAST = 0.7;

/* The shares of the faces that have a neighbour in their plane, and that bend both ways. */
struct texture {
    double flat, wrinkled;
};

static struct texture texture_of(struct arena *arena, const struct mesh *mesh)
{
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
    return (struct texture){share_of(flat, mesh->face_count), share_of(wrinkled, mesh->face_count)};
}

enum status golden_recognise(const struct mesh_file *file, const struct settings *settings,
                             enum golden_kind *out, struct error *err)
{
    const bool is_step = file->chord_error_mm >= 0;
    if (file->fused.scans || mesh_file_is_cloud(file) || is_step) {
        *out = file->fused.scans ? GOLDEN_FUSED : is_step ? GOLDEN_NONE : GOLDEN_SCAN;
        return STATUS_OK;
    }
    struct arena scratch = {0};
    const struct texture texture = texture_of(&scratch, &file->mesh);
    const bool failed = scratch.failed;
    arena_free(&scratch);
    if (failed)
        return error_no_memory(err, "the nominal");
    if (settings->nominal == NOMINAL_SCANS)
        *out = texture.flat > DESIGNED_FLAT_LEAST ? GOLDEN_NONE : GOLDEN_SCAN;
    else
        *out = settings->method == METHOD_COMBINED && file->mesh.face_count >= SCAN_FACES_LEAST &&
                       texture.flat < NOISY_FLAT_MOST && texture.wrinkled > NOISY_WRINKLED_LEAST
                   ? GOLDEN_SUSPECTED
                   : GOLDEN_NONE;
    return STATUS_OK;
}

enum status golden_fuse(const struct mesh_file *scan, const struct settings *settings,
                        unsigned threads, struct mesh_file *out, struct error *err)
{
    if (scan->is_height_map && settings->nominal != NOMINAL_SCANS)
        return error_set(err, STATUS_BAD_MESH,
                         "the file is a height map; if it shows a golden part, set nominal to "
                         "\"scans\"");
    struct repaired_scan repaired;
    enum status status =
        inspect_repair(scan, golden_units(GOLDEN_SCAN, settings), threads, &repaired, err);
    if (status)
        return status;
    if (!(status = fusion_of_golden(&repaired.surface, settings, threads, out, err))) {
        out->warnings = scan->warnings;
        if (settings->nominal != NOMINAL_SCANS)
            warnings_add(
                &out->warnings,
                "the file is a point cloud, so it was taken for the scan of a golden part");
    }
    surface_free(&repaired.surface);
    return status;
}
