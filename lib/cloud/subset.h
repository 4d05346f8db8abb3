/* A subset of a cloud's points whose neighbourhoods are discs. Those of the cloud itself may be
 * pieces of one profile, or balls of noise, or too many to afford. */
#ifndef LIB_CLOUD_SUBSET_H
#define LIB_CLOUD_SUBSET_H

#include "lib/cloud/local_fit.h"

/* Some neighbouring points of the cloud's tree, and the one that was picked from them. */
struct subset_cell {
    uint32_t begin, end, point;
};

struct subset {
    const struct kd_tree *cloud; /* borrowed */
    struct kd_tree tree;         /* of the picked points, whose ids are their cells */
    struct subset_cell *cells;
    bool has_gaps;   /* the cloud's points may lie in rows or clumps, with room between them */
    bool is_surface; /* false if most neighbourhoods are lines or spots */

    /* Medians over a sample of the neighbourhoods: */
    double noise; /* the standard deviation of the points about a smooth surface */
    double radius, spacing;
    double fine_spacing; /* that of the densest twentieth of the area; 0 if unknown */

    struct arena arena;
};

/* The size of leaf that the cloud's tree should have. */
size_t subset_leaf_size(size_t point_count);

/* The cloud must have no equal points. Those that fit in a box with the diagonal `least_cell` give
 * only one to the subset. Check the subset's arena before use, and free that afterwards. */
struct subset subset_make(const struct kd_tree *cloud, double least_cell);

static inline const struct subset_cell *subset_cell_of(const struct subset *subset, uint32_t point)
{
    return &subset->cells[subset->tree.points[point].id];
}

/* The spacing of the cloud around a point of the subset. It is the side of the square that each
 * point has to itself, or more where points crowd into rows and leave gaps. */
double subset_spacing(const struct subset *subset, uint32_t point, const struct local_fit *fit);

#endif
