#include "lib/sample/triangulate.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/mesh/topology.h"
#include "lib/spatial/grid.h"

#include <string.h>

enum { NEAR_MOST = 96, DISC_CORNERS = 8, CORNERS_MOST = DISC_CORNERS + NEAR_MOST };

/* A node needs several points, or it is as noisy as one. */
static const double POINTS_PER_NODE_LEAST = 2.5;
/* In units of r. No place is further than this from a node, unless the cloud has a hole there. */
static const double DISC_RADIUS = 1.7;
/* The two sides of a thin wall are neither merged nor joined. */
static const double SAME_SIDE_COSINE = 0.3;
static const double OPPOSED_COSINE = -0.5;

uint64_t node_cell_key(struct vec3 place, struct vec3 normal, double cell)
{
    const struct vec3 n = normal;
    const int axis = fabs(n.x) > greater(fabs(n.y), fabs(n.z)) ? 0 : fabs(n.y) > fabs(n.z) ? 1 : 2;
    return random_mix(grid_key(grid_cell(place, 1 / cell))) + 2 * (uint64_t)axis +
           (vec3_along(n, axis) > 0);
}

/* Averages the points in each cell that face about the same way. */
static struct samples average_cells(struct arena *arena, const struct surface *cloud, double cell,
                                    uint32_t *labels)
{
    struct numbering numbering = numbering_make(arena, cloud->used_count);
    for (size_t v = 0; v < cloud->mesh.vertex_count && !arena->failed; v++) {
        const struct vec3 place = vec3_sub(cloud->mesh.vertices[v], cloud->center);
        labels[v] = surface_uses(cloud, v)
                        ? numbering_add(&numbering, node_cell_key(place, cloud->normals[v], cell))
                        : NO_INDEX;
    }
    const struct samples means = samples_alloc(arena, numbering.count);
    uint32_t *members = arena_array(arena, numbering.count, uint32_t);
    for (size_t v = 0; v < cloud->mesh.vertex_count && !arena->failed; v++) {
        const uint32_t c = labels[v];
        if (c == NO_INDEX)
            continue;
        means.points[c] = vec3_step(means.points[c], 1.0 / ++members[c],
                                    vec3_sub(cloud->mesh.vertices[v], means.points[c]));
        means.normals[c] = vec3_add(means.normals[c], cloud->normals[v]);
    }
    for (size_t c = 0; c < means.count && !arena->failed; c++)
        means.normals[c] = vec3_unit(means.normals[c]);
    return means;
}

/* Takes each mean in turn that has no node within `distance` yet. */
static struct samples pick_nodes(struct arena *arena, struct samples means, double distance,
                                 uint32_t *node_of)
{
    const struct grid grid = grid_make(arena, means.points, means.count, 2 * distance);
    struct samples nodes = samples_alloc(arena, means.count);
    nodes.count = 0;
    if (arena->failed)
        return nodes;
    memset(node_of, 0xff, means.count * sizeof *node_of);
    for (size_t c = 0; c < means.count; c++) {
        if (node_of[c] != NO_INDEX)
            continue;
        uint32_t near[NEAR_MOST];
        for (size_t n = grid_within(&grid, means.points[c], distance, near, NEAR_MOST); n-- > 0;)
            if (node_of[near[n]] == NO_INDEX &&
                vec3_dot(means.normals[c], means.normals[near[n]]) > SAME_SIDE_COSINE)
                node_of[near[n]] = (uint32_t)nodes.count;
        node_of[c] = (uint32_t)nodes.count;
        nodes.points[nodes.count] = means.points[c];
        nodes.normals[nodes.count++] = means.normals[c];
    }
    return nodes;
}

/* A convex polygon around a node, counterclockwise. */
struct voronoi_cell {
    size_t count;
    struct corner {
        struct vec3 arm;
        uint32_t neighbour; /* across the side that starts here; NO_INDEX for the disc's rim */
    } corners[CORNERS_MOST];
};

static void start_disc(struct voronoi_cell *cell, struct vec3 normal, double radius)
{
    static const double cosines[DISC_CORNERS] = {1,  M_SQRT1_2,  0, -M_SQRT1_2,
                                                 -1, -M_SQRT1_2, 0, M_SQRT1_2};
    const struct vec3 u = vec3_scale(vec3_perpendicular(normal), radius), v = vec3_cross(normal, u);
    cell->count = DISC_CORNERS;
    for (size_t k = 0; k < DISC_CORNERS; k++)
        cell->corners[k] = (struct corner){
            vec3_step(vec3_scale(u, cosines[k]), cosines[(k + 6) % DISC_CORNERS], v), NO_INDEX};
}

/* Keeps what is nearer to the node than to the neighbour at `arm` from it. */
static void clip(struct voronoi_cell *cell, struct vec3 arm, uint32_t neighbour)
{
    struct corner kept[CORNERS_MOST];
    size_t count = 0;
    const double bisector = vec3_dot(arm, arm) / 2;
    for (size_t k = 0; k < cell->count && count + 2 <= CORNERS_MOST; k++) {
        const struct corner from = cell->corners[k], to = cell->corners[(k + 1) % cell->count];
        const double before = vec3_dot(from.arm, arm) - bisector;
        const double after = vec3_dot(to.arm, arm) - bisector;
        if (before <= 0)
            kept[count++] = from;
        if ((before <= 0) != (after <= 0))
            kept[count++] = (struct corner){
                vec3_step(from.arm, before / (before - after), vec3_sub(to.arm, from.arm)),
                before <= 0 ? neighbour : from.neighbour};
    }
    memcpy(cell->corners, kept, count * sizeof *kept);
    cell->count = count;
}

