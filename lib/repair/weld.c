#include "lib/repair/weld.h"

#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"
#include "lib/spatial/grid.h"

#include <string.h>

/* CAD exporters round the two sides of a seam differently, by about this share of the size. */
static const double WELD_TOLERANCE = 1e-6;

enum { COINCIDENT_MOST = 64, FACES_FOR_SIZE = 16384 };

static enum status find_twins(const struct mesh *mesh, const bool *open, uint32_t *twin,
                              struct error *err)
{
    size_t count = 0;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        count += open[v];

    struct box box = {mesh->vertices[mesh->faces[0][0]], mesh->vertices[mesh->faces[0][0]]};
    /* By faces, since unused vertices may lie anywhere. */
    for (size_t f = 0; f < mesh->face_count; f += 1 + mesh->face_count / FACES_FOR_SIZE)
        box = box_with(box, mesh->vertices[mesh->faces[f][1]]);
    const double tolerance = WELD_TOLERANCE * vec3_distance(box.low, box.high);
    if (!(tolerance > 0))
        return STATUS_OK;

    struct arena scratch = {0};
    struct vec3 *points = arena_array(&scratch, count, struct vec3);
    uint32_t *vertex = arena_array(&scratch, count, uint32_t);
    for (uint32_t v = 0, at = 0; v < mesh->vertex_count && !scratch.failed; v++) {
        if (open[v]) {
            points[at] = vec3_sub(mesh->vertices[v], box.low);
            vertex[at++] = v;
        }
    }
    const struct grid grid = grid_make(&scratch, points, count, 32 * tolerance);
    for (size_t i = 0; i < count && !scratch.failed; i++) {
        uint32_t near[COINCIDENT_MOST];
        const size_t found = grid_within(&grid, points[i], tolerance, near, COINCIDENT_MOST);
        for (size_t n = 0; n < found; n++)
            union_find_join(twin, vertex[i], vertex[near[n]]);
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        twin[v] = twin[twin[v]];
    const bool failed = scratch.failed;
    arena_free(&scratch);
    return failed ? error_no_memory(err, "welding") : STATUS_OK;
}

/* The same for any order of the corners. */
static uint64_t face_key(const uint32_t *v)
{
    return random_mix(random_mix(v[0] + 1ULL) + random_mix(v[1] + 1ULL) + random_mix(v[2] + 1ULL));
}

static bool face_is_open(const uint32_t *v, const bool *open)
{
    return !open || (open[v[0]] && open[v[1]] && open[v[2]]);
}

/* A two-sided export holds every face in both windings, and so has no open vertex. One vertex
 * rules most meshes out: in such a mesh every vertex's faces pair off. */
static bool is_two_sided(const struct mesh *mesh)
{
    const uint32_t probe = mesh->faces[0][0];
    uint64_t unpaired = 0;
    for (size_t f = 0; f < mesh->face_count; f = mesh_next_face_at(mesh, probe, f + 1))
        unpaired ^= face_key(mesh->faces[f]);
    if (unpaired)
        return false;
    for (size_t f = 0; f < mesh->face_count; f++)
        unpaired ^= face_key(mesh->faces[f]);
    return unpaired == 0;
}

/* Returns whether any face changed. */
static bool follow_twins(struct mesh *mesh, const uint32_t *twin)
{
    bool changed = false;
    size_t kept = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        __builtin_prefetch(&twin[mesh_vertex_ahead(mesh, f)]);
        const uint32_t *before = mesh->faces[f];
        const uint32_t v[3] = {twin[before[0]], twin[before[1]], twin[before[2]]};
        const bool collapsed = v[0] == v[1] || v[1] == v[2] || v[2] == v[0];
        changed |= collapsed || v[0] != before[0] || v[1] != before[1] || v[2] != before[2];
        if (changed)
            memcpy(mesh->faces[kept], v, sizeof v);
        kept += !collapsed;
    }
    mesh->face_count = kept;
    return changed;
}

/* Among the faces whose corners are all `open`, or among all for NULL. */
static void drop_doubled(struct arena *arena, struct mesh *mesh, const bool *open)
{
    size_t suspects = 0, kept = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        suspects += face_is_open(mesh->faces[f], open);
    struct numbering seen = numbering_make(arena, suspects);
    if (arena->failed || suspects == 0)
        return;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const size_t known = seen.count;
        if (face_is_open(mesh->faces[f], open) &&
            numbering_add(&seen, face_key(mesh->faces[f])) != known)
            continue;
        if (kept++ < f)
            memcpy(mesh->faces[kept - 1], mesh->faces[f], sizeof *mesh->faces);
    }
    mesh->face_count = kept;
}

/* If welding has closed the mesh, faces that coincide belong to two bodies, so both stay. */
static bool is_closed(struct arena *arena, const struct mesh *mesh)
{
    struct error no_memory;
    bool *open = arena_array(arena, mesh->vertex_count, bool);
    arena->failed |= !open || topology_open_vertices(mesh, open, &no_memory);
    return !arena->failed && !memchr(open, true, mesh->vertex_count);
}

enum status mesh_weld(struct mesh *mesh, const bool *open, uint32_t *twin, bool *changed,
                      struct error *err)
{
    union_find_init(twin, mesh->vertex_count);
    *changed = false;
    if (mesh->face_count == 0)
        return STATUS_OK;
    const bool any_open = memchr(open, true, mesh->vertex_count);
    if (any_open && find_twins(mesh, open, twin, err))
        return err->status;

    *changed = any_open && follow_twins(mesh, twin);
    const size_t face_count = mesh->face_count;
    struct arena scratch = {0};
    if (face_count > 0 && is_two_sided(mesh))
        drop_doubled(&scratch, mesh, NULL);
    else if (any_open && !(*changed && is_closed(&scratch, mesh)))
        drop_doubled(&scratch, mesh, open);
    *changed |= mesh->face_count < face_count;
    const bool failed = scratch.failed;
    arena_free(&scratch);
    return failed ? error_no_memory(err, "finding doubled faces") : STATUS_OK;
}
