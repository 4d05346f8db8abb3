/* Long edges are split at random points, and edges within a flat face are flipped to keep the
 * triangles Delaunay. Half-edge 3 f + k runs from corner k of face f to its next corner. */
#include "lib/simulate/refine.h"

#include "lib/base/arena.h"

#include <string.h>

/* From one pass to the next, the longest edge allowed shrinks by this much. */
static const double SHRINK = 0.88;
/* An edge is split within this share of its length from its middle. */
static const double SPLIT_PLAY = 0.12;
static const double TINY = 1e-9;

struct refinement {
    struct mesh *mesh;
    uint32_t *twins; /* NO_INDEX on a rim */
};

static uint32_t next(uint32_t edge)
{
    return edge % 3 == 2 ? edge - 2 : edge + 1;
}

static uint32_t previous(uint32_t edge)
{
    return next(next(edge));
}

static uint32_t *origin(const struct refinement *r, uint32_t edge)
{
    return &r->mesh->faces[edge / 3][edge % 3];
}

static struct vec3 origin_point(const struct refinement *r, uint32_t edge)
{
    return r->mesh->vertices[*origin(r, edge)];
}

static void join(const struct refinement *r, uint32_t a, uint32_t b)
{
    r->twins[a] = b;
    if (b != NO_INDEX)
        r->twins[b] = a;
}

/* `heads` and `links` chain the half-edges that leave each vertex; they count from 1. */
static void find_twins(const struct refinement *r, uint32_t *heads, uint32_t *links)
{
    for (uint32_t edge = 0; edge < 3 * r->mesh->face_count; edge++) {
        r->twins[edge] = NO_INDEX;
        for (uint32_t link = heads[*origin(r, next(edge))]; link; link = links[link - 1]) {
            if (*origin(r, next(link - 1)) == *origin(r, edge))
                join(r, edge, link - 1);
        }
        links[edge] = heads[*origin(r, edge)];
        heads[*origin(r, edge)] = edge + 1;
    }
}

static bool should_flip(const struct refinement *r, uint32_t edge)
{
    const struct vec3 a = origin_point(r, edge), b = origin_point(r, next(edge));
    const struct vec3 c = origin_point(r, previous(edge));
    const struct vec3 d = origin_point(r, previous(r->twins[edge]));
    const struct vec3 ca = vec3_sub(a, c), cb = vec3_sub(b, c);
    const struct vec3 da = vec3_sub(a, d), db = vec3_sub(b, d);
    const struct vec3 here = vec3_cross(ca, cb), there = vec3_cross(db, da);
    const double area_here = vec3_length(here), area_there = vec3_length(there);
    const double areas = area_here * area_there;
    /* Flat, and the cotangents of the two opposite angles add up to less than 0. */
    return vec3_dot(here, there) > (1 - TINY) * areas &&
           vec3_dot(ca, cb) * area_there + vec3_dot(da, db) * area_here < -TINY * areas;
}

/* Restores the Delaunay property beyond `edge`, which faces the newest vertex. */
static void legalise(const struct refinement *r, uint32_t edge)
{
    if (r->twins[edge] == NO_INDEX || !should_flip(r, edge))
        return;
    const uint32_t twin = r->twins[edge];
    const uint32_t outer_here = r->twins[previous(edge)], outer_there = r->twins[previous(twin)];
    *origin(r, edge) = *origin(r, previous(twin));
    *origin(r, twin) = *origin(r, previous(edge));
    join(r, edge, outer_there);
    join(r, twin, outer_here);
    join(r, previous(edge), previous(twin));
    legalise(r, edge);
    legalise(r, next(twin));
}

/* Ends `edge` at `vertex`, and returns the half-edge of a new face that goes on from there. */
static uint32_t split_face(const struct refinement *r, uint32_t edge, uint32_t vertex)
{
    const uint32_t rest = (uint32_t)(3 * r->mesh->face_count++);
    *origin(r, rest) = vertex;
    *origin(r, next(rest)) = *origin(r, next(edge));
    *origin(r, previous(rest)) = *origin(r, previous(edge));
    *origin(r, next(edge)) = vertex;
    join(r, next(rest), r->twins[next(edge)]);
    join(r, previous(rest), next(edge));
    return rest;
}

static void split_edge(const struct refinement *r, uint32_t edge, double share)
{
    const uint32_t twin = r->twins[edge], vertex = (uint32_t)r->mesh->vertex_count++;
    const struct vec3 from = origin_point(r, edge);
    r->mesh->vertices[vertex] = vec3_step(from, share, vec3_sub(origin_point(r, next(edge)), from));
    const uint32_t rest = split_face(r, edge, vertex);
    if (twin == NO_INDEX) {
        r->twins[rest] = NO_INDEX;
        legalise(r, previous(edge));
        legalise(r, next(rest));
        return;
    }
    const uint32_t twin_rest = split_face(r, twin, vertex);
    join(r, edge, twin_rest);
    join(r, twin, rest);
    legalise(r, previous(edge));
    legalise(r, previous(twin));
    legalise(r, next(rest));
    legalise(r, next(twin_rest));
}

static void split_long_edges(const struct refinement *r, double longest, size_t vertex_count,
                             struct random *random)
{
    const struct mesh *mesh = r->mesh;
    for (uint32_t edge = 0; edge < 3 * mesh->face_count && mesh->vertex_count < vertex_count;
         edge++) {
        if (edge < r->twins[edge] &&
            vec3_distance_squared(origin_point(r, edge), origin_point(r, next(edge))) >
                longest * longest)
            split_edge(r, edge, 0.5 + SPLIT_PLAY * (2 * random_uniform(random) - 1));
    }
}

enum status refine_polyhedron(const struct mesh *coarse, size_t vertex_count, struct random *random,
                              struct mesh *out, struct error *err)
{
    const size_t face_count = coarse->face_count + 2 * (vertex_count - coarse->vertex_count);
    struct arena arena = {0};
    const struct refinement r = {out, arena_array(&arena, 3 * face_count, uint32_t)};
    uint32_t *heads = arena_array(&arena, coarse->vertex_count, uint32_t);
    uint32_t *links = arena_array(&arena, 3 * coarse->face_count, uint32_t);
    const enum status status = arena.failed ? error_no_memory(err, "the scan's triangles")
                                            : mesh_alloc(vertex_count, face_count, out, err);
    if (!status) {
        out->vertex_count = coarse->vertex_count;
        out->face_count = coarse->face_count;
        memcpy(out->vertices, coarse->vertices, coarse->vertex_count * sizeof *out->vertices);
        memcpy(out->faces, coarse->faces, coarse->face_count * sizeof *out->faces);
        find_twins(&r, heads, links);
        const struct box bounds = mesh_bounds(coarse);
        double longest = vec3_distance(bounds.low, bounds.high);
        while (out->vertex_count < vertex_count) {
            split_long_edges(&r, longest, vertex_count, random);
            longest *= SHRINK;
        }
    }
    arena_free(&arena);
    return status;
}
