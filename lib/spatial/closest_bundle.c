/* One walk of the tree lists the triangles near a bundle, and each is then tried on eight points at
 * a time, with no branch to mispredict. */
#include "lib/spatial/closest_bundle.h"

#include "lib/spatial/closest_layout.h"

enum { CANDIDATES_MOST = 192 };

struct bundle {
    size_t group_count;
    struct simd_vec3 points[BUNDLE_GROUPS_MOST];
    float middle[3], half[3]; /* of the box around the points */
    float band;               /* every triangle within this of a point is listed */

    size_t candidate_count;
    uint32_t candidates[CANDIDATES_MOST + SIMD_WIDTH]; /* leaf * SIMD_WIDTH + lane */

    /* For each point, its best candidate so far: */
    simd_float scores[BUNDLE_GROUPS_MOST];
    simd_mask winners[BUNDLE_GROUPS_MOST];
};

/* How far the box reaches from its middle along each lane's direction. */
SIMD_INLINE simd_float extent(const struct bundle *b, const struct simd_vec3 *direction)
{
    return simd_abs(direction->x) * b->half[0] + simd_abs(direction->y) * b->half[1] +
           simd_abs(direction->z) * b->half[2] + b->band;
}

SIMD_INLINE struct simd_vec3 middle_of(const struct bundle *b)
{
    return (struct simd_vec3){simd_all(b->middle[0]), simd_all(b->middle[1]),
                              simd_all(b->middle[2])};
}

SIMD_INLINE unsigned children_in_reach(const struct closest_node *node, const struct bundle *b)
{
    simd_mask near =
        (closest_box_gap(node->low.x, node->high.x, b->middle[0]) <= b->half[0] + b->band) &
        (closest_box_gap(node->low.y, node->high.y, b->middle[1]) <= b->half[1] + b->band) &
        (closest_box_gap(node->low.z, node->high.z, b->middle[2]) <= b->half[2] + b->band);
    for (size_t axis = 0; node->slabs && axis < 3; axis++)
        near &= closest_slab_gap(&node->slabs[axis], middle_of(b)) <=
                extent(b, &node->slabs[axis].normal);
    return simd_bits(near);
}

/* The lanes whose triangle neither its own axes nor its distance part from the widened box. */
SIMD_INLINE unsigned lanes_in_reach(const struct closest_leaf *leaf, const struct bundle *b)
{
    const struct simd_vec3 middle = middle_of(b);
    const struct triangle_gap gap = closest_gap(&leaf->triangles, &middle);
    const float radius = b->band + sqrtf(b->half[0] * b->half[0] + b->half[1] * b->half[1] +
                                         b->half[2] * b->half[2]);
    const simd_float across = extent(b, &leaf->triangles.across);
    return simd_bits((gap.aside_squared + gap.height * gap.height <= radius * radius) &
                     (simd_abs(gap.height) <= extent(b, &leaf->triangles.normal)) &
                     (gap.y >= -across) & (gap.y <= leaf->triangles.apex_y + across));
}

/* False if there are too many. */
SIMD_INLINE bool list_candidates(const struct closest_tree *tree, struct bundle *b)
{
    uint32_t stack[CLOSEST_STACK_SIZE];
    stack[0] = 0;
    b->candidate_count = 0;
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
        for (unsigned near = children_in_reach(node, b); near; near &= near - 1)
            stack[depth++] = node->child[__builtin_ctz(near)];
    }
    return true;
}

SIMD_INLINE struct simd_vec3 repeat_lane(const struct simd_vec3 *v, uint32_t lane)
{
    return (struct simd_vec3){simd_all(v->x[lane]), simd_all(v->y[lane]), simd_all(v->z[lane])};
}

SIMD_INLINE void try_candidates(const struct closest_tree *tree, struct bundle *b)
{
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
            b->winners[g] = simd_choose_whole(score < b->scores[g],
                                              simd_all_whole(b->candidates[c]), b->winners[g]);
            b->scores[g] = simd_min(score, b->scores[g]);
        }
    }
}

