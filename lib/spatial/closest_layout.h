/* The inside of a closest_tree, shared by its builder and its queries. */
#ifndef LIB_SPATIAL_CLOSEST_LAYOUT_H
#define LIB_SPATIAL_CLOSEST_LAYOUT_H

#include "lib/base/simd_vec3.h"
#include "lib/spatial/closest.h"

#define CLOSEST_LEAF_FLAG 0x80000000U

/* For each child, the space between two parallel planes. */
struct closest_slab {
    struct simd_vec3 normal;
    simd_float middle, half_width;
};

/* A missing child has an inverted, infinite box. */
struct closest_node {
    struct simd_vec3 low, high;
    /* Long thin faces that run across the axes have boxes that nearly coincide. Their node also has
     * a tilted box for each child, as three slabs. Otherwise this is NULL. */
    struct closest_slab *slabs;
    uint32_t child[SIMD_WIDTH]; /* a node, or a leaf with CLOSEST_LEAF_FLAG */
};

/* Each triangle in a frame of its own, where its corners are (0, 0), (base, 0) and the apex. The
 * base is the longest side, so a sliver loses no precision. Spare lanes repeat the first. */
struct simd_triangles {
    struct simd_vec3 corner, along, across, normal;
    simd_float base, apex_x, apex_y;
    simd_float per_left, per_right; /* 1 / squared length, of the sides that meet at the apex */
};

struct closest_leaf {
    struct simd_triangles triangles;
    uint32_t face[SIMD_WIDTH];
    uint32_t corners[3][SIMD_WIDTH]; /* the vertices at the origin, the base's end and the apex */
};

static inline bool closest_lane_is_used(const struct closest_leaf *leaf, size_t lane)
{
    return lane == 0 || (lane < SIMD_WIDTH && leaf->face[lane] != leaf->face[0]);
}

/* Beside an edge, two faces are equally near, and may disagree on the side. The one whose plane is
 * farther from the point is right. So faces compete by squared distance less this share of the
 * squared height, which needs no table of neighbours and so works across cracks. */
#define CLOSEST_HEIGHT_BONUS (1.0F / 256)

/* Where three or more faces meet, their planes alone cannot tell the side. A hit lies on such a
 * corner if it is within this share of the size, which is single precision with a margin. */
#define CLOSEST_CORNER_PRECISION 1e-6F

/* In sizes of the mesh. Squares of anything farther would overflow a float. */
#define CLOSEST_FARTHEST 1e15

/* Seven waiting children for each of at most eleven levels, and a margin. */
enum { CLOSEST_STACK_SIZE = 96 };

static inline struct vec3 closest_in_frame(const struct closest_tree *tree, struct vec3 point)
{
    return vec3_scale(vec3_sub(point, tree->origin), tree->scale);
}

static inline bool closest_in_range(struct vec3 in_frame)
{
    return vec3_dot(in_frame, in_frame) < CLOSEST_FARTHEST * CLOSEST_FARTHEST;
}

SIMD_INLINE simd_float closest_box_gap(simd_float low, simd_float high, float at)
{
    return simd_max(simd_max(low - at, at - high), simd_all(0));
}

/* How far the point lies outside each slab; negative inside. */
SIMD_INLINE simd_float closest_slab_gap(const struct closest_slab *slab, struct simd_vec3 point)
{
    return simd_abs(simd_vec3_dot(slab->normal, point) - slab->middle) - slab->half_width;
}

/* From the nearest point of a triangle to another point, in the triangle's frame. */
struct triangle_gap {
    simd_float aside_x, aside_y, aside_squared, height;
    simd_float x, y; /* of the point itself */
};

/* Takes the gap from the segment between the origin and `end`, if that is smaller. */
SIMD_INLINE void closest_try_side(simd_float x, simd_float end_x, simd_float end_y,
                                  simd_float per_squared_length, struct triangle_gap *gap)
{
    const simd_float t = simd_min(
        simd_max((x * end_x + gap->y * end_y) * per_squared_length, simd_all(0)), simd_all(1));
    const simd_float dx = x - t * end_x, dy = gap->y - t * end_y, squared = dx * dx + dy * dy;
    const simd_mask nearer = squared < gap->aside_squared;
    gap->aside_x = simd_choose(nearer, dx, gap->aside_x);
    gap->aside_y = simd_choose(nearer, dy, gap->aside_y);
    gap->aside_squared = simd_min(squared, gap->aside_squared);
}

SIMD_INLINE struct triangle_gap closest_gap(const struct simd_triangles *t,
                                            const struct simd_vec3 *point)
{
    const struct simd_vec3 p = simd_vec3_sub(*point, t->corner);
    const simd_float x = simd_vec3_dot(t->along, p), y = simd_vec3_dot(t->across, p);
    const simd_float back_x = x - t->base, right_x = t->apex_x - t->base;
    struct triangle_gap gap = {.aside_x = x - simd_min(simd_max(x, simd_all(0)), t->base),
                               .aside_y = y,
                               .height = simd_vec3_dot(t->normal, p),
                               .x = x,
                               .y = y};
    gap.aside_squared = gap.aside_x * gap.aside_x + y * y;
    closest_try_side(x, t->apex_x, t->apex_y, t->per_left, &gap);
    closest_try_side(back_x, right_x, t->apex_y, t->per_right, &gap);
    const simd_mask outside =
        (y < 0) | (x * t->apex_y < y * t->apex_x) | (back_x * t->apex_y > y * right_x);
    gap.aside_x = simd_choose(outside, gap.aside_x, simd_all(0));
    gap.aside_y = simd_choose(outside, gap.aside_y, simd_all(0));
    gap.aside_squared = simd_choose(outside, gap.aside_squared, simd_all(0));
    return gap;
}

SIMD_INLINE simd_float closest_score(const struct triangle_gap *gap)
{
    return (1 - CLOSEST_HEIGHT_BONUS) * gap->height * gap->height + gap->aside_squared;
}

#endif
