#include "lib/repair/survey.h"

#include "lib/mesh/topology.h"
#include "lib/repair/repair.h"
#include "lib/repair/weld.h"

static void measure_used(const struct mesh *mesh, uint32_t *piece, struct mesh_survey *survey)
{
    topology_pieces(mesh, piece);
    const struct vec3 first = mesh->vertices[mesh->faces[0][0]];
    survey->bounds = (struct box){first, first};
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        if (piece[v] == NO_INDEX) {
            survey->unused_vertices++;
            continue;
        }
        survey->bounds = box_with(survey->bounds, mesh->vertices[v]);
    }
}

static enum status count_edges(struct arena *arena, const struct mesh *mesh,
                               struct mesh_survey *survey, struct error *err)
{
    const struct edges edges = topology_edges(arena, mesh, NULL);
    uint32_t *uses = arena_array(arena, edges.count, uint32_t);
    if (arena->failed)
        return error_no_memory(err, "the edges");
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t side = 0; side < 3; side++)
            uses[edges.of_face[f][side]]++;
    for (size_t e = 0; e < edges.count; e++) {
        survey->boundary_edges += uses[e] == 1;
        survey->non_manifold_edges += uses[e] > 2;
    }
    return STATUS_OK;
}

static enum status survey_copy(struct arena *arena, struct mesh *mesh, struct mesh_survey *survey,
                               struct error *err)
{
    bool *open = arena_array(arena, mesh->vertex_count, bool), changed;
    uint32_t *twin = arena_array(arena, mesh->vertex_count, uint32_t);
    uint32_t *piece = arena_array(arena, mesh->vertex_count, uint32_t);
    if (arena->failed)
        return error_no_memory(err, "surveying the mesh");
    measure_used(mesh, piece, survey);
    if (topology_open_vertices(mesh, open, err) || mesh_weld(mesh, open, twin, &changed, err))
        return err->status;
    survey->components = topology_pieces(mesh, piece);
    return count_edges(arena, mesh, survey, err);
}

static enum status try_repair(const struct mesh *mesh, struct warnings *warnings, struct error *err)
{
    struct surface surface;
    const enum status status = surface_repair(mesh, 1, 1, &surface, warnings, err);
    if (!status)
        surface_free(&surface);
    if (status != STATUS_BAD_MESH)
        return status;
    warnings_add(warnings, "it cannot be inspected: %s", err->message);
    return STATUS_OK;
}

enum status mesh_survey(const struct mesh *mesh, struct mesh_survey *out, struct warnings *warnings,
                        struct error *err)
{
    struct mesh_survey survey = {.area = mesh_area(mesh)};
    struct arena arena = {0};
    struct mesh welded = {0};
    enum status status = mesh_copy(mesh, &welded, err);
    if (!status)
        status = survey_copy(&arena, &welded, &survey, err);
    mesh_free(&welded);
    arena_free(&arena);
    if (!status)
        status = try_repair(mesh, warnings, err);
    if (!status)
        *out = survey;
    return status;
}
