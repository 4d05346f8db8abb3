#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/pose.h"
#include "lib/mesh/topology.h"
#include "lib/spatial/closest_layout.h"

/* A node gets tilted boxes if they have at most this share of the upright ones' surface. They about
 * double the cost of a visit. */
static const double TILTED_SURFACE_MOST = 0.35;
/* In sizes of the mesh. It covers a ray's margin and the rounding of a product in floats. */
static const double SLAB_MARGIN = 2e-6;

struct closest_builder {
    struct arena *arena;
    const struct mesh *mesh;
    struct closest_tree *tree;
    struct box *boxes; /* of each face, in the tree's frame */
};

struct run {
    struct ranked *faces;
    size_t count;
};

static struct box box_union(struct box a, struct box b)
{
    return (struct box){vec3_min(a.low, b.low), vec3_max(a.high, b.high)};
}

static struct box box_of(const struct closest_builder *b, struct run run)
{
    struct box box = b->boxes[run.faces[0].item];
    for (size_t i = 1; i < run.count; i++)
        box = box_union(box, b->boxes[run.faces[i].item]);
    return box;
}

/* The chance of a query entering a box goes with its surface. */
static double half_surface(struct box box)
{
    const struct vec3 s = vec3_sub(box.high, box.low);
    return s.x * s.y + s.y * s.z + s.z * s.x;
}

static double cost_of(const struct closest_builder *b, struct run run)
{
    return half_surface(box_of(b, run)) * (double)run.count;
}

/* Ways 0 to 2 split along an axis. Way 3 parts large faces from small ones. */
static double split_by(const struct closest_builder *b, struct run run, size_t head, int way)
{
    for (size_t i = 0; i < run.count; i++) {
        const struct box box = b->boxes[run.faces[i].item];
        run.faces[i].key = (float)(way < 3 ? vec3_along(vec3_add(box.low, box.high), way)
                                           : vec3_distance_squared(box.low, box.high));
    }
    order_split(run.faces, run.count, head);
    return cost_of(b, (struct run){run.faces, head}) +
           cost_of(b, (struct run){run.faces + head, run.count - head});
}

/* Splits so that leaves fill, and returns the second half. */
static struct run halve(const struct closest_builder *b, struct run *run)
{
    enum { WAYS = 4 };
    const size_t head = (run->count + SIMD_WIDTH - 1) / SIMD_WIDTH / 2 * SIMD_WIDTH;
    int best = 0;
    double least = INFINITY;
    for (int way = 0; way < WAYS; way++) {
        const double cost = split_by(b, *run, head, way);
        if (cost < least) {
            least = cost;
            best = way;
        }
    }
    split_by(b, *run, head, best);
    const struct run second = {run->faces + head, run->count - head};
    run->count = head;
    return second;
}

/* Gives the corners in the tree's frame, and returns the one at which the longest side starts. */
static size_t corners_of(const struct closest_builder *b, uint32_t face, struct vec3 p[3])
{
    for (size_t k = 0; k < 3; k++)
        p[k] = closest_in_frame(b->tree, b->mesh->vertices[b->mesh->faces[face][k]]);
    size_t first = 0;
    for (size_t k = 1; k < 3; k++)
        if (vec3_distance(p[k], p[next_corner(k)]) > vec3_distance(p[first], p[next_corner(first)]))
            first = k;
    return first;
}

/* Adds a direction whose sign has no meaning. */
static struct vec3 add_either_way(struct vec3 sum, struct vec3 direction)
{
    return vec3_step(sum, vec3_dot(sum, direction) < 0 ? -1 : 1, direction);
}

