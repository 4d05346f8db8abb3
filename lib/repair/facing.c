#include "lib/repair/facing.h"

enum { SAMPLES = 4096 };

/* The length of the mean normal: 0 for a closed surface, 0.5 for half a sphere, 1 for a plane. */
static const double ONE_SIDED = 0.2;

static bool disagrees_with(const struct surface *surface, const struct mesh *file)
{
    double agreement = 0;
    for (size_t f = 0; f < file->face_count; f += 1 + file->face_count / SAMPLES)
        agreement +=
            vec3_dot(mesh_face_cross(file, f), surface->normals[surface->twin[file->faces[f][0]]]);
    return agreement < 0;
}

static bool is_one_sided(const struct surface *surface)
{
    struct vec3 flux = {0};
    for (size_t f = 0; f < surface->mesh.face_count; f++)
        flux = vec3_add(flux, mesh_face_cross(&surface->mesh, f));
    return vec3_length(flux) / 2 > ONE_SIDED * surface->area;
}

void surface_face_as_in(struct surface *surface, const struct mesh *file)
{
    if (disagrees_with(surface, file) && is_one_sided(surface))
        surface_turn_over(surface, NULL);
}
