#include "lib/base/arith.h"
#include "lib/spatial/closest_layout.h"

static const float FACING_COSINE = 0.2F;
static const float ASKEW_COSINE = 0.866F; /* of 30 degrees */

struct query {
    struct simd_vec3 point, facing;
    float least_cosine, most_cosine; /* between `facing` and the normal of a face that counts */
    float score;                     /* to beat */
    uint32_t triangle;
    float aside_x, aside_y, height;
};

SIMD_INLINE void try_leaf(const struct closest_leaf *leaf, uint32_t number, struct query *q)
{
    const struct triangle_gap gap = closest_gap(&leaf->triangles, &q->point);
    const simd_float cosine = simd_vec3_dot(leaf->triangles.normal, q->facing);
    const simd_float score = simd_choose((cosine >= q->least_cosine) & (cosine <= q->most_cosine),
                                         closest_score(&gap), simd_all(INFINITY));
    const float least = simd_least(score);
    if (least < q->score) {
        const int lane = __builtin_ctz(simd_bits(score == least));
        q->score = least;
        q->triangle = number * SIMD_WIDTH + (uint32_t)lane;
        q->aside_x = gap.aside_x[lane];
        q->aside_y = gap.aside_y[lane];
        q->height = gap.height[lane];
    }
}

/* No face of a child is nearer to the point than the root of this. */
SIMD_INLINE simd_float squared_gaps(const struct closest_node *node, const struct simd_vec3 *point)
{
    const simd_float dx = closest_box_gap(node->low.x, node->high.x, point->x[0]);
    const simd_float dy = closest_box_gap(node->low.y, node->high.y, point->y[0]);
    const simd_float dz = closest_box_gap(node->low.z, node->high.z, point->z[0]);
    const simd_float upright = dx * dx + dy * dy + dz * dz;
    if (!node->slabs)
        return upright;
    simd_float tilted = simd_all(0);
    for (size_t axis = 0; axis < 3; axis++) {
        const simd_float gap = simd_max(closest_slab_gap(&node->slabs[axis], *point), simd_all(0));
        tilted += gap * gap;
    }
    return simd_max(upright, tilted);
}

SIMD_INLINE void descend(const struct closest_tree *tree, struct query *q)
{
    struct {
        float bound;
        uint32_t child;
    } stack[CLOSEST_STACK_SIZE];
    size_t depth = 0;
    for (uint32_t child = 0;;) {
        if (child & CLOSEST_LEAF_FLAG) {
            try_leaf(&tree->leaves[child & ~CLOSEST_LEAF_FLAG], child & ~CLOSEST_LEAF_FLAG, q);
        } else {
            const struct closest_node *node = &tree->nodes[child];
            const simd_float bounds = (1 - CLOSEST_HEIGHT_BONUS) * squared_gaps(node, &q->point);
            const float least = simd_least(bounds);
            if (least < q->score) {
                /* The nearest child first; the others wait. */
                const int nearest = __builtin_ctz(simd_bits(bounds == least));
                unsigned others = simd_bits(bounds < q->score) & ~(1U << nearest);
                for (; others; others &= others - 1, depth++) {
                    stack[depth].bound = bounds[__builtin_ctz(others)];
                    stack[depth].child = node->child[__builtin_ctz(others)];
                }
                child = node->child[nearest];
                continue;
            }
        }
        while (depth > 0 && stack[depth - 1].bound >= q->score)
            depth--;
        if (depth == 0)
            return;
        child = stack[--depth].child;
    }
}

static void correct_side_at_corner(const struct closest_tree *tree, struct vec3 point,
                                   struct closest *hit)
{
    const uint32_t corner = closest_corner(tree->mesh, hit);
    const double side = vec3_dot(vec3_sub(point, hit->point), tree->corner_normals[corner]);
    if (side != 0 && vec3_distance_squared(hit->point, tree->mesh->vertices[corner]) <
                         square(CLOSEST_CORNER_PRECISION * (tree->size + fabs(hit->distance))))
        hit->distance = copysign(hit->distance, side);
}

