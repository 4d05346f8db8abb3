/* Nearly every sample lies plainly over one face, and is measured with the rest of its bundle,
 * eight at a time. The others are measured one by one. */
#include "lib/inspect/measure/distances.h"

#include "lib/base/parallel.h"
#include "lib/inspect/measure/walls.h"
#include "lib/spatial/closest_bundle.h"

/* Neighbouring bundles write to the same cache lines, so each thread takes a long run of them. */
enum { RUNS = 48 };

/* The search of a bundle reaches this much further, so that it serves rounded edges too. */
static const double BAND_SPACINGS = 0.75;

static void record(struct measurement *m, uint32_t sample, const struct closest *local,
                   const struct closest *rigid)
{
    /* Only a point beyond the range of single precision has no closest face. */
    if (local->face == NO_INDEX || rigid->face == NO_INDEX) {
        measurement_drop(m, sample, ROLE_NONE);
        return;
    }
    const struct vec3 foot = vec3_sub(local->point, m->nominal->axes.center);
    for (int axis = 0; axis < 3; axis++)
        m->feet[sample][axis] = (float)vec3_along(foot, axis);
    m->residuals[sample] = (float)local->distance;
    m->deviations[sample] = (float)rigid->distance;
    m->faces[sample] = local->face;
    m->sites[sample] = sites_nearest(finest_sites(m->map), local->point, local->normal);
    m->cad_vertices[sample] = closest_corner(&m->nominal->mesh, rigid);
}

static void measure_alone(struct measurement *m, uint32_t sample)
{
    const struct vec3 posed = pose_apply(&m->placement.pose, m->scan->points[sample]);
    const struct vec3 placed = placed_point(m, sample);
    struct closest local = closest_point(cad_tree(m->nominal), placed, INFINITY);
    struct closest rigid = closest_point(cad_tree(m->nominal), posed, INFINITY);
    wall_choose(m, sample, placed, posed, &local, &rigid);
    record(m, sample, &local, &rigid);
}

/* The measured samples of a bundle. Places are in the CAD frame, from the origin of its tree. */
struct batch {
    size_t count, group_count;
    uint32_t samples[BUNDLE_MOST];
    struct simd_vec3 posed[BUNDLE_GROUPS_MOST], placed[BUNDLE_GROUPS_MOST];
    struct simd_vec3 normals[BUNDLE_GROUPS_MOST];
    struct closest_group local[BUNDLE_GROUPS_MOST], rigid[BUNDLE_GROUPS_MOST];
    struct site_query queries[BUNDLE_GROUPS_MOST];
};

/* `origin` is that of the tree, in the scan's frame. Spare lanes repeat the last sample. */
SIMD_INLINE void load(const struct measurement *m, struct vec3 origin, struct batch *b)
{
    b->group_count = (b->count + SIMD_WIDTH - 1) / SIMD_WIDTH;
    for (size_t i = 0; i < b->group_count * SIMD_WIDTH; i++) {
        const uint32_t s = b->samples[fewer(i, b->count - 1)];
        simd_vec3_set(&b->posed[i / SIMD_WIDTH], i % SIMD_WIDTH,
                      vec3_sub(m->scan->points[s], origin));
        simd_vec3_set(&b->normals[i / SIMD_WIDTH], i % SIMD_WIDTH, m->scan->normals[s]);
    }
    for (size_t g = 0; g < b->group_count; g++) {
        b->posed[g] = simd_vec3_map(m->placement.pose.rows, b->posed[g]);
        b->normals[g] = simd_vec3_map(m->placement.pose.rows, b->normals[g]);
    }
}

