#include "lib/sample/spikes.h"

#include "lib/mesh/flat.h"
#include "lib/mesh/topology.h"

/* The faces around a spike slope by more than 25 degrees against the plane of their ring. */
static const float STEEP_COSINE = 0.9F;

struct ring {
    float length, area; /* the latter as seen along the vertex's normal */
};

void spikes_confirm(struct arena *scratch, const struct surface *surface, double longest_ring,
                    bool *suspects)
{
    const struct mesh *mesh = &surface->mesh;
    struct ring *rings = arena_array(scratch, mesh->vertex_count, struct ring);
    if (!rings)
        return;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        if (!face_touches(v, suspects))
            continue;
        for (size_t k = 0; k < 3; k++) {
            rings[v[k]].length += (float)vec3_distance(mesh->vertices[v[next_corner(k)]],
                                                       mesh->vertices[v[previous_corner(k)]]);
            rings[v[k]].area +=
                (float)vec3_dot(mesh_face_cross(mesh, f), surface->normals[v[k]]) / 2;
        }
    }
    /* On a rim, a spike may be a single face, which slopes against nothing. */
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (suspects[v])
            suspects[v] =
                rings[v].length < longest_ring &&
                (surface->open[v] || rings[v].area < STEEP_COSINE * 3 * surface->areas[v]);
}
