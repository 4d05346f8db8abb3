#include "lib/spatial/kd_tree.h"

#include "lib/base/buffer.h"
#include "lib/base/parallel.h"

#include <string.h>

/* Beyond DEPTH_BY_PLACE_MOST, a node's points are halved by count instead of by position. That
 * takes at most 32 more levels, which bounds the stack of a search. */
enum { DEPTH_BY_PLACE_MOST = 64, DEPTH_MOST = DEPTH_BY_PLACE_MOST + 33 };

/* The halves of a node with this many points are built side by side. */
enum { SHARED_LEAST = 1 << 15 };

struct kd_builder {
    struct kd_point *points;
    size_t leaf_most;
    unsigned threads;
    struct buffer nodes;
};

static float least(float a, float b)
{
    return a < b ? a : b;
}

static float greatest(float a, float b)
{
    return a > b ? a : b;
}

static void find_box(const struct kd_point *points, struct kd_node *node)
{
    const struct kd_point *p = &points[node->begin];
    float x0 = p->at[0], y0 = p->at[1], z0 = p->at[2], x1 = x0, y1 = y0, z1 = z0;
    for (; p < &points[node->end]; p++) {
        x0 = least(x0, p->at[0]);
        y0 = least(y0, p->at[1]);
        z0 = least(z0, p->at[2]);
        x1 = greatest(x1, p->at[0]);
        y1 = greatest(y1, p->at[1]);
        z1 = greatest(z1, p->at[2]);
    }
    memcpy(node->low, (float[]){x0, y0, z0}, sizeof node->low);
    memcpy(node->high, (float[]){x1, y1, z1}, sizeof node->high);
}

static size_t longest_side(const struct kd_node *box)
{
    size_t axis = 0;
    for (size_t other = 1; other < 3; other++)
        if (box->high[other] - box->low[other] > box->high[axis] - box->low[axis])
            axis = other;
    return axis;
}

/* Lomuto's partition, which swaps every point so that it has no branch to mispredict. */
static uint32_t partition(struct kd_point *points, const struct kd_node *node, size_t axis,
                          float at)
{
    uint32_t split = node->begin;
    for (uint32_t i = node->begin; i < node->end; i++) {
        const bool below = points[i].at[axis] < at;
        const struct kd_point held = points[i];
        points[i] = points[split];
        points[split] = held;
        split += below;
    }
    return split;
}

static size_t node_count(const struct kd_builder *b)
{
    return b->nodes.size / sizeof(struct kd_node);
}

static void build(struct kd_builder *b, struct kd_node node, size_t depth);

struct kd_halves {
    struct kd_builder *builders[2];
    struct kd_node nodes[2];
    size_t depth;
};

static void build_halves(void *context, size_t begin, size_t end)
{
    const struct kd_halves *halves = context;
    for (size_t i = begin; i < end; i++) {
        struct kd_builder own = *halves->builders[i]; /* apart from the other's cache line */
        build(&own, halves->nodes[i], halves->depth);
        *halves->builders[i] = own;
    }
}

/* Returns the number of the second child. The tree does not depend on the number of threads. */
static size_t build_children(struct kd_builder *b, struct kd_node first, struct kd_node second,
                             size_t depth)
{
    if (b->threads < 2 || second.end - first.begin < SHARED_LEAST) {
        build(b, first, depth);
        const size_t number = node_count(b);
        build(b, second, depth);
        return number;
    }
    struct kd_builder other = {b->points, b->leaf_most, .threads = b->threads};
    parallel_for(b->threads, 2, 1, build_halves,
                 &(struct kd_halves){{b, &other}, {first, second}, depth});
    const size_t number = node_count(b);
    struct kd_node *nodes = (struct kd_node *)other.nodes.data;
    for (size_t i = 0; i < node_count(&other); i++)
        nodes[i].second += nodes[i].second ? (uint32_t)number : 0;
    buffer_put(&b->nodes, other.nodes.data, other.nodes.size);
    b->nodes.failed |= other.nodes.failed;
    buffer_free(&other.nodes);
    return number;
}

/* `node` comes with a box that holds its points. Shrinking that to fit takes a pass over them, so
 * it is done on every third level; the boxes are made exact on the way back. */
static void build(struct kd_builder *b, struct kd_node node, size_t depth)
{
    const size_t number = node_count(b);
    const bool is_leaf = node.end - node.begin <= b->leaf_most;
    if (is_leaf || depth % 3 == 0)
        find_box(b->points, &node);
    if (is_leaf) {
        buffer_put(&b->nodes, &node, sizeof node);
        return;
    }
    size_t axis = longest_side(&node);
    float at = node.low[axis] / 2 + node.high[axis] / 2;
    uint32_t split = depth < DEPTH_BY_PLACE_MOST ? partition(b->points, &node, axis, at) : node.end;
    const bool parted = split > node.begin && split < node.end;
    if (!parted && depth % 3 != 0 && depth < DEPTH_BY_PLACE_MOST) {
        build(b, node, depth + 3 - depth % 3);
        return;
    }
    struct kd_node first = node, second = node;
    first.end = second.begin = parted ? split : node.begin + (node.end - node.begin) / 2;
    if (parted)
        first.high[axis] = second.low[axis] = at;
    buffer_put(&b->nodes, &node, sizeof node);
    const size_t second_number = build_children(b, first, second, depth + 1);
    if (b->nodes.failed)
        return;
    struct kd_node *nodes = (struct kd_node *)b->nodes.data;
    nodes[number].second = (uint32_t)second_number;
    for (axis = 0; axis < 3; axis++) {
        nodes[number].low[axis] =
            least(nodes[number + 1].low[axis], nodes[second_number].low[axis]);
        nodes[number].high[axis] =
            greatest(nodes[number + 1].high[axis], nodes[second_number].high[axis]);
    }
}

