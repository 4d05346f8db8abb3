#include "lib/inspect/place/selections.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/plane.h"

enum { PLANES_TRIED = 3 };

/* Shares of the scan: that a table has at least, and that may lie behind it, as its edge does. */
static const double TABLE_LEAST = 0.05;
static const double BEHIND_MOST = 0.03;
/* In mean distances between drawn samples. Cells of this size leave no hole in a surface. */
static const double LINK_CELL = 1.5;

struct table_cut {
    const struct scan *scan;
    struct plane plane;
    double band;
};

static bool is_above(const void *context, size_t sample)
{
    const struct table_cut *cut = context;
    return plane_height(&cut->plane, cut->scan->points[sample]) > cut->band;
}

/* Turns the plane to face the other samples, which a scan that is inside out has behind it. False
 * if they are on both sides. */
static bool face_the_rest(struct plane *plane, struct samples samples, double band)
{
    size_t before = 0, behind = 0;
    for (size_t i = 0; i < samples.count; i++) {
        before += plane_height(plane, samples.points[i]) > 2 * band;
        behind += plane_height(plane, samples.points[i]) < -2 * band;
    }
    const double on_both_sides = share_of(fewer(before, behind), samples.count);
    if (behind > before)
        plane->normal = vec3_scale(plane->normal, -1);
    return on_both_sides < BEHIND_MOST;
}

struct draw selection_above_table(struct arena *arena, const struct scan *scan, struct draw whole,
                                  double band)
{
    const struct samples all = draw_samples(arena, scan, whole);
    struct samples rest = draw_samples(arena, scan, whole);
    for (size_t tried = 0; tried < PLANES_TRIED && !arena->failed; tried++) {
        struct plane plane = plane_dominant(rest, band);
        if (plane.share * share_of(rest.count, all.count) < TABLE_LEAST)
            break;
        if (face_the_rest(&plane, all, band))
            return draw_evenly(arena, scan, is_above, &(struct table_cut){scan, plane, band},
                               SELECTION_SAMPLES);
        size_t kept = 0;
        for (size_t i = 0; i < rest.count; i++) {
            rest.points[kept] = rest.points[i];
            rest.normals[kept] = rest.normals[i];
            kept += fabs(plane_height(&plane, rest.points[i])) > band;
        }
        rest.count = kept;
    }
    return (struct draw){0};
}

/* Bodies are apart in space, or in the mesh. */
static size_t label_bodies(struct arena *arena, const struct scan *scan, struct draw draw,
                           uint32_t *labels)
{
    const struct samples samples = draw_samples(arena, scan, draw);
    const double cell = LINK_CELL * greater(sqrt(draw.area / (double)draw.count), scan->spacing);
    const size_t count =
        arena->failed ? 0 : grid_clusters(arena, samples.points, draw.count, cell, labels);
    struct numbering pairs = numbering_make(arena, draw.count);
    if (count != 1 || arena->failed)
        return count;
    for (size_t i = 0; i < draw.count; i++)
        labels[i] = numbering_add(&pairs, scan->piece[draw.items[i]]);
    return pairs.count;
}

size_t selection_bodies(struct arena *arena, const struct scan *scan, struct draw draw,
                        struct draw bodies[BODIES_MOST])
{
    uint32_t *labels = arena_array(arena, draw.count, uint32_t);
    const size_t count = labels && draw.count > 0 ? label_bodies(arena, scan, draw, labels) : 0;
    struct ranked *sizes = arena_array(arena, count, struct ranked);
    if (arena->failed || count < 2)
        return 0;
    for (size_t i = 0; i < draw.count; i++)
        sizes[labels[i]] = (struct ranked){sizes[labels[i]].key - 1, labels[i]};
    order_sort(sizes, count);
    for (size_t b = 0; b < fewer(count, BODIES_MOST); b++)
        bodies[b] = draw_labelled(arena, draw, labels, sizes[b].item);
    return fewer(count, BODIES_MOST);
}
