#include "lib/sample/sample.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

/* Samples face the same way if their normals are within 60 degrees. */
static const double SAME_WAY_COSINE = 0.5;

enum { NEIGHBOURS_MOST = 1024 };

struct samples samples_alloc(struct arena *arena, size_t count)
{
    return (struct samples){count, arena_array(arena, count, struct vec3),
                            arena_array(arena, count, struct vec3)};
}

void samples_code(struct codec *codec, struct samples *samples)
{
    codec_value(codec, samples->count);
    codec_array(codec, samples->points, samples->count);
    codec_array(codec, samples->normals, samples->count);
}

/* One face from each of `count` equal stretches of area, shuffled. */
static uint32_t *draw_faces(struct arena *arena, const struct mesh *mesh, size_t count,
                            struct random *random)
{
    const size_t listed = mesh->face_count;
    uint32_t *faces = arena_array(arena, count, uint32_t);
    double *reached = arena_array(arena, listed, double);
    if (arena->failed)
        return NULL;
    double area = 0;
    for (size_t i = 0; i < listed; i++)
        reached[i] = area += mesh_face_area(mesh, i);
    for (size_t drawn = 0, i = 0; drawn < count; drawn++) {
        const double mark = area * ((double)drawn + random_uniform(random)) / (double)count;
        while (i + 1 < listed && reached[i] < mark)
            i++;
        const size_t other = random_below(random, drawn + 1);
        faces[drawn] = faces[other];
        faces[other] = (uint32_t)i;
    }
    return faces;
}

static void sample_face(const struct mesh *mesh, uint32_t face, struct random *random,
                        struct samples *samples, size_t at)
{
    const double far = sqrt(random_uniform(random)), aside = random_uniform(random);
    const uint32_t *v = mesh->faces[face];
    struct vec3 point = vec3_scale(mesh->vertices[v[0]], 1 - far);
    point = vec3_step(point, far * (1 - aside), mesh->vertices[v[1]]);
    samples->points[at] = vec3_step(point, far * aside, mesh->vertices[v[2]]);
    samples->normals[at] = mesh_face_normal(mesh, face);
}

struct samples sample_faces(struct arena *arena, const struct mesh *mesh, size_t count)
{
    struct random random = {1};
    struct samples samples = samples_alloc(arena, count);
    const uint32_t *faces = draw_faces(arena, mesh, count, &random);
    for (size_t i = 0; i < count && !arena->failed; i++)
        sample_face(mesh, faces[i], &random, &samples, i);
    return samples;
}

struct samples sample_vertices(struct arena *arena, const struct even_mesh *even, uint32_t **source)
{
    const struct samples samples = samples_alloc(arena, even->mesh.vertex_count);
    uint32_t *order = *source = arena_array(arena, samples.count, uint32_t);
    if (arena->failed)
        return samples;
    order_shuffled(order, samples.count);
    for (size_t i = 0; i < samples.count; i++) {
        samples.points[i] = even->mesh.vertices[order[i]];
        samples.normals[i] = even->normals[order[i]];
    }
    return samples;
}

uint32_t samples_nearest(const struct grid *grid, struct samples samples, struct vec3 point,
                         struct vec3 normal, double reach)
{
    uint32_t near[NEIGHBOURS_MOST], best = NO_INDEX;
    double least = INFINITY;
    for (size_t n = grid_within(grid, point, reach, near, NEIGHBOURS_MOST); n-- > 0;) {
        const double distance = vec3_distance_squared(point, samples.points[near[n]]);
        if (distance < least && vec3_dot(normal, samples.normals[near[n]]) > 0) {
            least = distance;
            best = near[n];
        }
    }
    return best;
}

struct thinning samples_thin(struct arena *arena, struct samples samples, double radius)
{
    struct thinning thinning = {.kept_for = arena_array(arena, samples.count, uint32_t)};
    struct arena scratch = {0};
    uint32_t *source = arena_array(&scratch, samples.count, uint32_t);
    const struct grid grid = grid_make(&scratch, samples.points, samples.count, 2 * radius);
    arena->failed |= scratch.failed;
    if (!arena->failed)
        memset(thinning.kept_for, 0xff, samples.count * sizeof *thinning.kept_for);

    uint32_t count = 0;
    for (uint32_t i = 0; i < samples.count && !arena->failed; i++) {
        if (thinning.kept_for[i] != NO_INDEX)
            continue;
        uint32_t near[NEIGHBOURS_MOST];
        const size_t found = grid_within(&grid, samples.points[i], radius, near, NEIGHBOURS_MOST);
        for (size_t n = 0; n < found; n++) {
            uint32_t *owner = &thinning.kept_for[near[n]];
            const struct vec3 point = samples.points[near[n]];
            if (vec3_dot(samples.normals[i], samples.normals[near[n]]) > SAME_WAY_COSINE &&
                (*owner == NO_INDEX ||
                 vec3_distance_squared(point, samples.points[i]) <
                     vec3_distance_squared(point, samples.points[source[*owner]])))
                *owner = count;
        }
        thinning.kept_for[i] = count;
        source[count++] = i;
    }
    thinning.kept = samples_alloc(arena, count);
    thinning.source = arena_array(arena, count, uint32_t);
    for (size_t k = 0; k < count && !arena->failed; k++) {
        thinning.source[k] = source[k];
        thinning.kept.points[k] = samples.points[source[k]];
        thinning.kept.normals[k] = samples.normals[source[k]];
    }
    arena_free(&scratch);
    return thinning;
}
