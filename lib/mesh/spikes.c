#include "lib/mesh/spikes.h"

/* The faces around a spike slope by more than 25 degrees against the plane of their ring. */
static const float STEEP_COSINE = 0.9F;

struct ring {
    float length, area; /* the latter as seen along the vertex's normal */
};

bool *spikes_find(struct arena *arena, const struct surface *surface, double least_area,
                  double longest_ring)
{
    const struct mesh *mesh = &surface->mesh;
    struct ring *rings = arena_array(arena, mesh->vertex_count, struct ring);
    bool *spikes = arena_array(arena, mesh->vertex_count, bool);
    if (arena->failed)
        return NULL;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        spikes[v] = surface->areas[v] > least_area;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        for (size_t k = 0; k < 3; k++) {
            if (!spikes[v[k]])
                continue;
            rings[v[k]].length += (float)vec3_distance(mesh->vertices[v[(k + 1) % 3]],
                                                       mesh->vertices[v[(k + 2) % 3]]);
            rings[v[k]].area +=
                (float)vec3_dot(mesh_face_cross(mesh, f), surface->normals[v[k]]) / 2;
        }
    }
    /* On a rim, a spike may be a single face, which slopes against nothing. */
    for (size_t v = 0; v < mesh->vertex_count; v++)
        spikes[v] = spikes[v] && rings[v].length < longest_ring &&
                    (surface->open[v] || rings[v].area < STEEP_COSINE * 3 * surface->areas[v]);
    return spikes;
}
