#include "lib/sample/remesh.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"
#include "lib/sample/refine.h"
#include "lib/sample/triangulate.h"
#include "lib/spatial/grid.h"

#include <string.h>

enum { KEEP_UP_TO = 3, SPLITS_MOST = 24, CROWDED_FACES_PER_VERTEX = 40 };

/* A surface of area A passes through about 1.5 A / s^2 cells of side s. */
static const double CELLS_PER_AREA = 1.5;
/* In cells. Longer edges would jump over their neighbours' cells. */
static const double LONGEST_EDGE = 2.5;
/* As a share of the part's size. */
static const double SMALL_HOLE_RIM = 0.3;

/* A mesh on its way to being even. `mesh` is borrowed until the first step replaces it. */
struct draft {
    struct mesh mesh;
    bool owned;
    size_t source_count;
    uint32_t *vertex_for;
};

/* `renumbered` gives each old vertex's new number; NULL if they keep theirs. */
static void replace(struct draft *draft, struct mesh next, const uint32_t *renumbered)
{
    for (size_t v = 0; renumbered && v < draft->source_count; v++)
        if (draft->vertex_for[v] != NO_INDEX)
            draft->vertex_for[v] = renumbered[draft->vertex_for[v]];
    if (draft->owned)
        mesh_free(&draft->mesh);
    draft->mesh = next;
    draft->owned = true;
}

static double longest_edge(const struct mesh *mesh)
{
    double longest = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const struct vec3 a = mesh->vertices[mesh->faces[f][0]];
        const struct vec3 b = mesh->vertices[mesh->faces[f][1]];
        const struct vec3 c = mesh->vertices[mesh->faces[f][2]];
        longest = greater(
            longest, greater(vec3_distance_squared(a, b),
                             greater(vec3_distance_squared(b, c), vec3_distance_squared(c, a))));
    }
    return sqrt(longest);
}

static bool spans_three(const uint32_t *v, const uint32_t *labels)
{
    return labels[v[0]] != labels[v[1]] && labels[v[1]] != labels[v[2]] &&
           labels[v[2]] != labels[v[0]];
}

void remesh_contract_faces(const struct mesh *mesh, const uint32_t *labels, struct mesh *out)
{
    out->face_count = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        if (spans_three(v, labels))
            memcpy(out->faces[out->face_count++],
                   (uint32_t[]){labels[v[0]], labels[v[1]], labels[v[2]]}, sizeof *out->faces);
    }
}

/* Labels the vertices that edges join within one cell, and lists the faces that span three. */
static size_t label_by_cell(const struct mesh *mesh, double cell, uint32_t *cell_of,
                            uint32_t *labels, struct buffer *spanning)
{
    const struct vec3 origin = mesh->vertices[mesh->faces[0][0]];
    for (size_t first = 0; first < mesh->vertex_count; first += GRID_BATCH) {
        const size_t length = fewer(GRID_BATCH, mesh->vertex_count - first);
        uint64_t keys[GRID_BATCH];
        grid_keys(&mesh->vertices[first], length, origin, 1 / cell, keys);
        /* Neighbouring cells need only differ, so the key is folded to half its size. */
        for (size_t i = 0; i < length; i++)
            cell_of[first + i] = (uint32_t)(keys[i] ^ keys[i] >> 32);
    }
    union_find_init(labels, mesh->vertex_count);
    for (size_t f = 0; f < mesh->face_count; f++) {
        const size_t ahead = mesh_vertex_ahead(mesh, f);
        __builtin_prefetch(&cell_of[ahead]);
        __builtin_prefetch(&labels[ahead]);
        const uint32_t *v = mesh->faces[f];
        const bool first = cell_of[v[0]] == cell_of[v[1]], second = cell_of[v[1]] == cell_of[v[2]];
        if (first & second)
            union_find_join_three(labels, v);
        else if (first | second | (cell_of[v[2]] == cell_of[v[0]]))
            union_find_join(labels, v[second], v[2 - first]);
        else
            buffer_put(spanning, v, sizeof *mesh->faces);
    }
    return union_find_number(labels, mesh->vertex_count);
}

/* Each cluster goes to the mean of its vertices. */
static enum status merge_by_cell(struct draft *draft, double cell, struct error *err)
{
    const struct mesh *mesh = &draft->mesh;
    struct arena scratch = {0};
    struct buffer spanning = {0};
    uint32_t *cell_of = arena_array(&scratch, mesh->vertex_count, uint32_t);
    uint32_t *labels = arena_array(&scratch, mesh->vertex_count, uint32_t);
    const size_t count = scratch.failed ? 0 : label_by_cell(mesh, cell, cell_of, labels, &spanning);
    const struct mesh surviving = {.face_count = spanning.size / sizeof *mesh->faces,
                                   .faces = (uint32_t(*)[3])spanning.data};
    uint32_t *members = arena_array(&scratch, count, uint32_t);
    struct mesh merged;
    const enum status status = scratch.failed || spanning.failed
                                   ? error_no_memory(err, "merging vertices")
                                   : mesh_alloc(count, surviving.face_count, &merged, err);
    if (!status) {
        memset(merged.vertices, 0, count * sizeof *merged.vertices);
        for (size_t v = 0; v < mesh->vertex_count; v++) {
            merged.vertices[labels[v]] = vec3_add(merged.vertices[labels[v]], mesh->vertices[v]);
            members[labels[v]]++;
        }
        for (size_t c = 0; c < count; c++)
            merged.vertices[c] = vec3_scale(merged.vertices[c], 1.0 / members[c]);
        remesh_contract_faces(&surviving, labels, &merged);
        replace(draft, merged, labels);
    }
    buffer_free(&spanning);
    arena_free(&scratch);
    return status;
}

