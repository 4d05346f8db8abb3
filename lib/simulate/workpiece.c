#include "lib/simulate/workpiece.h"

#include "lib/mesh/topology.h"

#include <stdlib.h>
#include <string.h>

enum status workpiece_alloc(struct workpiece *piece, size_t room, struct error *err)
{
    struct arena *arena = &piece->arena;
    piece->normals = arena_array(arena, room, struct vec3);
    piece->flatness = arena_array(arena, room, float);
    piece->convexity = arena_array(arena, room, float);
    piece->damage = arena_array(arena, room, struct vec3);
    piece->variation = arena_array(arena, room, struct vec3);
    piece->defect_mm = arena_array(arena, room, float);
    piece->points = arena_array(arena, room, struct vec3);
    piece->outward = arena_array(arena, room, struct vec3);
    piece->sightings = arena_array(arena, room, struct best_view);
    piece->bodies = arena_array(arena, room, uint8_t);
    piece->unseen = arena_array(arena, room, bool);
    piece->on_rim = arena_array(arena, room, bool);
    piece->in_face = arena_array(arena, room, bool);
    if (arena->failed)
        return error_no_memory(err, "the simulated scan");
    for (size_t v = 0; v < room; v++)
        piece->sightings[v].cosine = 1;
    return STATUS_OK;
}

void workpiece_free(struct workpiece *piece)
{
    mesh_free(&piece->surface);
    arena_free(&piece->arena);
}

enum status workpiece_reserve(struct workpiece *piece, size_t vertices, size_t faces,
                              struct error *err)
{
    struct mesh *mesh = &piece->surface, larger;
    const enum status status =
        mesh_alloc(mesh->vertex_count + vertices, mesh->face_count + faces, &larger, err);
    if (status)
        return status;
    larger.vertex_count = mesh->vertex_count;
    larger.face_count = mesh->face_count;
    memcpy(larger.vertices, mesh->vertices, mesh->vertex_count * sizeof *mesh->vertices);
    memcpy(larger.faces, mesh->faces, mesh->face_count * sizeof *mesh->faces);
    mesh_free(mesh);
    *mesh = larger;
    return STATUS_OK;
}

/* Faces count by their angle at the vertex, so that at an edge the normal is the bisector. */
void workpiece_find_normals(const struct workpiece *piece, size_t first_vertex, size_t first_face)
{
    const struct mesh *mesh = &piece->surface;
    for (size_t f = first_face; f < mesh->face_count; f++) {
        const struct vec3 cross = mesh_face_cross(mesh, f), normal = vec3_unit(cross);
        for (size_t k = 0; k < 3; k++) {
            const uint32_t v = mesh->faces[f][k];
            const struct vec3 a =
                vec3_sub(mesh->vertices[mesh->faces[f][next_corner(k)]], mesh->vertices[v]);
            const struct vec3 b =
                vec3_sub(mesh->vertices[mesh->faces[f][previous_corner(k)]], mesh->vertices[v]);
            const double angle = atan2(vec3_length(cross), vec3_dot(a, b));
            piece->normals[v] = vec3_step(piece->normals[v], angle, normal);
        }
    }
    for (size_t v = first_vertex; v < mesh->vertex_count; v++) {
        piece->normals[v] = vec3_unit(piece->normals[v]);
        piece->flatness[v] = 1;
    }
    for (size_t f = first_face; f < mesh->face_count; f++) {
        const struct vec3 normal = mesh_face_normal(mesh, f);
        for (size_t k = 0; k < 3; k++) {
            const uint32_t v = mesh->faces[f][k];
            piece->flatness[v] =
                fminf(piece->flatness[v], (float)vec3_dot(normal, piece->normals[v]));
            const struct vec3 side =
                vec3_sub(mesh->vertices[mesh->faces[f][next_corner(k)]], mesh->vertices[v]);
            piece->convexity[v] -= (float)vec3_dot(side, piece->normals[v]);
        }
    }
}

static bool is_seen(const struct workpiece *piece, const uint32_t corners[3])
{
    return !piece->unseen[corners[0]] && !piece->unseen[corners[1]] && !piece->unseen[corners[2]];
}

void workpiece_hide_loose(struct workpiece *piece)
{
    const struct mesh *mesh = &piece->surface;
    memset(piece->in_face, false, mesh->vertex_count);
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3 && is_seen(piece, mesh->faces[f]); k++)
            piece->in_face[mesh->faces[f][k]] = true;
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        piece->unseen[v] = !piece->in_face[v] && v != piece->peak;
}

void workpiece_drop_unseen_faces(struct workpiece *piece)
{
    struct mesh *mesh = &piece->surface;
    size_t kept = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        if (is_seen(piece, mesh->faces[f]))
            memmove(mesh->faces[kept++], mesh->faces[f], sizeof *mesh->faces);
    }
    mesh->face_count = kept;
}