/* The rows are along the faces' longest sides, along their normals, and across both. */
static struct pose frame_of(const struct closest_builder *b, struct run run)
{
    struct vec3 along = {0}, normal = {0}, p[3];
    for (size_t i = 0; i < run.count; i++) {
        const size_t first = corners_of(b, run.faces[i].item, p);
        along = add_either_way(along, vec3_sub(p[next_corner(first)], p[first]));
        normal = add_either_way(normal, mesh_face_cross(b->mesh, run.faces[i].item));
    }
    along = vec3_unit(along);
    struct vec3 across = vec3_cross(vec3_unit(normal), along);
    across = vec3_length(across) > 0.1 ? vec3_unit(across) : vec3_perpendicular(along);
    return (struct pose){.rows = {along, vec3_cross(along, across), across}};
}

/* Fills one lane of the slabs, and returns the box in their frame. */
static struct box set_slabs(const struct closest_builder *b, struct run run, size_t lane,
                            struct closest_slab slabs[3])
{
    const struct pose frame = frame_of(b, run);
    struct box box = BOX_EMPTY;
    for (size_t i = 0; i < run.count; i++)
        for (size_t k = 0; k < 3; k++) {
            const struct vec3 corner = b->mesh->vertices[b->mesh->faces[run.faces[i].item][k]];
            box = box_with(box, pose_apply(&frame, closest_in_frame(b->tree, corner)));
        }
    for (int axis = 0; axis < 3; axis++) {
        const double low = vec3_along(box.low, axis), high = vec3_along(box.high, axis);
        simd_vec3_set(&slabs[axis].normal, lane, frame.rows[axis]);
        slabs[axis].middle[lane] = (float)((low + high) / 2);
        slabs[axis].half_width[lane] = (float)((high - low) / 2 + SLAB_MARGIN);
    }
    return box;
}

/* NULL where they would not repay their cost. */
static struct closest_slab *slabs_of(const struct closest_builder *b, const struct run *runs,
                                     size_t count)
{
    struct closest_slab slabs[3] = {0};
    double upright = 0, tilted = 0;
    for (size_t lane = 0; lane < count; lane++) {
        upright += half_surface(box_of(b, runs[lane]));
        tilted += half_surface(set_slabs(b, runs[lane], lane, slabs));
    }
    return tilted < TILTED_SURFACE_MOST * upright ? arena_copy(b->arena, &slabs[0], 3) : NULL;
}

static void set_triangle(const struct closest_builder *b, struct closest_leaf *leaf, size_t lane,
                         uint32_t face)
{
    struct simd_triangles *t = &leaf->triangles;
    struct vec3 p[3];
    const size_t first = corners_of(b, face, p);
    const struct vec3 base = vec3_sub(p[next_corner(first)], p[first]);
    const struct vec3 apex = vec3_sub(p[previous_corner(first)], p[first]);
    const struct vec3 along = vec3_unit(base), normal = vec3_unit(vec3_cross(base, apex));
    const struct vec3 across = vec3_cross(normal, along);
    simd_vec3_set(&t->corner, lane, p[first]);
    simd_vec3_set(&t->along, lane, along);
    simd_vec3_set(&t->across, lane, across);
    simd_vec3_set(&t->normal, lane, normal);
    t->base[lane] = (float)vec3_length(base);
    t->apex_x[lane] = (float)vec3_dot(apex, along);
    t->apex_y[lane] = (float)vec3_dot(apex, across);
    const double shortest = 1e-30; /* keeps the reciprocals finite */
    t->per_left[lane] = (float)(1 / greater(vec3_dot(apex, apex), shortest));
    t->per_right[lane] = (float)(1 / greater(vec3_distance_squared(apex, base), shortest));
    leaf->face[lane] = face;
    for (size_t k = 0; k < 3; k++)
        leaf->corners[k][lane] = b->mesh->faces[face][(first + k) % 3];
}

static uint32_t build_leaf(const struct closest_builder *b, struct run run)
{
    struct closest_leaf *leaf = &b->tree->leaves[b->tree->leaf_count];
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++)
        set_triangle(b, leaf, lane, run.faces[lane < run.count ? lane : 0].item);
    return (uint32_t)b->tree->leaf_count++ | CLOSEST_LEAF_FLAG;
}