static enum status split_long_edges(struct draft *draft, double cell, size_t count,
                                    struct error *err)
{
    enum status status = STATUS_OK;
    for (int pass = 0; !status && pass < SPLITS_MOST; pass++) {
        if (longest_edge(&draft->mesh) <= LONGEST_EDGE * cell)
            break;
        /* Halving a sliver makes three. Merging across their width keeps that in bounds. */
        if (draft->mesh.face_count > CROWDED_FACES_PER_VERTEX * count)
            status = merge_by_cell(draft, cell / 2, err);
        struct mesh split;
        if (!status && !(status = mesh_split_edges(&draft->mesh, LONGEST_EDGE * cell, &split, err)))
            replace(draft, split, NULL);
    }
    return status;
}

static enum status keep_largest_piece(struct draft *draft, struct error *err)
{
    struct arena scratch = {0};
    struct submesh piece;
    uint32_t *renumbered = arena_array(&scratch, draft->mesh.vertex_count, uint32_t);
    const enum status status = renumbered ? topology_largest_piece(&draft->mesh, NULL, &piece, err)
                                          : error_no_memory(err, "the largest piece");
    if (!status) {
        memset(renumbered, 0xff, draft->mesh.vertex_count * sizeof *renumbered);
        for (uint32_t v = 0; v < piece.mesh.vertex_count; v++)
            renumbered[piece.source[v]] = v;
        replace(draft, piece.mesh, renumbered);
        piece.mesh = (struct mesh){0};
        submesh_free(&piece);
    }
    arena_free(&scratch);
    return status;
}

static enum status close_small_holes(const struct surface *surface, struct draft *draft,
                                     struct error *err)
{
    if (!surface_is_cloud(surface) && !memchr(surface->open, true, surface->mesh.vertex_count))
        return STATUS_OK;
    struct mesh closed;
    const enum status status =
        mesh_close_holes(&draft->mesh, SMALL_HOLE_RIM * surface_size(surface), &closed, err);
    if (!status)
        replace(draft, closed, NULL);
    return status;
}

static enum status even_out(const struct surface *surface, size_t count, struct draft *draft,
                            struct error *err)
{
    const double cell = sqrt(CELLS_PER_AREA * surface->area / (double)count);
    enum status status = STATUS_OK;
    /* A dense scan is thinned first, so that no later step walks all of it. */
    if (surface_is_cloud(surface))
        draft->owned =
            !(status = triangulate_cloud(surface, count, &draft->mesh, draft->vertex_for, err));
    else if (surface->used_count > KEEP_UP_TO * count)
        status = merge_by_cell(draft, cell, err);
    if (!status && draft->mesh.face_count > 0)
        status = close_small_holes(surface, draft, err);
    const size_t faces_before = draft->mesh.face_count;
    if (!status)
        status = split_long_edges(draft, cell, count, err);
    /* Where there was much to split, there are slivers now. */
    if (!status && draft->mesh.face_count > faces_before + faces_before / 8)
        status = merge_by_cell(draft, cell, err);
    return status ? status : keep_largest_piece(draft, err);
}

enum status remesh_evenly(const struct surface *surface, size_t count, struct even_mesh *out,
                          struct error *err)
{
    struct even_mesh even = {0};
    struct draft draft = {.mesh = surface->mesh, .source_count = surface->mesh.vertex_count};
    even.vertex_for = draft.vertex_for = arena_array(&even.arena, draft.source_count, uint32_t);
    if (!even.vertex_for)
        return error_no_memory(err, "remeshing");
    union_find_init(draft.vertex_for, draft.source_count);
    enum status status = even_out(surface, count, &draft, err);
    if (draft.owned)
        even.mesh = draft.mesh;
    even.normals = arena_array(&even.arena, even.mesh.vertex_count, struct vec3);
    even.areas = arena_array(&even.arena, even.mesh.vertex_count, double);
    if (!status && even.arena.failed)
        status = error_no_memory(err, "remeshing");
    if (status) {
        even_mesh_free(&even);
        return status;
    }
    for (size_t f = 0; f < even.mesh.face_count; f++) {
        const struct vec3 cross = mesh_face_cross(&even.mesh, f);
        const double share = vec3_length(cross) / 6;
        for (size_t k = 0; k < 3; k++) {
            const uint32_t v = even.mesh.faces[f][k];
            even.normals[v] = vec3_add(even.normals[v], cross);
            even.areas[v] += share;
        }
    }
    for (size_t v = 0; v < even.mesh.vertex_count; v++)
        even.normals[v] = vec3_unit(even.normals[v]);
    *out = even;
    return STATUS_OK;
}

void even_mesh_free(struct even_mesh *even)
{
    mesh_free(&even->mesh);
    arena_free(&even->arena);
    *even = (struct even_mesh){0};
}