/* With the lowest number first, so that each of its corners proposes it alike. */
static void propose(struct buffer *proposals, uint32_t a, uint32_t b, uint32_t c)
{
    const uint32_t twice[] = {a, b, c, a, b};
    buffer_put(proposals, &twice[a < b && a < c ? 0 : b < c ? 1 : 2], 3 * sizeof *twice);
}

static void propose_triangles(struct arena *arena, struct samples nodes, double radius,
                              struct buffer *proposals)
{
    const struct grid grid = grid_make(arena, nodes.points, nodes.count, 2 * radius);
    for (uint32_t i = 0; i < nodes.count && !arena->failed; i++) {
        struct voronoi_cell cell;
        start_disc(&cell, nodes.normals[i], radius);
        uint32_t near[NEAR_MOST];
        for (size_t n = grid_within(&grid, nodes.points[i], 2 * radius, near, NEAR_MOST); n-- > 0;)
            if (near[n] != i && vec3_dot(nodes.normals[i], nodes.normals[near[n]]) > OPPOSED_COSINE)
                clip(&cell, vec3_sub(nodes.points[near[n]], nodes.points[i]), near[n]);
        for (size_t k = 0; k < cell.count; k++) {
            const uint32_t first = cell.corners[k].neighbour;
            const uint32_t second = cell.corners[(k + 1) % cell.count].neighbour;
            if (first != NO_INDEX && second != NO_INDEX && first != second)
                propose(proposals, i, first, second);
        }
    }
    arena->failed |= proposals->failed;
}

static uint64_t key_of(const uint32_t *corners, size_t side)
{
    return side_key(corners[side], corners[next_corner(side)]);
}

/* Takes the triangles with the most proposals first, and none that would overlap one that it has.
 * Returns how many it wrote to `faces`. */
static size_t elect(struct arena *arena, const uint32_t (*proposals)[3], size_t count,
                    uint32_t (*faces)[3])
{
    struct numbering triangles = numbering_make(arena, count);
    struct numbering sides = numbering_make(arena, 3 * count);
    uint32_t *numbers = arena_array(arena, count, uint32_t);
    uint8_t *votes = arena_array(arena, count, uint8_t);
    for (size_t p = 0; p < count && !arena->failed; p++) {
        numbers[p] =
            numbering_add(&triangles, random_mix(key_of(proposals[p], 0)) + proposals[p][2]);
        votes[numbers[p]]++;
    }
    size_t elected = 0;
    for (uint8_t least = 3; least > 0 && !arena->failed; least--) {
        for (size_t p = 0; p < count; p++) {
            bool fits = votes[numbers[p]] == least;
            for (size_t side = 0; side < 3 && fits; side++)
                fits = numbering_find(&sides, key_of(proposals[p], side)) == NO_INDEX;
            for (size_t side = 0; side < 3 && fits; side++)
                numbering_add(&sides, key_of(proposals[p], side));
            if (fits)
                memcpy(faces[elected++], proposals[p], sizeof *faces);
        }
    }
    return elected;
}

enum status triangulate_nodes(struct samples nodes, double distance, struct mesh *out,
                              struct error *err)
{
    struct arena arena = {0};
    struct buffer proposals = {0};
    propose_triangles(&arena, nodes, DISC_RADIUS * distance, &proposals);

    struct mesh mesh = {0};
    const size_t proposed = proposals.size / sizeof *mesh.faces;
    enum status status = arena.failed ? STATUS_OK : mesh_alloc(nodes.count, proposed, &mesh, err);
    if (!status && !arena.failed)
        mesh.face_count = elect(&arena, (const uint32_t(*)[3])proposals.data, proposed, mesh.faces);
    if (!status && arena.failed)
        status = error_no_memory(err, "a mesh of the cloud");
    if (status) {
        mesh_free(&mesh);
    } else {
        for (size_t n = 0; n < nodes.count; n++)
            mesh.vertices[n] = nodes.points[n];
        *out = mesh;
    }
    buffer_free(&proposals);
    arena_free(&arena);
    return status;
}

enum status triangulate_cloud(const struct surface *cloud, size_t count, struct mesh *out,
                              uint32_t *vertex_for, struct error *err)
{
    const double node_count =
        lesser((double)count, (double)cloud->used_count / POINTS_PER_NODE_LEAST);
    const double distance = sqrt(cloud->area / node_count / AREA_PER_NODE);
    struct arena arena = {0};
    const struct samples means = average_cells(&arena, cloud, distance, vertex_for);
    uint32_t *node_of = arena_array(&arena, means.count, uint32_t);
    const struct samples nodes =
        arena.failed ? (struct samples){0} : pick_nodes(&arena, means, distance, node_of);
    const enum status status = arena.failed ? error_no_memory(err, "a mesh of the cloud")
                                            : triangulate_nodes(nodes, distance, out, err);
    for (size_t v = 0; v < cloud->mesh.vertex_count && !status; v++)
        vertex_for[v] = vertex_for[v] == NO_INDEX ? NO_INDEX : node_of[vertex_for[v]];
    arena_free(&arena);
    return status;
}