/* How many children to give a node so that the nodes just above the leaves, the most, are full. */
static size_t fan_out(size_t face_count)
{
    size_t below = SIMD_WIDTH;
    while (below * SIMD_WIDTH < face_count)
        below *= SIMD_WIDTH;
    size_t fan = 2;
    while (fan * below < face_count)
        fan *= 2;
    return below == SIMD_WIDTH ? SIMD_WIDTH : fan;
}

static uint32_t build_node(const struct closest_builder *b, struct run all)
{
    struct run runs[SIMD_WIDTH] = {all};
    size_t count = 1;
    for (const size_t fan = fan_out(all.count); count < fan; count++) {
        size_t largest = 0;
        for (size_t i = 1; i < count; i++)
            if (runs[i].count > runs[largest].count)
                largest = i;
        if (runs[largest].count <= SIMD_WIDTH)
            break;
        runs[count] = halve(b, &runs[largest]);
    }
    const uint32_t number = (uint32_t)b->tree->node_count++;
    struct closest_node *node = &b->tree->nodes[number];
    node->slabs = slabs_of(b, runs, count);
    const struct box none = BOX_EMPTY;
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++) {
        const struct box box = lane < count ? box_of(b, runs[lane]) : none;
        simd_vec3_set(&node->low, lane, box.low);
        simd_vec3_set(&node->high, lane, box.high);
        if (lane < count)
            node->child[lane] = runs[lane].count <= SIMD_WIDTH ? build_leaf(b, runs[lane])
                                                               : build_node(b, runs[lane]);
    }
    return number;
}

/* Weighted by angle, the normal tells the side exactly (Baerentzen and Aanaes, 2005). */
static void sum_corner_normals(const struct mesh *mesh, const bool *open, struct vec3 *normals)
{
    for (size_t f = 0; f < mesh->face_count; f++) {
        const struct vec3 normal = mesh_face_normal(mesh, f);
        for (size_t k = 0; k < 3; k++) {
            const uint32_t v = mesh->faces[f][k];
            if (!open[v])
                normals[v] = vec3_step(normals[v], mesh_corner_angle(mesh, f, k), normal);
        }
    }
}

struct closest_tree closest_tree_make(struct arena *arena, const struct mesh *mesh)
{
    const size_t leaves = (mesh->face_count + SIMD_WIDTH - 1) / SIMD_WIDTH;
    struct closest_tree tree = {.nodes = arena_array(arena, leaves, struct closest_node),
                                .leaves = arena_array(arena, leaves, struct closest_leaf),
                                .mesh = mesh,
                                .corner_normals =
                                    arena_array(arena, mesh->vertex_count, struct vec3)};
    struct arena scratch = {0};
    const struct closest_builder b = {arena, mesh, &tree,
                                      arena_array(&scratch, mesh->face_count, struct box)};
    const struct run all = {arena_array(&scratch, mesh->face_count, struct ranked),
                            mesh->face_count};
    bool *open = arena_array(&scratch, mesh->vertex_count, bool);
    struct error no_memory;
    arena->failed |= scratch.failed || topology_open_vertices(mesh, open, &no_memory);
    if (!arena->failed) {
        for (uint32_t f = 0; f < mesh->face_count; f++) {
            b.boxes[f] = mesh_face_box(mesh, f);
            all.faces[f].item = f;
        }
        const struct box whole = box_of(&b, all);
        tree.origin = box_middle(whole);
        tree.size = vec3_distance(whole.low, whole.high);
        tree.scale = 1 / tree.size;
        for (size_t f = 0; f < mesh->face_count; f++)
            b.boxes[f] = (struct box){closest_in_frame(&tree, b.boxes[f].low),
                                      closest_in_frame(&tree, b.boxes[f].high)};
        build_node(&b, all);
        sum_corner_normals(mesh, open, tree.corner_normals);
    }
    arena_free(&scratch);
    return tree;
}
