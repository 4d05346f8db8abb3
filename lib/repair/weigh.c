#include "lib/repair/weigh.h"

#include "lib/base/parallel.h"
#include "lib/mesh/flat.h"
#include "lib/mesh/topology.h"

/* The blocks do not depend on the number of threads, so neither does the rounding of the sums. */
enum { BLOCKS = 16, COARSE_FACES_MOST = 100000 };

SIMD_INLINE simd_quad terms_of_face(const struct mesh *mesh, size_t face, bool *is_flat)
{
    struct vec3 cross;
    const double doubled = face_weigh(mesh, face, &cross);
    *is_flat = doubled == 0;
    return (simd_quad){(float)cross.x, (float)cross.y, (float)cross.z, (float)doubled};
}

VECTORISED size_t weigh_faces(const struct mesh *mesh, struct weighing weighing)
{
    const struct mesh own = *mesh; /* which no store to the sums can change */
    size_t flat_count = 0;
    for (size_t f = 0; f < own.face_count; f++) {
        const size_t ahead = mesh_vertex_ahead(&own, f);
        __builtin_prefetch(&own.vertices[ahead]);
        __builtin_prefetch(&weighing.sums[ahead]);
        const uint32_t a = own.faces[f][0], b = own.faces[f][1], c = own.faces[f][2];
        bool is_flat;
        const simd_quad terms = terms_of_face(&own, f, &is_flat);
        if (is_flat) {
            flat_count++;
            weighing.unsettled[a] = weighing.unsettled[b] = weighing.unsettled[c] = true;
        } else {
            weighing.sums[a] += terms, weighing.sums[b] += terms, weighing.sums[c] += terms;
        }
    }
    return flat_count;
}

void weigh_unsettled(const struct mesh *mesh, struct weighing weighing)
{
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (weighing.unsettled[v])
            weighing.sums[v] = (simd_quad){0};
    for (size_t f = 0; f < mesh->face_count; f++) {
        if (!face_touches(mesh->faces[f], weighing.unsettled))
            continue;
        bool is_flat;
        const simd_quad terms = terms_of_face(mesh, f, &is_flat);
        for (size_t k = 0; k < 3 && !is_flat; k++)
            if (weighing.unsettled[mesh->faces[f][k]])
                weighing.sums[mesh->faces[f][k]] += terms;
    }
}

/* About the first corner of the mesh. */
struct mass_moments {
    size_t count;
    double area, second, volume;
    struct vec3 first, flux;
};

struct summing {
    const struct surface *surface;
    struct weighing weighing;
    struct vec3 origin;
    struct mass_moments blocks[BLOCKS];
};

VECTORISED static struct mass_moments sum_vertices(const struct summing *summing, size_t begin,
                                                   size_t end)
{
    const struct surface s = *summing->surface;
    struct mass_moments sum = {0};
    for (size_t v = begin; v < end; v++) {
        if (!surface_uses(&s, v))
            continue;
        const struct vec3 arm = vec3_sub(s.mesh.vertices[v], summing->origin);
        const struct vec3 flux = weighed_flux(summing->weighing, v);
        const double area = s.areas[v] = weighed_area(summing->weighing, v);
        s.normals[v] = vec3_unit(flux);
        sum.count++;
        sum.area += area;
        sum.first = vec3_step(sum.first, area, arm);
        sum.second += area * vec3_dot(arm, arm);
        sum.flux = vec3_add(sum.flux, flux);
        sum.volume += vec3_dot(arm, flux);
    }
    return sum;
}

static void sum_blocks(void *context, size_t begin, size_t end)
{
    struct summing *summing = context;
    const size_t count = summing->surface->mesh.vertex_count;
    for (size_t b = begin; b < end; b++)
        summing->blocks[b] = sum_vertices(summing, b * count / BLOCKS, (b + 1) * count / BLOCKS);
}

/* Lumping a face at its corners overstates its second moment. That matters on a coarse mesh. */
static double lumping_excess(const struct mesh *mesh)
{
    double excess = 0;
    for (size_t f = 0; mesh->face_count < COARSE_FACES_MOST && f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        double sides = 0;
        for (size_t k = 0; k < 3; k++)
            sides += vec3_distance_squared(mesh->vertices[v[k]], mesh->vertices[v[next_corner(k)]]);
        excess += mesh_face_area(mesh, f) * sides / 12;
    }
    return excess;
}

double weigh_surface(struct surface *surface, struct weighing weighing, unsigned threads)
{
    struct summing summing = {surface, weighing,
                              .origin = surface->mesh.vertices[surface->mesh.faces[0][0]]};
    parallel_for(threads, BLOCKS, 1, sum_blocks, &summing);
    struct mass_moments all = {.second = -lumping_excess(&surface->mesh)};
    for (const struct mass_moments *block = summing.blocks; block < summing.blocks + BLOCKS;
         block++) {
        all.count += block->count;
        all.area += block->area;
        all.second += block->second;
        all.volume += block->volume;
        all.first = vec3_add(all.first, block->first);
        all.flux = vec3_add(all.flux, block->flux);
    }
    const struct vec3 offset = vec3_scale(all.first, 1 / all.area);
    surface->used_count = all.count;
    surface->area = all.area;
    surface->center = vec3_add(summing.origin, offset);
    surface->radius = sqrt(all.second / all.area - vec3_dot(offset, offset));
    return all.volume - vec3_dot(offset, all.flux);
}
