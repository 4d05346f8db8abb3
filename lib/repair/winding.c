#include "lib/repair/winding.h"

#include "lib/base/buckets.h"
#include "lib/base/buffer.h"
#include "lib/mesh/topology.h"

#include <string.h>

/* The sides of faces along each edge. Side 3 f + k runs from corner k of face f to the next. */
struct sides {
    struct edges edges;
    struct buckets along;
};

static struct sides find_sides(struct arena *arena, const struct mesh *mesh, const bool *among)
{
    struct sides sides = {.edges = topology_edges(arena, mesh, among)};
    if (!arena->failed)
        sides.along = buckets_make(arena, (const uint32_t *)sides.edges.of_face,
                                   3 * mesh->face_count, sides.edges.count);
    return sides;
}

/* The two sides along an edge; NULL where it has one, or more than two. */
static const uint32_t *side_pair(const struct sides *sides, size_t edge)
{
    const uint32_t *start = &sides->along.start[edge];
    return start[1] - start[0] == 2 ? &sides->along.items[start[0]] : NULL;
}

static bool pair_disagrees(const struct mesh *mesh, const uint32_t *pair)
{
    return mesh->faces[pair[0] / 3][pair[0] % 3] == mesh->faces[pair[1] / 3][pair[1] % 3];
}

static bool any_disagree(struct arena *arena, const struct mesh *mesh, const bool *open)
{
    if (!memchr(open, true, mesh->vertex_count))
        return false;
    /* Both ends of an edge whose faces disagree are open. */
    struct buffer faces = {0};
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        if (open[v[0]] + open[v[1]] + open[v[2]] >= 2)
            buffer_put(&faces, v, sizeof *mesh->faces);
    }
    const struct mesh suspects = {.face_count = faces.size / sizeof *mesh->faces,
                                  .faces = arena_copy(arena, faces.data, faces.size)};
    arena->failed |= faces.failed;
    buffer_free(&faces);
    if (arena->failed)
        return false;
    const struct sides sides = find_sides(arena, &suspects, open);
    for (size_t edge = 0; sides.along.start && !arena->failed && edge < sides.edges.count; edge++) {
        const uint32_t *pair = side_pair(&sides, edge);
        if (pair && pair_disagrees(&suspects, pair))
            return true;
    }
    return false;
}

/* Gives every face of the seed's sheet a `sense`: +1 to keep it, -1 to turn it over. */
static void wind_sheet(const struct mesh *mesh, const struct sides *sides, struct vec3 middle,
                       uint32_t seed, int *sense, uint32_t *sheet)
{
    size_t count = 0;
    double volume = 0;
    sense[seed] = 1;
    sheet[count++] = seed;
    for (size_t at = 0; at < count; at++) {
        const uint32_t f = sheet[at];
        const struct vec3 arm = vec3_sub(mesh->vertices[mesh->faces[f][0]], middle);
        volume += sense[f] * vec3_dot(arm, mesh_face_cross(mesh, f));
        for (size_t k = 0; k < 3; k++) {
            const uint32_t *pair = side_pair(sides, sides->edges.of_face[f][k]);
            const uint32_t other = !pair ? f : pair[0] / 3 == f ? pair[1] / 3 : pair[0] / 3;
            if (!sense[other]) {
                sense[other] = pair_disagrees(mesh, pair) ? -sense[f] : sense[f];
                sheet[count++] = other;
            }
        }
    }
    for (size_t at = 0; at < count && volume < 0; at++)
        sense[sheet[at]] = -sense[sheet[at]];
}

static void rewind_all(struct arena *arena, struct mesh *mesh)
{
    const struct sides sides = find_sides(arena, mesh, NULL);
    int *sense = arena_array(arena, mesh->face_count, int);
    uint32_t *sheet = arena_array(arena, mesh->face_count, uint32_t);
    if (arena->failed || !sides.along.start)
        return;
    struct vec3 middle = {0};
    for (size_t f = 0; f < mesh->face_count; f++)
        middle = vec3_step(middle, 1 / (double)mesh->face_count, mesh->vertices[mesh->faces[f][0]]);
    for (uint32_t f = 0; f < mesh->face_count; f++)
        if (!sense[f])
            wind_sheet(mesh, &sides, middle, f, sense, sheet);
    for (size_t f = 0; f < mesh->face_count; f++)
        if (sense[f] < 0)
            face_turn_over(mesh->faces[f]);
}

enum status winding_unify(struct mesh *mesh, const bool *open, bool *changed, struct error *err)
{
    struct arena scratch = {0};
    *changed = any_disagree(&scratch, mesh, open);
    bool failed = scratch.failed;
    arena_free(&scratch);
    if (*changed)
        rewind_all(&scratch, mesh);
    failed |= scratch.failed;
    arena_free(&scratch);
    return failed ? error_no_memory(err, "checking the winding") : STATUS_OK;
}
