#include "lib/mesh/surface.h"

void surface_free(struct surface *surface)
{
    mesh_free(&surface->mesh);
    arena_free(&surface->arena);
    *surface = (struct surface){0};
}

void surface_turn_over(struct surface *surface, const bool *pieces)
{
    for (size_t f = 0; f < surface->mesh.face_count; f++)
        if (!pieces || pieces[surface->piece[surface->mesh.faces[f][0]]])
            face_turn_over(surface->mesh.faces[f]);
    for (size_t v = 0; v < surface->mesh.vertex_count; v++)
        if (surface_uses(surface, v) && (!pieces || pieces[surface->piece[v]]))
            surface->normals[v] = vec3_scale(surface->normals[v], -1);
}
