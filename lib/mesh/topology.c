#include "lib/mesh/topology.h"

#include "lib/base/buckets.h"
#include "lib/base/numbering.h"
#include "lib/base/union_find.h"

#include <stdlib.h>
#include <string.h>

enum status topology_open_vertices(const struct mesh *mesh, bool *open, struct error *err)
{
    uint64_t *balance = calloc(mesh->vertex_count + 1, sizeof *balance);
    if (!balance)
        return error_no_memory(err, "finding the rims");
    /* In a closed fan each neighbour is entered once and left once, so their hashes cancel. */
    for (size_t f = 0; f < mesh->face_count; f++) {
        __builtin_prefetch(&balance[mesh_vertex_ahead(mesh, f)]);
        const uint32_t *v = mesh->faces[f];
        const uint64_t a = random_mix(v[0]), b = random_mix(v[1]), c = random_mix(v[2]);
        balance[v[0]] += b - c;
        balance[v[1]] += c - a;
        balance[v[2]] += a - b;
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        open[v] = balance[v] != 0;
    free(balance);
    return STATUS_OK;
}

static bool side_is_among(const uint32_t *corners, size_t side, const bool *among)
{
    return !among || (among[corners[side]] && among[corners[next_corner(side)]]);
}

struct edges topology_edges(struct arena *arena, const struct mesh *mesh, const bool *among)
{
    size_t sides = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            sides += side_is_among(mesh->faces[f], k, among);

    struct arena scratch = {0};
    struct numbering numbering = numbering_make(&scratch, sides);
    struct edges edges = {.of_face = arena_alloc(arena, mesh->face_count, sizeof *edges.of_face)};
    arena->failed |= scratch.failed;
    for (size_t f = 0; f < mesh->face_count && !arena->failed; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint32_t a = mesh->faces[f][k], b = mesh->faces[f][next_corner(k)];
            edges.of_face[f][k] = side_is_among(mesh->faces[f], k, among)
                                      ? numbering_add(&numbering, edge_key(a, b))
                                      : NO_INDEX;
        }
    }
    edges.count = numbering.count;
    arena_free(&scratch);
    return edges;
}

struct rim topology_rim(struct arena *arena, const struct mesh *mesh, const bool *among)
{
    struct arena scratch = {0};
    const struct edges edges = topology_edges(&scratch, mesh, among);
    const uint32_t *edge_of = (const uint32_t *)edges.of_face;
    uint32_t *uses = arena_array(&scratch, edges.count, uint32_t);
    const size_t side_count = scratch.failed ? 0 : 3 * mesh->face_count;
    for (size_t side = 0; side < side_count; side++)
        if (edge_of[side] != NO_INDEX)
            uses[edge_of[side]]++;
    size_t count = 0;
    for (size_t e = 0; e < edges.count && !scratch.failed; e++)
        count += uses[e] == 1;

    struct rim rim = {0, arena_array(arena, count, struct rim_side)};
    arena->failed |= scratch.failed;
    for (size_t side = 0; side < side_count && !arena->failed; side++) {
        const uint32_t *v = mesh->faces[side / 3];
        if (edge_of[side] != NO_INDEX && uses[edge_of[side]] == 1)
            rim.sides[rim.count++] =
                (struct rim_side){(uint32_t)(side / 3), v[side % 3], v[next_corner(side % 3)]};
    }
    arena_free(&scratch);
    return rim;
}

uint32_t (*topology_neighbours(struct arena *arena, const struct mesh *mesh))[3]
{
    struct arena scratch = {0};
    uint32_t(*neighbours)[3] = arena_alloc(arena, mesh->face_count, sizeof *neighbours);
    const struct edges edges = topology_edges(&scratch, mesh, NULL);
    const struct buckets along = scratch.failed
                                     ? (struct buckets){0}
                                     : buckets_make(&scratch, (const uint32_t *)edges.of_face,
                                                    3 * mesh->face_count, edges.count);
    arena->failed |= scratch.failed;
    for (size_t e = 0; e < edges.count && along.start && !arena->failed; e++) {
        const uint32_t *sides = &along.items[along.start[e]];
        const size_t count = along.start[e + 1] - along.start[e];
        for (size_t i = 0; i < count; i++)
            neighbours[sides[i] / 3][sides[i] % 3] = count == 2 ? sides[1 - i] / 3 : NO_INDEX;
    }
    arena_free(&scratch);
    return neighbours;
}

static bool face_is_kept(const uint32_t *corners, const bool *kept)
{
    return !kept || (kept[corners[0]] && kept[corners[1]] && kept[corners[2]]);
}

static size_t number_pieces(const struct mesh *mesh, const bool *kept, uint32_t *piece)
{
    memset(piece, 0xff, mesh->vertex_count * sizeof *piece);
    for (size_t f = 0; f < mesh->face_count; f++) {
        __builtin_prefetch(&piece[mesh_vertex_ahead(mesh, f)]);
        if (face_is_kept(mesh->faces[f], kept))
            union_find_join_three(piece, mesh->faces[f]);
    }
    return union_find_number(piece, mesh->vertex_count);
}

size_t topology_pieces(const struct mesh *mesh, uint32_t *piece)
{
    return number_pieces(mesh, NULL, piece);
}

/* `piece` becomes each vertex's new number. */
static enum status cut_out(const struct mesh *mesh, uint32_t *piece, uint32_t chosen,
                           struct submesh *out, struct error *err)
{
    uint32_t vertex_count = 0;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        piece[v] = piece[v] == chosen ? vertex_count++ : NO_INDEX;

    struct submesh cut = {.source = calloc((size_t)vertex_count + 1, sizeof *cut.source)};
    if (!cut.source || mesh_alloc(vertex_count, mesh->face_count, &cut.mesh, err)) {
        free(cut.source);
        return error_no_memory(err, "a piece of the mesh");
    }
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        if (piece[v] != NO_INDEX) {
            cut.mesh.vertices[piece[v]] = mesh->vertices[v];
            cut.source[piece[v]] = v;
        }
    }
    cut.mesh.face_count = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        uint32_t *corners = cut.mesh.faces[cut.mesh.face_count];
        for (size_t k = 0; k < 3; k++)
            corners[k] = piece[mesh->faces[f][k]];
        cut.mesh.face_count +=
            corners[0] != NO_INDEX && corners[1] != NO_INDEX && corners[2] != NO_INDEX;
    }
    *out = cut;
    return STATUS_OK;
}

enum status topology_largest_piece(const struct mesh *mesh, const bool *kept, struct submesh *out,
                                   struct error *err)
{
    enum status status;
    struct arena scratch = {0};
    uint32_t *piece = arena_array(&scratch, mesh->vertex_count, uint32_t);
    const size_t count = piece ? number_pieces(mesh, kept, piece) : 0;
    double *areas = arena_array(&scratch, count, double);
    if (scratch.failed) {
        status = error_no_memory(err, "the pieces of the mesh");
        goto done;
    }
    for (size_t f = 0; count > 1 && f < mesh->face_count; f++)
        if (face_is_kept(mesh->faces[f], kept))
            areas[piece[mesh->faces[f][0]]] += mesh_face_area(mesh, f);
    uint32_t largest = 0;
    for (uint32_t p = 1; p < count; p++)
        if (areas[p] > areas[largest])
            largest = p;
    status = cut_out(mesh, piece, largest, out, err);
done:
    arena_free(&scratch);
    return status;
}

void submesh_free(struct submesh *submesh)
{
    mesh_free(&submesh->mesh);
    free(submesh->source);
    submesh->source = NULL;
}
