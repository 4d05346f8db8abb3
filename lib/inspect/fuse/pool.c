#include "lib/inspect/fuse/pool.h"

#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/mesh/topology.h"
#include "lib/sample/refine.h"
#include "lib/sample/triangulate.h"

/* A surface passes through about two cells for each square of their side, and its noise and its
 * edges double that. The rest is room for what other scans show besides. */
enum { CELLS_PER_SQUARE = 8, CELLS_LEAST = 1 << 16 };
/* One scan in so many must show a place, and two at least. */
enum { SUPPORT_ONE_IN = 8 };
enum { NEAR_MOST = 256, PIECE_NODES_LEAST = 12 };

/* In node distances. A node stands for the cells up to this far above and below it, so that a mark
 * which a few parts share makes no second layer. */
static const double LAYER_REACH = 2;
/* In node distances. No wall this thin is resolved, so what faces the other way there was turned
 * over. */
static const double WALL_LEAST = 0.25;
/* In node distances: the rim of a hole that triangulation or a few lost points leave. */
static const double PINHOLE_RIM = 12;
/* In node distances: the narrowing scales of the robust mean. */
static const double COLUMN_SCALES[] = {INFINITY, 1, 0.5};
/* In node distances. The mesh spans gaps as if its nodes were this far apart, which closes it at
 * edges. */
static const double SPANNED = 1.4;
/* Of 30 and of 60 degrees. */
static const double PARALLEL_COSINE = 0.87, SAME_SIDE_COSINE = 0.5;

struct pool_cell {
    struct vec3 mean, normal; /* the normal is a sum */
    uint64_t scans;
    uint32_t count;
};

struct pool pool_start(double area, double distance)
{
    struct pool pool = {distance,
                        .room = CELLS_LEAST + (size_t)(CELLS_PER_SQUARE * area / square(distance))};
    pool.numbering = numbering_make(&pool.arena, pool.room);
    pool.cells = arena_array(&pool.arena, pool.room, struct pool_cell);
    return pool;
}

void pool_add(struct pool *pool, struct samples samples)
{
    for (size_t i = 0; i < samples.count; i++) {
        const uint64_t key = node_cell_key(samples.points[i], samples.normals[i], pool->distance);
        const uint32_t number = pool->numbering.count < pool->room
                                    ? numbering_add(&pool->numbering, key)
                                    : numbering_find(&pool->numbering, key);
        if (number == NO_INDEX)
            continue;
        struct pool_cell *cell = &pool->cells[number];
        cell->mean =
            vec3_step(cell->mean, 1.0 / ++cell->count, vec3_sub(samples.points[i], cell->mean));
        cell->normal = vec3_add(cell->normal, samples.normals[i]);
        cell->scans |= (uint64_t)1 << pool->scan_count;
    }
    pool->scan_count++;
}

static bool stands_for(const struct pool_cell *node, const struct pool_cell *cell, double distance)
{
    const struct vec3 normal = vec3_unit(node->normal), arm = vec3_sub(cell->mean, node->mean);
    const double height = vec3_dot(arm, normal), cosine = vec3_dot(normal, vec3_unit(cell->normal));
    if (cosine > PARALLEL_COSINE)
        return vec3_dot(arm, arm) - square(height) < square(distance);
    return vec3_dot(arm, arm) < square(distance) &&
           (cosine > SAME_SIDE_COSINE || fabs(height) < WALL_LEAST * distance);
}

/* A cell's own mean is drawn to its middle wherever its walls cut through the scatter of the scans,
 * and it may be one part's fault. So a node lies at the robust mean of its whole column of cells.
 */
static void add_node(const struct pool *pool, const struct pool_cell *own, const uint32_t *column,
                     size_t count, struct samples *nodes)
{
    struct vec3 point = own->mean, normal = vec3_unit(own->normal);
    for (size_t round = 0; round < COUNT_OF(COLUMN_SCALES); round++) {
        struct vec3 normals = {0};
        double heights = 0, weights = 0;
        for (size_t i = 0; i < count; i++) {
            const struct pool_cell *cell = &pool->cells[column[i]];
            const struct vec3 arm = vec3_scale(vec3_sub(cell->mean, point), 1 / pool->distance);
            const double height = vec3_dot(arm, normal);
            const double weight = square(greater(1 - vec3_dot(arm, arm) + square(height), 0)) *
                                  robust_weight(height, COLUMN_SCALES[round]);
            heights += weight * cell->count * height;
            weights += weight * cell->count;
            normals = vec3_step(normals, weight, cell->normal);
        }
        if (!(weights > 0 && vec3_length(normals) > 0))
            break;
        point = vec3_step(point, heights / weights * pool->distance, normal);
        normal = vec3_unit(normals);
    }
    samples_add(nodes, point, normal);
}

