/* A k-d tree of points in single precision, split at the middle of each box's longest side. */
#ifndef LIB_SPATIAL_KD_TREE_H
#define LIB_SPATIAL_KD_TREE_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

struct kd_point {
    float at[3];
    uint32_t id; /* the caller's */
};

/* A node's first child follows it. */
struct kd_node {
    float low[3], high[3];
    uint32_t begin, end; /* its points */
    uint32_t second;     /* its second child; 0 in a leaf */
};

struct kd_tree {
    size_t count;
    struct kd_point *points; /* borrowed */
    struct kd_node *nodes;
};

static inline struct vec3 kd_place(struct kd_point point)
{
    return (struct vec3){point.at[0], point.at[1], point.at[2]};
}

static inline double kd_diagonal_squared(const struct kd_node *node)
{
    const struct vec3 sides = {node->high[0] - node->low[0], node->high[1] - node->low[1],
                               node->high[2] - node->low[2]};
    return vec3_dot(sides, sides);
}

/* Reorders the points, of which there must be some. Check the arena before use. */
struct kd_tree kd_tree_make(struct arena *arena, struct kd_point *points, size_t count,
                            size_t leaf_most, unsigned threads);

/* On an even surface, these fill a disc with a radius of 2.3 spacings. */
enum { NEIGHBOURS = 16 };

/* Nearest first, as positions in the tree's order. */
struct neighbours {
    uint32_t count;
    uint32_t points[NEIGHBOURS];
    float squared[NEIGHBOURS]; /* distances */
};

/* The distance to the farthest of them; 0 if there is none. */
static inline float neighbours_radius(const struct neighbours *near)
{
    return near->count ? sqrtf(near->squared[near->count - 1]) : 0;
}

/* The `most` points nearest to the tree's own point at this position, leaving that one out. */
void kd_tree_neighbours(const struct kd_tree *tree, uint32_t point, uint32_t most,
                        struct neighbours *out);

/* From any place to the nearest point, or `reach` if none is nearer. */
double kd_tree_distance(const struct kd_tree *tree, struct vec3 place, double reach);

#endif
