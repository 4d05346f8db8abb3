/* From the finished workpiece to the scan, numbered and posed. */
#include "lib/simulate/workpiece.h"

enum { SPECKS = 5, SPECK_VERTICES = 4, SPECK_FACES = 4 };
enum { SWEEP_CELLS = 64 }; /* along each axis */

/* Shares of the part's size. */
static const double SPECK_SIZE = 0.008, SPECK_HEIGHT = 0.08;

static const struct vec3 NOWHERE = {NAN, NAN, NAN};

static size_t sweep_cell(const struct workpiece *piece, const struct pose *pose, size_t v)
{
    const struct box bounds = piece->scene;
    const struct vec3 offset =
        pose_turn(pose, vec3_sub(piece->surface.vertices[v], box_middle(bounds)));
    const double diagonal = vec3_distance(bounds.low, bounds.high);
    size_t cell = 0;
    for (int axis = 0; axis < 3; axis++)
        cell = cell * SWEEP_CELLS +
               (size_t)((vec3_along(offset, axis) / diagonal + 0.5) * (SWEEP_CELLS - 1));
    return cell;
}

/* Turns counts into where each group starts, and returns their sum. */
static uint32_t accumulate(uint32_t *counts, size_t length)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        const uint32_t count = counts[i];
        counts[i] = sum;
        sum += count;
    }
    return sum;
}

/* Vertices are numbered in a sweep through the scanner's space, as scanners number them, which
 * leaves no trace of the CAD part's order. `starts` has a zero for each cell. */
static void emit_vertices(const struct workpiece *piece, const struct scan_recipe *recipe,
                          uint32_t *starts, uint32_t *numbers, struct simulated_scan *scan)
{
    for (size_t v = 0; v < piece->surface.vertex_count; v++)
        starts[sweep_cell(piece, &scan->pose, v)] += !piece->unseen[v];
    scan->mesh.vertex_count = accumulate(starts, SWEEP_CELLS * SWEEP_CELLS * SWEEP_CELLS);
    for (size_t v = 0; v < piece->surface.vertex_count; v++) {
        if (piece->unseen[v])
            continue;
        const uint32_t number = numbers[v] = starts[sweep_cell(piece, &scan->pose, v)]++;
        scan->mesh.vertices[number] =
            pose_apply(&scan->pose, vec3_scale(piece->points[v], recipe->scale));
        scan->cad_points[number] =
            isnan(piece->defect_mm[v]) ? NOWHERE : piece->surface.vertices[v];
        scan->defect_mm[number] = piece->defect_mm[v];
    }
    scan->peak_vertex = piece->peak == NO_INDEX ? NO_INDEX : numbers[piece->peak];
    scan->peak_mm = piece->peak_mm;
}

/* Faces follow the order of their first corners. `starts` has a zero for each vertex. */
static void emit_faces(const struct workpiece *piece, uint32_t *starts, const uint32_t *numbers,
                       struct simulated_scan *scan)
{
    const struct mesh *surface = &piece->surface;
    const size_t flip = pose_reflects(&scan->pose);
    for (size_t f = 0; f < surface->face_count; f++)
        starts[numbers[surface->faces[f][0]]]++;
    scan->mesh.face_count = accumulate(starts, surface->vertex_count);
    for (size_t f = 0; f < surface->face_count; f++) {
        const uint32_t *corners = surface->faces[f];
        uint32_t *face = scan->mesh.faces[starts[numbers[corners[0]]]++];
        face[0] = numbers[corners[0]];
        face[1] = numbers[corners[1 + flip]];
        face[2] = numbers[corners[2 - flip]];
    }
}

/* A small tetrahedron that floats above the part. */
static void emit_speck(const struct workpiece *piece, const struct scan_recipe *recipe,
                       struct random *random, struct simulated_scan *scan)
{
    static const uint32_t faces[SPECK_FACES][3] = {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}};
    struct mesh *mesh = &scan->mesh;
    struct vec3 centre = piece->surface.vertices[random_below(random, piece->part_count)];
    centre.z = piece->bounds.high.z + SPECK_HEIGHT * recipe->size_mm;
    for (size_t f = 0; f < SPECK_FACES; f++, mesh->face_count++) {
        for (size_t k = 0; k < 3; k++)
            mesh->faces[mesh->face_count][k] = (uint32_t)mesh->vertex_count + faces[f][k];
    }
    for (size_t i = 0; i < SPECK_VERTICES; i++, mesh->vertex_count++) {
        const struct vec3 point =
            vec3_step(centre, SPECK_SIZE * recipe->size_mm, random_vector(random));
        mesh->vertices[mesh->vertex_count] =
            pose_apply(&scan->pose, vec3_scale(point, recipe->scale));
        scan->cad_points[mesh->vertex_count] = NOWHERE;
        scan->defect_mm[mesh->vertex_count] = NAN;
    }
}

enum status workpiece_emit(struct workpiece *piece, const struct scan_recipe *recipe,
                           struct random *random, struct simulated_scan *scan, struct error *err)
{
    struct arena *arena = &piece->arena;
    const size_t count = piece->surface.vertex_count, room = count + SPECKS * SPECK_VERTICES;
    uint32_t *numbers = arena_array(arena, count, uint32_t);
    uint32_t *face_starts = arena_array(arena, count, uint32_t);
    uint32_t *cell_starts = arena_array(arena, SWEEP_CELLS * SWEEP_CELLS * SWEEP_CELLS, uint32_t);
    scan->cad_points = arena_array(&scan->arena, room, struct vec3);
    scan->defect_mm = arena_array(&scan->arena, room, float);
    if (arena->failed || scan->arena.failed)
        return error_no_memory(err, "the simulated scan");
    const enum status status =
        mesh_alloc(room, piece->surface.face_count + SPECKS * SPECK_FACES, &scan->mesh, err);
    if (status)
        return status;

    emit_vertices(piece, recipe, cell_starts, numbers, scan);
    emit_faces(piece, face_starts, numbers, scan);
    for (size_t speck = 0; recipe->partial && speck < SPECKS; speck++)
        emit_speck(piece, recipe, random, scan);
    if (recipe->points)
        scan->mesh.face_count = 0;
    return STATUS_OK;
}