/* Takes the cells that most scans share first. Check the arena before use. */
static struct samples pick_nodes(struct arena *arena, const struct pool *pool)
{
    const size_t count = pool->numbering.count, scans = pool->scan_count;
    const size_t support_least =
        scans < 3 ? 1 : (size_t)greater(2, share_of(scans, SUPPORT_ONE_IN));
    struct samples nodes = samples_alloc(arena, count);
    struct vec3 *means = arena_array(arena, count, struct vec3);
    struct ranked *ranking = arena_array(arena, count, struct ranked);
    bool *taken = arena_array(arena, count, bool);
    nodes.count = 0;
    if (arena->failed)
        return nodes;
    for (uint32_t c = 0; c < count; c++) {
        const struct pool_cell *cell = &pool->cells[c];
        means[c] = cell->mean;
        ranking[c] = (struct ranked){
            1.0F / (float)cell->count - (float)__builtin_popcountll(cell->scans), c};
    }
    order_sort(ranking, count);
    const double reach = hypot(1, LAYER_REACH) * pool->distance;
    const struct grid grid = grid_make(arena, means, count, reach);
    for (size_t r = 0; r < count && !arena->failed; r++) {
        const struct pool_cell *node = &pool->cells[ranking[r].item];
        if (taken[ranking[r].item])
            continue;
        uint32_t near[NEAR_MOST];
        uint64_t support = 0;
        size_t own = 0;
        for (size_t n = 0, all = grid_within(&grid, node->mean, reach, near, NEAR_MOST); n < all;
             n++) {
            if (stands_for(node, &pool->cells[near[n]], pool->distance)) {
                support |= pool->cells[near[n]].scans;
                taken[near[own++] = near[n]] = true;
            }
        }
        if ((size_t)__builtin_popcountll(support) >= support_least)
            add_node(pool, node, near, own, &nodes);
    }
    return nodes;
}

/* Drops the specks and the unused vertices, in place. */
static void drop_specks(struct arena *arena, struct mesh *mesh)
{
    uint32_t *piece = arena_array(arena, mesh->vertex_count, uint32_t);
    uint32_t *sizes = arena_array(arena, mesh->vertex_count, uint32_t);
    uint32_t *numbers = arena_array(arena, mesh->vertex_count, uint32_t);
    if (arena->failed)
        return;
    const struct mesh all = *mesh;
    topology_pieces(&all, piece);
    for (size_t v = 0; v < all.vertex_count; v++)
        if (piece[v] != NO_INDEX)
            sizes[piece[v]]++;
    mesh->vertex_count = mesh->face_count = 0;
    for (size_t v = 0; v < all.vertex_count; v++) {
        const bool stays = piece[v] != NO_INDEX && sizes[piece[v]] >= PIECE_NODES_LEAST;
        numbers[v] = stays ? (uint32_t)mesh->vertex_count : NO_INDEX;
        if (stays)
            mesh->vertices[mesh->vertex_count++] = all.vertices[v];
    }
    for (size_t f = 0; f < all.face_count; f++)
        if (numbers[all.faces[f][0]] != NO_INDEX)
            mesh_add_face(mesh, numbers[all.faces[f][0]], numbers[all.faces[f][1]],
                          numbers[all.faces[f][2]]);
}

enum status pool_mesh(const struct pool *pool, struct mesh *out, struct error *err)
{
    struct arena arena = {0};
    struct mesh mesh = {0};
    const struct samples nodes = pick_nodes(&arena, pool);
    enum status status =
        arena.failed ? STATUS_OK : triangulate_nodes(nodes, SPANNED * pool->distance, &mesh, err);
    if (!status)
        drop_specks(&arena, &mesh);
    if (!status)
        status = arena.failed ? error_no_memory(err, "the fused mesh")
                              : mesh_close_holes(&mesh, PINHOLE_RIM * pool->distance, out, err);
    mesh_free(&mesh);
    arena_free(&arena);
    return status;
}