struct kd_tree kd_tree_make(struct arena *arena, struct kd_point *points, size_t count,
                            size_t leaf_most, unsigned threads)
{
    struct kd_builder b = {points, leaf_most, .threads = threads};
    build(&b, (struct kd_node){.end = (uint32_t)count}, 0);
    arena->failed |= b.nodes.failed;
    const struct kd_tree tree = {
        count, points, arena_duplicate(arena, b.nodes.data, node_count(&b), sizeof *tree.nodes)};
    buffer_free(&b.nodes);
    return tree;
}

static float box_distance_squared(const struct kd_node *node, const float *at)
{
    float sum = 0;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < 3; axis++) {
        const float gap = at[axis] - least(greatest(at[axis], node->low[axis]), node->high[axis]);
        sum += gap * gap;
    }
    return sum;
}

/* Returns the new bound: the squared distance below which a point is among the nearest. */
static float try_leaf(const struct kd_tree *tree, const struct kd_node *leaf, uint32_t point,
                      uint32_t most, float bound, struct neighbours *out)
{
    const struct kd_point from = tree->points[point];
    for (uint32_t p = leaf->begin; p < leaf->end; p++) {
        const float *at = tree->points[p].at;
        const float x = at[0] - from.at[0], y = at[1] - from.at[1], z = at[2] - from.at[2];
        const float squared = x * x + y * y + z * z;
        if (!(squared < bound) || p == point)
            continue;
        uint32_t slot = out->count < most ? out->count++ : most - 1;
        for (; slot > 0 && out->squared[slot - 1] > squared; slot--) {
            out->squared[slot] = out->squared[slot - 1];
            out->points[slot] = out->points[slot - 1];
        }
        out->squared[slot] = squared;
        out->points[slot] = p;
        bound = out->count == most ? out->squared[most - 1] : bound;
    }
    return bound;
}

void kd_tree_neighbours(const struct kd_tree *tree, uint32_t point, uint32_t most,
                        struct neighbours *out)
{
    /* The way down to the point's own leaf follows from its position, and needs no distances. */
    uint32_t stack[2 * DEPTH_MOST], node = 0;
    size_t depth = 0;
    for (uint32_t second; (second = tree->nodes[node].second);) {
        const bool in_first = point < tree->nodes[second].begin;
        stack[depth++] = in_first ? second : node + 1;
        node = in_first ? node + 1 : second;
    }
    stack[depth++] = node;
    out->count = 0;
    const float *at = tree->points[point].at;
    for (float bound = INFINITY; depth > 0;) {
        node = stack[--depth];
        const struct kd_node *box = &tree->nodes[node];
        if (!(box_distance_squared(box, at) < bound))
            continue;
        if (!box->second) {
            bound = try_leaf(tree, box, point, most, bound, out);
            continue;
        }
        const bool first_is_nearer =
            box_distance_squared(box + 1, at) < box_distance_squared(&tree->nodes[box->second], at);
        stack[depth++] = first_is_nearer ? box->second : node + 1;
        stack[depth++] = first_is_nearer ? node + 1 : box->second;
    }
}

static float nearest_under(const struct kd_tree *tree, uint32_t node, const float *at, float bound)
{
    const struct kd_node *box = &tree->nodes[node];
    if (!box->second) {
        for (const struct kd_point *p = &tree->points[box->begin]; p < &tree->points[box->end];
             p++) {
            const float x = p->at[0] - at[0], y = p->at[1] - at[1], z = p->at[2] - at[2];
            bound = least(bound, x * x + y * y + z * z);
        }
        return bound;
    }
    const uint32_t children[] = {node + 1, box->second};
    const float gaps[] = {box_distance_squared(box + 1, at),
                          box_distance_squared(&tree->nodes[box->second], at)};
    for (size_t i = 0, child = gaps[1] < gaps[0]; i < 2; i++, child ^= 1)
        if (gaps[child] < bound)
            bound = nearest_under(tree, children[child], at, bound);
    return bound;
}

double kd_tree_distance(const struct kd_tree *tree, struct vec3 place, double reach)
{
    const float at[] = {(float)place.x, (float)place.y, (float)place.z};
    return sqrtf(nearest_under(tree, 0, at, (float)(reach * reach)));
}
