#include "lib/cloud/repeats.h"

#include "lib/base/arith.h"

enum { SAMPLES = 256, CROWD = 12 };

/* Of random points, 8% have another within a sixth of their spacing, and of the vertices of
 * marching cubes up to a quarter do. Of a cloud that was joined to itself, all do. */
static const double PAIRED_SHARE = 0.4;

static bool holds_a_crowd(const struct kd_tree *cloud, uint32_t node, double squared)
{
    const struct kd_node *box = &cloud->nodes[node];
    if (box->end - box->begin < CROWD)
        return false;
    return kd_diagonal_squared(box) <= squared ||
           (box->second && (holds_a_crowd(cloud, node + 1, squared) ||
                            holds_a_crowd(cloud, box->second, squared)));
}

bool repeats_abound(const struct kd_tree *cloud, double distance)
{
    const size_t count = fewer(cloud->count, SAMPLES);
    size_t paired = 0;
    for (size_t i = 0; i < count; i++) {
        struct neighbours near;
        kd_tree_neighbours(cloud, (uint32_t)(i * cloud->count / count), 1, &near);
        paired += neighbours_radius(&near) <= distance;
    }
    return share_of(paired, count) > PAIRED_SHARE || holds_a_crowd(cloud, 0, square(2 * distance));
}

static size_t weld_all(const struct kd_point *first, const struct kd_point *end, uint32_t *twin)
{
    uint32_t lowest = first->id;
    for (const struct kd_point *p = first; p < end; p++)
        lowest = p->id < lowest ? p->id : lowest;
    for (const struct kd_point *p = first; p < end; p++)
        twin[p->id] = lowest;
    return (size_t)(end - first) - 1;
}

static bool are_within(const struct kd_point *a, const struct kd_point *b, float distance)
{
    const float x = a->at[0] - b->at[0], y = a->at[1] - b->at[1], z = a->at[2] - b->at[2];
    return fabsf(x) <= distance && x * x + y * y + z * z <= distance * distance;
}

static bool holds_a_pair(const struct kd_point *first, const struct kd_point *end, float distance)
{
    for (const struct kd_point *a = first; a < end; a++)
        for (const struct kd_point *b = a + 1; b < end; b++)
            if (are_within(a, b, distance))
                return true;
    return false;
}

/* In the order of their ids, each point that still stands takes those around it. */
static size_t weld_pairs(const struct kd_point *first, const struct kd_point *end, float distance,
                         uint32_t *twin)
{
    size_t welded = 0;
    for (uint32_t from = 0;;) {
        const struct kd_point *next = NULL;
        for (const struct kd_point *p = first; p < end; p++)
            if (p->id >= from && twin[p->id] == p->id && (!next || p->id < next->id))
                next = p;
        if (!next)
            return welded;
        from = next->id + 1;
        for (const struct kd_point *p = first; p < end; p++) {
            if (p->id >= from && twin[p->id] == p->id && are_within(p, next, distance)) {
                twin[p->id] = next->id;
                welded++;
            }
        }
    }
}

static size_t weld_under(const struct kd_tree *cloud, uint32_t node, float distance, uint32_t *twin)
{
    const struct kd_node *box = &cloud->nodes[node];
    const struct kd_point *first = &cloud->points[box->begin], *end = &cloud->points[box->end];
    if (kd_diagonal_squared(box) <= square(distance))
        return weld_all(first, end, twin);
    if (box->second)
        return weld_under(cloud, node + 1, distance, twin) +
               weld_under(cloud, box->second, distance, twin);
    return holds_a_pair(first, end, distance) ? weld_pairs(first, end, distance, twin) : 0;
}

size_t repeats_weld(const struct kd_tree *cloud, double distance, uint32_t *twin)
{
    return weld_under(cloud, 0, (float)distance, twin);
}
