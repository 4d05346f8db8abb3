/* Closest points for a bundle: one walk of the tree lists the triangles near it, and each is then
 * tried on eight points at a time, with no branch to mispredict. */
#include "lib/mesh/bundles.h"
#include "lib/mesh/closest_layout.h"

enum { CANDIDATES_MOST = 192, GROUPS = BUNDLE_MOST / SIMD_WIDTH };

struct bundle {
    size_t group_count;
    struct simd_vec3 points[GROUPS];
    float middle[3], half[3]; /* of the box around the points */
    float band;               /* every triangle within this of a point is listed */

    size_t candidate_count;
    uint32_t candidates[CANDIDATES_MOST + SIMD_WIDTH]; /* leaf * SIMD_WIDTH + lane */

    struct best {
        simd_float score, aside_x, aside_y, height;
        simd_mask candidate;
    } best[GROUPS];
};

SIMD_INLINE simd_float magnitude(simd_float x)
{
    return (simd_float)((simd_mask)x & INT32_MAX);
}

/* How far the box reaches from its middle along each lane's direction. */
SIMD_INLINE simd_float extent(const struct bundle *b, const struct simd_vec3 *direction)
{
    return magnitude(direction->x) * b->half[0] + magnitude(direction->y) * b->half[1] +
           magnitude(direction->z) * b->half[2] + b->band;
}

/* The lanes whose triangle neither its own axes nor its distance part from the widened box. */
SIMD_INLINE unsigned lanes_in_reach(const struct closest_leaf *leaf, const struct bundle *b)
{
    const struct simd_vec3 middle = {simd_all(b->middle[0]), simd_all(b->middle[1]),
                                     simd_all(b->middle[2])};
    const struct triangle_gap gap = closest_gap(&leaf->triangles, &middle);
    const float radius = b->band + sqrtf(b->half[0] * b->half[0] + b->half[1] * b->half[1] +
                                         b->half[2] * b->half[2]);
    const simd_float across = extent(b, &leaf->triangles.across);
    return simd_bits((gap.aside_squared + gap.height * gap.height <= radius * radius) &
                     (magnitude(gap.height) <= extent(b, &leaf->triangles.normal)) &
                     (gap.y >= -across) & (gap.y <= leaf->triangles.apex_y + across));
}

/* False if there are too many. */
VECTORISED static bool list_candidates(const struct closest_tree *tree, struct bundle *b)
{
    uint32_t stack[CLOSEST_STACK_SIZE] = {0};
    for (size_t depth = 1; depth > 0;) {
        const uint32_t child = stack[--depth], number = child & ~CLOSEST_LEAF_FLAG;
        if (child & CLOSEST_LEAF_FLAG) {
            unsigned near = lanes_in_reach(&tree->leaves[number], b);
            for (; near; near &= near - 1)
                b->candidates[b->candidate_count++] =
                    number * SIMD_WIDTH + (uint32_t)__builtin_ctz(near);
            if (b->candidate_count > CANDIDATES_MOST)
                return false;
            continue;
        }
        const struct closest_node *node = &tree->nodes[child];
        unsigned near = simd_bits(
            (closest_box_gap(node->low.x, node->high.x, b->middle[0]) <= b->half[0] + b->band) &
            (closest_box_gap(node->low.y, node->high.y, b->middle[1]) <= b->half[1] + b->band) &
            (closest_box_gap(node->low.z, node->high.z, b->middle[2]) <= b->half[2] + b->band));
        for (; near; near &= near - 1)
            stack[depth++] = node->child[__builtin_ctz(near)];
    }
    return true;
}

SIMD_INLINE struct simd_vec3 repeat_lane(const struct simd_vec3 *v, uint32_t lane)
{
    return (struct simd_vec3){simd_all(v->x[lane]), simd_all(v->y[lane]), simd_all(v->z[lane])};
}

VECTORISED static void try_candidates(const struct closest_tree *tree, struct bundle *b)
{
    for (size_t g = 0; g < b->group_count; g++)
        b->best[g] = (struct best){.score = simd_all(INFINITY)};
    for (size_t c = 0; c < b->candidate_count; c++) {
        const struct simd_triangles *t = &tree->leaves[b->candidates[c] / SIMD_WIDTH].triangles;
        const uint32_t lane = b->candidates[c] % SIMD_WIDTH;
        const struct simd_triangles one = {
            repeat_lane(&t->corner, lane), repeat_lane(&t->along, lane),
            repeat_lane(&t->across, lane), repeat_lane(&t->normal, lane),
            simd_all(t->base[lane]),       simd_all(t->apex_x[lane]),
            simd_all(t->apex_y[lane]),     simd_all(t->per_left[lane]),
            simd_all(t->per_right[lane])};
        for (size_t g = 0; g < b->group_count; g++) {
            const struct triangle_gap gap = closest_gap(&one, &b->points[g]);
            const simd_float score = closest_score(&gap);
            struct best *best = &b->best[g];
            const simd_mask better = score < best->score;
            best->score = simd_choose(better, score, best->score);
            best->aside_x = simd_choose(better, gap.aside_x, best->aside_x);
            best->aside_y = simd_choose(better, gap.aside_y, best->aside_y);
            best->height = simd_choose(better, gap.height, best->height);
            best->candidate = (better & (int32_t)b->candidates[c]) | (~better & best->candidate);
        }
    }
}

/* False if the points are too far out for single precision. */
static bool load_points(const struct closest_tree *tree, const struct vec3 *points, size_t count,
                        struct bundle *b)
{
    struct box box = BOX_EMPTY;
    b->group_count = (count + SIMD_WIDTH - 1) / SIMD_WIDTH;
    b->candidate_count = 0;
    for (size_t i = 0; i < b->group_count * SIMD_WIDTH; i++) {
        const struct vec3 p = closest_in_frame(tree, points[i < count ? i : 0]);
        if (!closest_in_range(p))
            return false;
        box = box_with(box, p);
        closest_set_lane(&b->points[i / SIMD_WIDTH], i % SIMD_WIDTH, p);
    }
    for (int axis = 0; axis < 3; axis++) {
        b->middle[axis] = (float)vec3_along(vec3_add(box.high, box.low), axis) / 2;
        b->half[axis] = (float)vec3_along(vec3_sub(box.high, box.low), axis) / 2;
    }
    return true;
}

void closest_points(const struct closest_tree *tree, const struct vec3 *points, size_t count,
                    double band, struct closest *out)
{
    struct bundle b;
    b.band = (float)(band * tree->scale);
    const bool listed = load_points(tree, points, count, &b) && list_candidates(tree, &b);
    if (listed)
        try_candidates(tree, &b);
    /* A little inside the band, for rounding and for the bonus in a score. */
    const float sure = 0.98F * b.band * b.band;
    for (size_t i = 0; i < count; i++) {
        const struct best *best = &b.best[i / SIMD_WIDTH];
        const size_t lane = i % SIMD_WIDTH;
        out[i] = listed && best->score[lane] < sure
                     ? closest_result(tree, points[i], (uint32_t)best->candidate[lane],
                                      best->aside_x[lane], best->aside_y[lane], best->height[lane])
                     : closest_point(tree, points[i], INFINITY);
    }
}