SIMD_INLINE struct closest hit_of(const struct closest_tree *tree, struct vec3 point,
                                  const struct query *q)
{
    const struct closest_leaf *leaf = &tree->leaves[q->triangle / SIMD_WIDTH];
    const uint32_t lane = q->triangle % SIMD_WIDTH;
    const struct vec3 normal = simd_vec3_lane(&leaf->triangles.normal, lane);
    struct vec3 offset = vec3_scale(normal, q->height);
    offset = vec3_step(offset, q->aside_x, simd_vec3_lane(&leaf->triangles.along, lane));
    offset = vec3_step(offset, q->aside_y, simd_vec3_lane(&leaf->triangles.across, lane));
    const float length =
        sqrtf(q->aside_x * q->aside_x + q->aside_y * q->aside_y + q->height * q->height);
    struct closest hit = {leaf->face[lane], vec3_step(point, -tree->size, offset), normal,
                          copysignf(length, q->height) * tree->size};
    if (q->aside_x != 0)
        correct_side_at_corner(tree, point, &hit);
    return hit;
}

VECTORISED static struct closest search(const struct closest_tree *tree, struct vec3 point,
                                        struct vec3 facing, float least_cosine, float most_cosine,
                                        double reach)
{
    const struct closest none = {.face = NO_INDEX, .distance = NAN};
    const struct vec3 p = closest_in_frame(tree, point);
    if (!closest_in_range(p))
        return none;
    struct query q = {.point = simd_vec3_all(p),
                      .facing = simd_vec3_all(facing),
                      .least_cosine = least_cosine,
                      .most_cosine = most_cosine,
                      .score = (float)square(lesser(reach * tree->scale, 2 * CLOSEST_FARTHEST)),
                      .triangle = NO_INDEX};
    descend(tree, &q);
    return q.triangle == NO_INDEX ? none : hit_of(tree, point, &q);
}

struct closest closest_point(const struct closest_tree *tree, struct vec3 point, double reach)
{
    return search(tree, point, (struct vec3){0}, -INFINITY, INFINITY, reach);
}

struct closest closest_point_facing(const struct closest_tree *tree, struct vec3 point,
                                    struct vec3 facing, double reach)
{
    return search(tree, point, facing, FACING_COSINE, INFINITY, reach);
}

struct closest closest_point_askew(const struct closest_tree *tree, struct vec3 point,
                                   struct vec3 normal, double reach)
{
    return search(tree, point, normal, -ASKEW_COSINE, ASKEW_COSINE, reach);
}

static bool boxes_meet(struct box a, struct box b)
{
    return a.low.x <= b.high.x && b.low.x <= a.high.x && a.low.y <= b.high.y &&
           b.low.y <= a.high.y && a.low.z <= b.high.z && b.low.z <= a.high.z;
}

/* The box is in the tree's frame. Rounding to floats keeps order, so it loses no child. */
VECTORISED static unsigned children_in_box(const struct closest_node *node, const struct box *box)
{
    return simd_bits((node->low.x <= (float)box->high.x) & (node->high.x >= (float)box->low.x) &
                     (node->low.y <= (float)box->high.y) & (node->high.y >= (float)box->low.y) &
                     (node->low.z <= (float)box->high.z) & (node->high.z >= (float)box->low.z));
}

void closest_faces_in_box(const struct closest_tree *tree, struct box box, closest_visitor *visit,
                          void *context)
{
    /* The mesh lies within this, and an infinite box would meet the missing children. */
    const struct vec3 low = {-1, -1, -1}, high = {1, 1, 1};
    const struct box in_frame = {vec3_max(closest_in_frame(tree, box.low), low),
                                 vec3_min(closest_in_frame(tree, box.high), high)};
    uint32_t stack[CLOSEST_STACK_SIZE];
    stack[0] = 0;
    for (size_t depth = 1; depth > 0;) {
        const uint32_t child = stack[--depth];
        if (child & CLOSEST_LEAF_FLAG) {
            const struct closest_leaf *leaf = &tree->leaves[child & ~CLOSEST_LEAF_FLAG];
            for (size_t lane = 0; closest_lane_is_used(leaf, lane); lane++)
                if (boxes_meet(box, mesh_face_box(tree->mesh, leaf->face[lane])))
                    visit(context, leaf->face[lane]);
            continue;
        }
        for (unsigned met = children_in_box(&tree->nodes[child], &in_frame); met; met &= met - 1)
            stack[depth++] = tree->nodes[child].child[__builtin_ctz(met)];
    }
}

uint32_t closest_corner(const struct mesh *mesh, const struct closest *hit)
{
    const uint32_t *v = mesh->faces[hit->face];
    const double a = vec3_distance_squared(mesh->vertices[v[0]], hit->point);
    const double b = vec3_distance_squared(mesh->vertices[v[1]], hit->point);
    const double c = vec3_distance_squared(mesh->vertices[v[2]], hit->point);
    return v[c < lesser(a, b) ? 2 : b < a];
}