SIMD_INLINE void search(const struct measurement *m, struct batch *b)
{
    const struct closest_tree *tree = cad_tree(m->nominal);
    const double band = m->touch_distance + BAND_SPACINGS * m->scan->spacing;
    form_take_out(&m->placement.form, tree->origin, b->posed, b->group_count, b->placed);
    closest_bundle(tree, b->placed, b->group_count, band, b->local);
    for (size_t g = 0; g < b->group_count; g++)
        sites_begin_query(finest_sites(m->map), tree->origin, &b->local[g].point, &b->queries[g]);
    const double shift = vec3_distance(simd_vec3_lane(b->posed, 0), simd_vec3_lane(b->placed, 0));
    closest_bundle(tree, b->posed, b->group_count, band + shift, b->rigid);
}

SIMD_INLINE void record_group(struct measurement *m, const struct batch *b, size_t g)
{
    const struct closest_group *local = &b->local[g], *rigid = &b->rigid[g];
    const unsigned plain =
        simd_bits(local->found & rigid->found &
                  wall_is_plain(m, b->normals[g], b->placed[g], b->posed[g], local, rigid));
    const struct simd_vec3 feet = simd_vec3_add(
        local->point,
        simd_vec3_all(vec3_sub(cad_tree(m->nominal)->origin, m->nominal->axes.center)));
    uint32_t sites[SIMD_WIDTH];
    sites_end_query(finest_sites(m->map), &b->queries[g], &local->normal, sites);
    for (size_t lane = 0; lane < fewer(SIMD_WIDTH, b->count - g * SIMD_WIDTH); lane++) {
        const uint32_t s = b->samples[g * SIMD_WIDTH + lane];
        if (!(plain >> lane & 1)) {
            measure_alone(m, s);
            continue;
        }
        m->feet[s][0] = feet.x[lane], m->feet[s][1] = feet.y[lane], m->feet[s][2] = feet.z[lane];
        m->residuals[s] = local->distance[lane];
        m->deviations[s] = rigid->distance[lane];
        m->faces[s] = (uint32_t)local->face[lane];
        m->cad_vertices[s] = (uint32_t)rigid->corner[lane];
        m->sites[s] = sites[lane] != NO_INDEX ? sites[lane]
                                              : sites_nearest(finest_sites(m->map), foot_of(m, s),
                                                              simd_vec3_lane(&local->normal, lane));
    }
}

/* A point may straddle two cache lines. */
SIMD_INLINE void prefetch_bundle(const struct measurement *m, size_t bundle)
{
    const uint32_t *items;
    for (size_t i = 0, count = bundle_items(&m->scan->bundles, bundle, &items); i < count; i++) {
        const struct vec3 *point = &m->scan->points[items[i]],
                          *normal = &m->scan->normals[items[i]];
        __builtin_prefetch(&point->x), __builtin_prefetch(&point->z);
        __builtin_prefetch(&normal->x), __builtin_prefetch(&normal->z);
        __builtin_prefetch(&m->roles[items[i]]);
    }
}

VECTORISED static void measure_bundles(void *context, size_t begin, size_t end)
{
    struct measurement *m = context;
    const struct pose back = pose_inverse(&m->placement.pose);
    const struct vec3 origin = pose_apply(&back, cad_tree(m->nominal)->origin);
    for (size_t bundle = begin; bundle < end; bundle++) {
        struct batch b;
        const uint32_t *items;
        b.count = 0;
        for (size_t i = 0, all = bundle_items(&m->scan->bundles, bundle, &items); i < all; i++)
            if (is_measured(m, items[i]))
                b.samples[b.count++] = items[i];
        if (b.count == 0)
            continue;
        load(m, origin, &b);
        if (bundle + 1 < end)
            prefetch_bundle(m, bundle + 1);
        search(m, &b);
        for (size_t g = 0; g < b.group_count; g++)
            record_group(m, &b, g);
    }
}

void measure_samples(struct arena *arena, struct measurement *m)
{
    const size_t count = m->scan->bundles.count;
    parallel_for(m->threads, count, 1 + count / RUNS, measure_bundles, m);
    walls_settle(arena, m, measure_alone);
}
