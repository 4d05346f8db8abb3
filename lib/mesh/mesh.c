#include "lib/mesh/mesh.h"

#include "lib/base/codec.h"

#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum status mesh_alloc(size_t vertex_count, size_t face_count, struct mesh *out, struct error *err)
{
    struct mesh mesh = {
        .vertex_count = vertex_count,
        .face_count = face_count,
        .vertices = reallocarray(NULL, vertex_count + 1, sizeof *mesh.vertices),
        .faces = reallocarray(NULL, face_count + 1, sizeof *mesh.faces),
    };
    if (!mesh.vertices || !mesh.faces) {
        mesh_free(&mesh);
        return error_set(err, STATUS_NO_MEMORY, "no memory for %zu vertices and %zu faces",
                         vertex_count, face_count);
    }
    *out = mesh;
    return STATUS_OK;
}

enum status mesh_copy(const struct mesh *mesh, struct mesh *out, struct error *err)
{
    const enum status status = mesh_alloc(mesh->vertex_count, mesh->face_count, out, err);
    if (status)
        return status;
    memcpy(out->vertices, mesh->vertices, mesh->vertex_count * sizeof *mesh->vertices);
    memcpy(out->faces, mesh->faces, mesh->face_count * sizeof *mesh->faces);
    return STATUS_OK;
}

void mesh_free(struct mesh *mesh)
{
    free(mesh->vertices);
    free(mesh->faces);
    *mesh = (struct mesh){0};
}

void mesh_code(struct codec *codec, struct mesh *mesh)
{
    codec_value(codec, mesh->vertex_count);
    codec_value(codec, mesh->face_count);
    codec_array(codec, mesh->vertices, mesh->vertex_count);
    codec_array(codec, mesh->faces, mesh->face_count);
}

size_t mesh_next_face_at(const struct mesh *mesh, uint32_t vertex, size_t face)
{
    /* The C library searches wide characters with the widest vector unit that there is. */
    _Static_assert(sizeof(wchar_t) == sizeof vertex, "a corner is as wide as a wide character");
    const wchar_t *corners = (const wchar_t *)mesh->faces;
    const wchar_t *found = face < mesh->face_count ? wmemchr(&corners[3 * face], (wchar_t)vertex,
                                                             3 * (mesh->face_count - face))
                                                   : NULL;
    return found ? (size_t)(found - corners) / 3 : mesh->face_count;
}

double mesh_corner_angle(const struct mesh *mesh, size_t face, size_t corner)
{
    const uint32_t *v = mesh->faces[face];
    const struct vec3 a = vec3_sub(mesh->vertices[v[(corner + 1) % 3]], mesh->vertices[v[corner]]);
    const struct vec3 b = vec3_sub(mesh->vertices[v[(corner + 2) % 3]], mesh->vertices[v[corner]]);
    return atan2(vec3_length(vec3_cross(a, b)), vec3_dot(a, b));
}

struct vec3 *mesh_vertex_normals(struct arena *arena, const struct mesh *mesh)
{
    struct vec3 *normals = arena_array(arena, mesh->vertex_count, struct vec3);
    for (size_t f = 0; normals && f < mesh->face_count; f++) {
        const struct vec3 cross = mesh_face_cross(mesh, f);
        for (size_t k = 0; k < 3; k++)
            normals[mesh->faces[f][k]] = vec3_add(normals[mesh->faces[f][k]], cross);
    }
    for (size_t v = 0; normals && v < mesh->vertex_count; v++)
        normals[v] = vec3_unit(normals[v]);
    return normals;
}

double mesh_area(const struct mesh *mesh)
{
    double area = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        area += mesh_face_area(mesh, f);
    return area;
}

struct box mesh_bounds(const struct mesh *mesh)
{
    struct box box = BOX_EMPTY;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        box = box_with(box, mesh->vertices[v]);
    return box;
}
