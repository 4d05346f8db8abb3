#include "lib/sample/voronoi.h"

#include "lib/base/arith.h"
#include "lib/base/buckets.h"
#include "lib/base/numbering.h"
#include "lib/base/order.h"
#include "lib/mesh/topology.h"

#include <string.h>

/* Discs dropped at random until none fits, at least r apart along edges, number about this many
 * times area / r^2. */
static const double PACKING = 0.72;

struct voronoi_cells {
    const struct mesh *mesh;
    struct buckets corners; /* at each vertex, as 3 face + corner */
    float *distance;        /* to the seed, along edges */
    uint32_t *label, *seed, *queue;
    bool *queued;
    size_t count;
};

/* Claims the vertices within `radius` that are nearer to this seed than to any before. The ball is
 * small, so a plain queue with a few repeated visits beats a heap. */
static void flood(struct voronoi_cells *c, uint32_t seed, float radius)
{
    const struct mesh *mesh = c->mesh;
    const size_t capacity = mesh->vertex_count + 1;
    size_t head = 0, tail = 0;
    c->distance[seed] = 0;
    c->label[seed] = (uint32_t)c->count;
    c->seed[c->count++] = c->queue[tail++] = seed;
    while (head != tail) {
        const uint32_t v = c->queue[head];
        head = head + 1 == capacity ? 0 : head + 1;
        c->queued[v] = false;
        for (uint32_t at = c->corners.start[v]; at < c->corners.start[v + 1]; at++) {
            const uint32_t corner = c->corners.items[at];
            const uint32_t w = mesh->faces[corner / 3][next_corner(corner % 3)];
            if (c->distance[w] <= c->distance[v])
                continue;
            const float reach =
                c->distance[v] + (float)vec3_distance(mesh->vertices[v], mesh->vertices[w]);
            if (reach >= c->distance[w] || reach > radius)
                continue;
            c->distance[w] = reach;
            c->label[w] = c->label[seed];
            if (!c->queued[w]) {
                c->queued[w] = true;
                c->queue[tail] = w;
                tail = tail + 1 == capacity ? 0 : tail + 1;
            }
        }
    }
}

static struct voronoi_cells grow_cells(struct arena *scratch, const struct even_mesh *fine,
                                       size_t count)
{
    const size_t n = fine->mesh.vertex_count;
    struct voronoi_cells c = {
        .mesh = &fine->mesh,
        .corners =
            buckets_make(scratch, (const uint32_t *)fine->mesh.faces, 3 * fine->mesh.face_count, n),
        .distance = arena_array(scratch, n, float),
        .label = arena_array(scratch, n, uint32_t),
        .seed = arena_array(scratch, n, uint32_t),
        .queue = arena_array(scratch, n + 1, uint32_t),
        .queued = arena_array(scratch, n, bool),
    };
    uint32_t *order = arena_array(scratch, n, uint32_t);
    if (scratch->failed)
        return c;
    /* At random, since seeds taken in the file's order would pack by how it was written. */
    order_shuffled(order, n);
    double area = 0;
    for (uint32_t v = 0; v < n; v++) {
        c.distance[v] = INFINITY;
        area += fine->areas[v];
    }
    const float radius = (float)sqrt(PACKING * area / (double)count);
    for (size_t i = 0; i < n; i++)
        if (isinf(c.distance[order[i]]))
            flood(&c, order[i], radius);
    return c;
}

/* A side's length is the shortest way from seed to seed by a point of their cells' border. That is
 * the chord on a flat, and goes round the edge of a wall. */
