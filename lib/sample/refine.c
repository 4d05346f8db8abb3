#include "lib/sample/refine.h"

#include "lib/base/arith.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

#include <string.h>

/* Room for more, with the old vertices in place and no face yet. */
static enum status grow(const struct mesh *mesh, size_t more_vertices, size_t more_faces,
                        struct mesh *out, struct error *err)
{
    const enum status status =
        mesh_alloc(mesh->vertex_count + more_vertices, mesh->face_count + more_faces, out, err);
    if (status)
        return status;
    memcpy(out->vertices, mesh->vertices, mesh->vertex_count * sizeof *mesh->vertices);
    out->face_count = 0;
    return STATUS_OK;
}

/* `middle[k]` is the new vertex on side k, or NO_INDEX. Cutting the longest side first keeps the
 * pieces as plump as they can be. */
static void split_face(struct mesh *mesh, const uint32_t v[3], const uint32_t middle[3])
{
    size_t side = 3;
    double longest = -1;
    for (size_t k = 0; k < 3; k++) {
        const double length =
            vec3_distance_squared(mesh->vertices[v[k]], mesh->vertices[v[next_corner(k)]]);
        if (middle[k] != NO_INDEX && length > longest) {
            longest = length;
            side = k;
        }
    }
    if (side == 3) {
        mesh_add_face(mesh, v[0], v[1], v[2]);
        return;
    }
    const size_t next = next_corner(side), last = previous_corner(side);
    split_face(mesh, (uint32_t[]){v[side], middle[side], v[last]},
               (uint32_t[]){NO_INDEX, NO_INDEX, middle[last]});
    split_face(mesh, (uint32_t[]){middle[side], v[next], v[last]},
               (uint32_t[]){NO_INDEX, middle[next], NO_INDEX});
}

/* Edges are split by their length, or if there are `levels`, by those. */
struct cutter {
    double longest;
    const double *levels;
};

/* How far from a to b the edge is cut; 0 for not at all. */
static double cut_at(const struct mesh *mesh, struct cutter cutter, uint32_t a, uint32_t b)
{
    const double margin = 0.01; /* keeps the pieces from being flat */
    const double *levels = cutter.levels;
    if (!levels)
        return vec3_distance(mesh->vertices[a], mesh->vertices[b]) > cutter.longest ? 0.5 : 0;
    if ((levels[a] > 0) == (levels[b] > 0))
        return 0;
    return clamp(levels[a] / (levels[a] - levels[b]), margin, 1 - margin);
}

static enum status split_edges(const struct mesh *mesh, struct cutter cutter, struct mesh *out,
                               struct error *err)
{
    struct arena scratch = {0};
    const struct edges edges = topology_edges(&scratch, mesh, NULL);
    uint32_t *middle_of = arena_array(&scratch, edges.count, uint32_t); /* 0: not split */
    enum status status;
    if (scratch.failed) {
        status = error_no_memory(err, "splitting edges");
        goto done;
    }
    size_t more_vertices = 0, more_faces = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint32_t *v = mesh->faces[f];
            uint32_t *middle = &middle_of[edges.of_face[f][k]];
            if (!*middle && cut_at(mesh, cutter, v[k], v[next_corner(k)]) > 0)
                *middle = (uint32_t)(mesh->vertex_count + more_vertices++);
            more_faces += *middle != 0;
        }
    }
    if ((status = grow(mesh, more_vertices, more_faces, out, err)))
        goto done;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        uint32_t middle[3];
        for (size_t k = 0; k < 3; k++) {
            const uint32_t a = v[k], b = v[next_corner(k)];
            const double t = cut_at(mesh, cutter, a, b);
            middle[k] = t > 0 ? middle_of[edges.of_face[f][k]] : NO_INDEX;
            if (t > 0)
                out->vertices[middle[k]] =
                    vec3_step(vec3_scale(mesh->vertices[a], 1 - t), t, mesh->vertices[b]);
        }
        split_face(out, v, middle);
    }
done:
    arena_free(&scratch);
    return status;
}

enum status mesh_split_edges(const struct mesh *mesh, double longest, struct mesh *out,
                             struct error *err)
{
    return split_edges(mesh, (struct cutter){.longest = longest}, out, err);
}

enum status mesh_split_at_zero(const struct mesh *mesh, const double *levels, struct mesh *out,
                               struct error *err)
{
    return split_edges(mesh, (struct cutter){.levels = levels}, out, err);
}

struct hole {
    double perimeter;
    struct vec3 moment;
    uint32_t hub; /* 0 while it has none */
};

enum status mesh_close_holes(const struct mesh *mesh, double longest_rim, struct mesh *out,
                             struct error *err)
{
    struct arena scratch = {0};
    bool *open = arena_array(&scratch, mesh->vertex_count, bool);
    uint32_t *hole_of = arena_array(&scratch, mesh->vertex_count, uint32_t);
    struct hole *holes = arena_array(&scratch, mesh->vertex_count, struct hole);
    enum status status = scratch.failed ? error_no_memory(err, "closing holes")
                                        : topology_open_vertices(mesh, open, err);
    if (status)
        goto done;
    const struct rim rim = topology_rim(&scratch, mesh, open);
    status = scratch.failed ? error_no_memory(err, "closing holes")
                            : grow(mesh, rim.count, rim.count, out, err);
    if (status)
        goto done;

    union_find_init(hole_of, mesh->vertex_count);
    for (size_t i = 0; i < rim.count; i++)
        union_find_join(hole_of, rim.sides[i].from, rim.sides[i].to);
    for (size_t i = 0; i < rim.count; i++) {
        const struct vec3 a = mesh->vertices[rim.sides[i].from],
                          b = mesh->vertices[rim.sides[i].to];
        struct hole *hole = &holes[union_find_root(hole_of, rim.sides[i].from)];
        hole->perimeter += vec3_distance(a, b);
        hole->moment = vec3_step(hole->moment, vec3_distance(a, b) / 2, vec3_add(a, b));
    }
    memcpy(out->faces, mesh->faces, mesh->face_count * sizeof *mesh->faces);
    out->face_count = mesh->face_count;
    out->vertex_count = mesh->vertex_count;
    for (size_t i = 0; i < rim.count; i++) {
        struct hole *hole = &holes[union_find_root(hole_of, rim.sides[i].from)];
        if (!(hole->perimeter > 0 && hole->perimeter < longest_rim))
            continue;
        if (!hole->hub) {
            hole->hub = (uint32_t)out->vertex_count++;
            out->vertices[hole->hub] = vec3_scale(hole->moment, 1 / hole->perimeter);
        }
        mesh_add_face(out, rim.sides[i].to, rim.sides[i].from, hole->hub);
    }
done:
    arena_free(&scratch);
    return status;
}