SIMD_INLINE void load_points(const struct closest_tree *tree, const struct simd_vec3 *groups,
                             struct bundle *b)
{
    struct simd_vec3 low = simd_vec3_all(BOX_EMPTY.low), high = simd_vec3_all(BOX_EMPTY.high);
    for (size_t g = 0; g < b->group_count; g++) {
        const struct simd_vec3 p = simd_vec3_scale(groups[g], simd_all((float)tree->scale));
        low = (struct simd_vec3){simd_min(p.x, low.x), simd_min(p.y, low.y), simd_min(p.z, low.z)};
        high =
            (struct simd_vec3){simd_max(p.x, high.x), simd_max(p.y, high.y), simd_max(p.z, high.z)};
        b->points[g] = p;
        b->scores[g] = simd_all(INFINITY);
        b->winners[g] = simd_all_whole(0);
    }
    const float least[] = {simd_least(low.x), simd_least(low.y), simd_least(low.z)};
    const float most[] = {-simd_least(-high.x), -simd_least(-high.y), -simd_least(-high.z)};
    for (size_t axis = 0; axis < 3; axis++) {
        b->middle[axis] = (most[axis] + least[axis]) / 2;
        b->half[axis] = (most[axis] - least[axis]) / 2;
    }
}

/* A leaf is rows of eight numbers of 32 bits, one for each of its triangles. */
enum { LEAF_ROWS = sizeof(struct closest_leaf) / sizeof(simd_mask) };

/* Makes a leaf that has each point's winner in that point's lane. Most points share theirs. */
SIMD_INLINE void gather_winners(const struct closest_tree *tree, simd_mask winners,
                                simd_mask rows[LEAF_ROWS])
{
    for (unsigned left = (1U << SIMD_WIDTH) - 1; left;) {
        const uint32_t winner = (uint32_t)winners[__builtin_ctz(left)];
        const simd_mask *from = (const simd_mask *)&tree->leaves[winner / SIMD_WIDTH];
        const simd_mask same = winners == (int32_t)winner;
#pragma GCC unroll 32
        for (size_t row = 0; row < LEAF_ROWS; row++)
            rows[row] = simd_choose_whole(
                same, simd_all_whole((uint32_t)from[row][winner % SIMD_WIDTH]), rows[row]);
        left &= ~simd_bits(same);
    }
}

/* Returns the squared distance from each hit to the nearest corner of its triangle. */
SIMD_INLINE simd_float find_corners(const struct closest_leaf *leaf, const struct triangle_gap *gap,
                                    simd_mask *corner)
{
    const struct simd_triangles *t = &leaf->triangles;
    const simd_mask *corners = (const simd_mask *)leaf->corners;
    const simd_float x = gap->x - gap->aside_x, y = gap->y - gap->aside_y;
    const simd_float first = x * x + y * y, second = (x - t->base) * (x - t->base) + y * y;
    const simd_float third = (x - t->apex_x) * (x - t->apex_x) + (y - t->apex_y) * (y - t->apex_y);
    const simd_float on_base = simd_min(first, second);
    *corner = simd_choose_whole(third < on_base, corners[2],
                                simd_choose_whole(second < first, corners[1], corners[0]));
    return simd_min(third, on_base);
}

SIMD_INLINE void describe_hits(const struct closest_tree *tree, const struct bundle *b, size_t g,
                               struct simd_vec3 point, struct closest_group *out)
{
    union {
        simd_mask rows[LEAF_ROWS];
        struct closest_leaf leaf;
    } winning = {0};
    gather_winners(tree, b->winners[g], winning.rows);
    const struct simd_triangles *t = &winning.leaf.triangles;
    const struct triangle_gap gap = closest_gap(t, &b->points[g]);
    struct simd_vec3 offset = simd_vec3_scale(t->normal, gap.height);
    offset = simd_vec3_step(simd_vec3_step(offset, gap.aside_x, t->along), gap.aside_y, t->across);
    const simd_float length = simd_sqrt(gap.aside_squared + gap.height * gap.height);
    const simd_float size = simd_all((float)tree->size);
    out->point = simd_vec3_step(point, -size, offset);
    out->normal = t->normal;
    out->distance = simd_choose(gap.height < 0, -length, length) * size;
    out->face = *(const simd_mask *)winning.leaf.face;

    /* Both limits are a little strict, for rounding and for the bonus in a score. */
    const simd_float on_corner = 2 * CLOSEST_CORNER_PRECISION * (1 + length);
    out->found = (b->scores[g] < 0.98F * b->band * b->band) &
                 (find_corners(&winning.leaf, &gap, &out->corner) > on_corner * on_corner);
}

VECTORISED void closest_bundle(const struct closest_tree *tree, const struct simd_vec3 *groups,
                               size_t group_count, double band, struct closest_group *out)
{
    struct bundle b;
    b.group_count = group_count;
    b.band = (float)(band * tree->scale);
    load_points(tree, groups, &b);
    if (list_candidates(tree, &b))
        try_candidates(tree, &b);
    for (size_t g = 0; g < group_count; g++)
        describe_hits(tree, &b, g, groups[g], &out[g]);
}