static void measure_sides(struct arena *scratch, const struct mesh *fine, struct coarse_mesh *c)
{
    const struct mesh *mesh = &c->mesh;
    struct numbering edges = numbering_make(scratch, 3 * mesh->face_count);
    double *lengths = arena_array(scratch, 3 * mesh->face_count, double);
    if (scratch->failed)
        return;
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            lengths[numbering_add(
                &edges, edge_key(mesh->faces[f][k], mesh->faces[f][next_corner(k)]))] = INFINITY;
    for (size_t f = 0; f < fine->face_count; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint32_t u = fine->faces[f][k], w = fine->faces[f][next_corner(k)];
            const uint32_t a = c->vertex_for[u], b = c->vertex_for[w];
            const uint32_t edge = a == b ? NO_INDEX : numbering_find(&edges, edge_key(a, b));
            if (edge == NO_INDEX)
                continue;
            const struct vec3 border =
                vec3_scale(vec3_add(fine->vertices[u], fine->vertices[w]), 0.5);
            lengths[edge] = lesser(lengths[edge], vec3_distance(mesh->vertices[a], border) +
                                                      vec3_distance(border, mesh->vertices[b]));
        }
    }
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            c->sides[f][k] = lengths[numbering_find(
                &edges, edge_key(mesh->faces[f][k], mesh->faces[f][next_corner(k)]))];
}

/* The dual's largest piece. Cells along a narrow rib may be in no triangle. */
static enum status find_dual(const struct even_mesh *fine, const struct voronoi_cells *cells,
                             struct submesh *out, struct error *err)
{
    struct mesh dual;
    enum status status = mesh_alloc(cells->count, fine->mesh.face_count, &dual, err);
    if (status)
        return status;
    for (size_t c = 0; c < cells->count; c++)
        dual.vertices[c] = fine->mesh.vertices[cells->seed[c]];
    remesh_contract_faces(&fine->mesh, cells->label, &dual);
    status = topology_largest_piece(&dual, NULL, out, err);
    mesh_free(&dual);
    return status;
}

static void fill(const struct even_mesh *fine, const struct voronoi_cells *cells,
                 const struct submesh *dual, uint32_t *renumbered, struct coarse_mesh *c)
{
    memcpy(c->mesh.faces, dual->mesh.faces, c->mesh.face_count * sizeof *c->mesh.faces);
    memset(renumbered, 0xff, cells->count * sizeof *renumbered);
    for (uint32_t v = 0; v < c->mesh.vertex_count; v++) {
        renumbered[dual->source[v]] = v;
        c->seed[v] = cells->seed[dual->source[v]];
        c->mesh.vertices[v] = fine->mesh.vertices[c->seed[v]];
        c->normals[v] = fine->normals[c->seed[v]];
    }
    for (size_t v = 0; v < fine->mesh.vertex_count; v++) {
        c->vertex_for[v] = renumbered[cells->label[v]];
        if (c->vertex_for[v] != NO_INDEX)
            c->areas[c->vertex_for[v]] += fine->areas[v];
    }
}

enum status voronoi_coarsen(const struct even_mesh *fine, size_t count, struct arena *arena,
                            struct coarse_mesh *out, struct error *err)
{
    struct arena scratch = {0};
    struct submesh dual = {0};
    const struct voronoi_cells cells = grow_cells(&scratch, fine, count);
    uint32_t *renumbered = arena_array(&scratch, cells.count, uint32_t);
    enum status status = scratch.failed ? error_no_memory(err, "the coarse mesh")
                                        : find_dual(fine, &cells, &dual, err);
    if (status)
        goto done;

    const size_t n = dual.mesh.vertex_count, faces = dual.mesh.face_count;
    struct coarse_mesh coarse = {
        .mesh = {n, faces, arena_array(arena, n, struct vec3),
                 arena_alloc(arena, faces, sizeof *coarse.mesh.faces)},
        .normals = arena_array(arena, n, struct vec3),
        .areas = arena_array(arena, n, double),
        .sides = arena_alloc(arena, faces, sizeof *coarse.sides),
        .seed = arena_array(arena, n, uint32_t),
        .vertex_for = arena_array(arena, fine->mesh.vertex_count, uint32_t),
    };
    if (!arena->failed) {
        fill(fine, &cells, &dual, renumbered, &coarse);
        measure_sides(&scratch, &fine->mesh, &coarse);
    }
    if (arena->failed || scratch.failed)
        status = error_no_memory(err, "the coarse mesh");
    else
        *out = coarse;
done:
    submesh_free(&dual);
    arena_free(&scratch);
    return status;
}
