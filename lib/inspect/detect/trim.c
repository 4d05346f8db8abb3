#include "lib/inspect/detect/trim.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

enum { NEAR_MOST = 256 };

/* As a share of the part's size: a rim further from every edge is that of a gap. */
static const double TRIM_REACH = 0.1;
/* In spacings of the samples: the stretch of an edge that is judged together, each way; and how far
 * inside the edge even the outermost of its rim points may be. */
static const double STRETCH = 3;
static const double RIM_SLACK = 1;
/* An edge's excess length is what three in five of its rim points reach. */
static const double LONG_QUANTILE = 0.4;
static const double SAME_WAY_COSINE = 0.5;

struct trim_survey {
    const struct measurement *m;
    struct samples edge; /* points of the trim line, with their outward directions */
    struct grid grid;
    uint32_t *nearest; /* for each sample on the scan's rim, its point of the edge */
    float *outermost;  /* for each point of the edge; -INFINITY where no sample belongs to it */
    float *errors;     /* likewise: signed, and 0 where none is shown */
    struct arena arena;
};

/* Most rim points have an edge close by, which the grid finds. For the others, all are searched. */
static uint32_t nearest_edge_point(const struct trim_survey *s, struct vec3 point)
{
    uint32_t near[NEAR_MOST], best = NO_INDEX;
    const size_t close =
        grid_within(&s->grid, point, STRETCH * s->m->scan->spacing, near, NEAR_MOST);
    double least = close > 0 ? INFINITY : square(TRIM_REACH * s->m->nominal->size);
    for (uint32_t n = 0; n < (close > 0 ? close : s->edge.count); n++) {
        const uint32_t i = close > 0 ? near[n] : n;
        const double squared = vec3_distance_squared(point, s->edge.points[i]);
        if (squared < least) {
            least = squared;
            best = i;
        }
    }
    return best;
}

static void gather_rim(struct trim_survey *s)
{
    const struct measurement *m = s->m;
    for (size_t i = 0; i < s->edge.count; i++)
        s->outermost[i] = -INFINITY;
    for (size_t v = 0; v < m->scan->count; v++) {
        const bool on_rim = m->scan->rim[v] && is_measured(m, v);
        const uint32_t i = s->nearest[v] =
            on_rim ? nearest_edge_point(s, placed_point(m, v)) : NO_INDEX;
        if (i == NO_INDEX)
            continue;
        const struct vec3 offset = vec3_sub(placed_point(m, v), s->edge.points[i]);
        s->outermost[i] = (float)greater(s->outermost[i], vec3_dot(offset, s->edge.normals[i]));
    }
}

static float error_at(const struct trim_survey *s, size_t point)
{
    uint32_t near[NEAR_MOST];
    float offsets[NEAR_MOST];
    size_t count = 0;
    const double stretch = STRETCH * greater(s->m->scan->spacing, finest_sites(s->m->map)->spacing);
    for (size_t n = grid_within(&s->grid, s->edge.points[point], stretch, near, NEAR_MOST);
         n-- > 0;)
        if (isfinite(s->outermost[near[n]]) &&
            vec3_dot(s->edge.normals[point], s->edge.normals[near[n]]) > SAME_WAY_COSINE)
            offsets[count++] = s->outermost[near[n]];
    if (count < 2)
        return 0;
    const float most = order_quantile(offsets, count, 1);
    return most < 0 ? most : (float)greater(order_quantile(offsets, count, LONG_QUANTILE), 0);
}

/* An edge that is not expected to show, or lies in a wide gap, was not scanned. */
static bool is_unscanned(const struct trim_survey *s, size_t point, const struct gaps *gaps,
                         const bool *expected)
{
    const struct vec3 halfway =
        vec3_step(s->edge.points[point], s->errors[point] / 2, s->edge.normals[point]);
    const struct closest hit = closest_point(cad_tree(s->m->nominal), halfway, INFINITY);
    const uint32_t site = sites_nearest(finest_sites(s->m->map), hit.point, hit.normal);
    return site == NO_INDEX || !expected[site] ||
           (gaps->gap_of[site] != NO_INDEX &&
            gaps->list[gaps->gap_of[site]].area > GAP_SHARE_MOST * s->m->nominal->summary.area_mm2);
}

/* A rim stops short of the edge more often than it overshoots. */
static struct excursion against_tolerance(const struct trim_survey *s,
                                          const struct settings *settings, size_t point)
{
    const double error = s->errors[point], slack = RIM_SLACK * s->m->scan->spacing;
    const double sure = fabs(error) - (error < 0 ? slack : slack / 2);
    return (struct excursion){
        sure, sure,
        tolerance_towards(zones_tolerance(s->m, settings, s->edge.points[point]), error)};
}

/* Keeps the errors that pass a limit, and returns the largest of all. */
static double find_errors(struct trim_survey *s, const struct settings *settings,
                          const struct gaps *gaps, const bool *expected, double limit)
{
    const double slack = RIM_SLACK * s->m->scan->spacing;
    double largest = slack;
    for (size_t i = 0; i < s->edge.count; i++) {
        const struct vec3 point = s->edge.points[i];
        const double error = s->errors[i] =
            zones_inspect(s->m, settings, point) ? error_at(s, i) : 0;
        if (error < -slack && is_unscanned(s, i, gaps, expected)) {
            s->errors[i] = 0;
            continue;
        }
        largest = greater(largest, fabs(error));
        if (!surely_exceeds(against_tolerance(s, settings, i)) &&
            !(fabs(error) > limit && fabs(error) >= settings->min_depth_mm))
            s->errors[i] = 0;
    }
    return largest;
}

/* The stretches of the edge that are off become regions, of the scan's rim along them. */
static void add_regions(struct trim_survey *s, struct regions *regions, double limit)
{
    const struct measurement *m = s->m;
    struct vec3 *points = arena_array(&s->arena, s->edge.count, struct vec3);
    uint32_t *off = arena_array(&s->arena, s->edge.count, uint32_t);
    uint32_t *stretch_of = arena_array(&s->arena, s->edge.count, uint32_t);
    uint32_t *region_at = arena_array(&s->arena, s->edge.count, uint32_t);
    size_t count = 0;
    for (uint32_t i = 0; i < s->edge.count && !s->arena.failed; i++) {
        points[count] = s->edge.points[off[count] = i];
        count += s->errors[i] != 0;
    }
    const size_t stretches = grid_clusters(&s->arena, points, count,
                                           STRETCH * finest_sites(m->map)->spacing, stretch_of);
    const uint32_t earlier = (uint32_t)findings_count(regions->findings);
    for (size_t n = 0; n < stretches; n++)
        if (!findings_add(regions->findings,
                          (struct region){.feature = FEATURE_TRIM, .score = NAN}))
            return;
    for (size_t i = 0; i < count && !s->arena.failed; i++)
        region_at[off[i]] = earlier + 1 + stretch_of[i];
    for (uint32_t v = 0; v < m->scan->count && !s->arena.failed; v++) {
        const uint32_t point = s->nearest[v], number = point == NO_INDEX ? 0 : region_at[point];
        if (!number)
            continue;
        regions_claim(regions, number, v);
        if (m->sites[v] != NO_INDEX)
            regions->at_site[m->sites[v]] = number;
        struct region *region = findings_at(regions->findings, number - 1);
        const double size = fabsf(s->errors[point]);
        region->tolerance =
            excursion_graver(region->tolerance, against_tolerance(s, regions->settings, point));
        if (size > fabs(region->peak_mm)) {
            region->usual = (struct excursion){size, size, limit};
            region->kind = s->errors[point] < 0 ? REGION_MISSING : REGION_EXCESS;
            region->peak_mm = s->errors[point];
            region->peak_vertex = v;
            region->cad_position = s->edge.points[point];
        }
    }
}

double regions_from_trim(struct regions *regions, const struct gaps *gaps, const bool *expected,
                         double limit)
{
    const struct measurement *m = regions->measurement;
    struct trim_survey s = {.m = m, .edge = m->map->edge};
    if (s.edge.count == 0)
        return 0;
    s.grid = grid_make(&s.arena, s.edge.points, s.edge.count,
                       2 * STRETCH * finest_sites(m->map)->spacing);
    s.nearest = arena_array(&s.arena, m->scan->count, uint32_t);
    s.outermost = arena_array(&s.arena, s.edge.count, float);
    s.errors = arena_array(&s.arena, s.edge.count, float);
    double largest = 0;
    if (!s.arena.failed) {
        gather_rim(&s);
        largest = find_errors(&s, regions->settings, gaps, expected, limit);
        add_regions(&s, regions, limit);
    }
    regions->findings->arena.failed |= s.arena.failed;
    arena_free(&s.arena);
    return largest;
}
