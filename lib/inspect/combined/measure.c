#include "lib/inspect/combined/measure.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/walls.h"

enum { BUNDLES_PER_RUN = 32, NOISE_SAMPLES = 2048 };

/* As shares of the part's size: what single precision resolves, and the usual chord error of a CAD
 * export. */
static const double LEAST_NOISE = 2e-6;
static const double TOUCH_LEAST = 5e-4;
/* In standard deviations of the noise. */
static const double TOUCH_NOISES = 6;
/* The quick search reaches this much further, so that it serves rounded edges too. */
static const double BAND_SPACINGS = 0.75;

/* Three vertices that crowd together, or three samples inside one face, repeat about one
 * measurement. */
static const float LEAST_WEIGHT = 0.3F;
/* Beside a rim, a scanner is now and then five or six times as noisy. */
static const float FRAYED_WEIGHT = 1.0F / 32;

struct measurement measurement_start(struct arena *arena, const struct nominal *nominal,
                                     const struct site_map *map, struct scan *scan,
                                     const struct identity *identity, unsigned threads)
{
    const size_t n = scan->count;
    const struct measurement m = {
        .nominal = nominal,
        .map = map,
        .scan = scan,
        .placement = identity->placement,
        .noise = identity->noise,
        .touch_distance = greater(TOUCH_NOISES * identity->noise, TOUCH_LEAST * nominal->size),
        .near_distance = identity->near_distance,
        .threads = threads,
        .roles = arena_array(arena, n, uint8_t),
        .sides = arena_array(arena, n, uint8_t),
        .deviations = arena_array(arena, n, float),
        .residuals = arena_array(arena, n, float),
        .feet = arena_alloc(arena, n, sizeof *m.feet),
        .faces = arena_array(arena, n, uint32_t),
        .sites = arena_array(arena, n, uint32_t),
        .cad_vertices = arena_array(arena, n, uint32_t)};
    for (size_t s = 0; s < n && !arena->failed; s++) {
        if (scan_uses(scan, s))
            m.roles[s] = ROLE_PART;
        else
            m.deviations[s] = m.residuals[s] = NAN;
    }
    return m;
}

void measurement_drop(struct measurement *m, size_t sample, enum role role)
{
    m->roles[sample] = (uint8_t)role;
    m->deviations[sample] = m->residuals[sample] = NAN;
}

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

/* The samples lie close together, and there are at most BUNDLE_MOST. */
static void measure_together(struct measurement *m, const uint32_t *samples, size_t count)
{
    struct vec3 posed[BUNDLE_MOST] = {0}, placed[BUNDLE_MOST];
    if (count == 0)
        return;
    /* Fetched first, so that the cache misses overlap. */
    for (size_t i = 0; i < count; i++) {
        posed[i] = m->scan->points[samples[i]];
        __builtin_prefetch(&m->scan->normals[samples[i]]);
    }
    for (size_t i = 0; i < count; i++)
        posed[i] = pose_apply(&m->placement.pose, posed[i]);
    form_displacements(&m->placement.form, posed, count, placed);
    for (size_t i = 0; i < count; i++)
        placed[i] = vec3_sub(posed[i], placed[i]);
    const struct closest_tree *tree = cad_tree(m->nominal);
    const double band = m->touch_distance + BAND_SPACINGS * m->scan->spacing;
    struct closest local[BUNDLE_MOST], rigid[BUNDLE_MOST];
    closest_points(tree, placed, count, band, local);
    for (size_t i = 0; i < count; i++)
        sites_prefetch(finest_sites(m->map), local[i].point);
    closest_points(tree, posed, count, band + vec3_distance(posed[0], placed[0]), rigid);
    for (size_t i = 0; i < count; i++) {
        wall_choose(m, samples[i], placed[i], posed[i], &local[i], &rigid[i]);
        record(m, samples[i], &local[i], &rigid[i]);
    }
}

static void measure_bundles(void *context, size_t begin, size_t end)
{
    struct measurement *m = context;
    for (size_t b = begin; b < end; b++) {
        const uint32_t *items;
        uint32_t taken[BUNDLE_MOST];
        size_t count = 0;
        for (size_t i = 0, all = bundle_items(&m->scan->bundles, b, &items); i < all; i++)
            if (is_measured(m, items[i]))
                taken[count++] = items[i];
        measure_together(m, taken, count);
    }
}

static void measure_again(struct measurement *m, uint32_t sample)
{
    measure_together(m, &sample, 1);
}

void measure_samples(struct arena *arena, struct measurement *m)
{
    parallel_for(m->threads, m->scan->bundles.count, BUNDLES_PER_RUN, measure_bundles, m);
    walls_settle(arena, m, measure_again);
}

float sample_weight(const struct measurement *m, size_t sample)
{
    const struct scan *scan = m->scan;
    /* Scanners curl and fray at the rim of what they see. */
    if (m->roles[sample] != ROLE_PART || scan->rim[sample] || m->sides[sample] == SIDE_IN_DOUBT ||
        m->sides[sample] == SIDE_BEYOND_EDGE)
        return 0;
    if (scan->beside_rim[sample])
        return FRAYED_WEIGHT;
    if (sample >= scan->vertex_count)
        return LEAST_WEIGHT;

    return (float)clamp(scan->areas[sample] / square(scan->spacing), LEAST_WEIGHT, 1);
}

/* From the differences between neighbours, which no smooth error touches. */
static double estimate_noise(const struct measurement *m)
{
    const struct scan *scan = m->scan;
    float differences[NOISE_SAMPLES];
    size_t count = 0;
    for (size_t s = 0; s < scan->vertex_count; s += 1 + scan->vertex_count / NOISE_SAMPLES) {
        if (m->roles[s] != ROLE_PART)
            continue;
        const uint32_t other = scan_neighbour(scan, s);
        if (other != NO_INDEX && m->roles[other] == ROLE_PART)
            differences[count++] = fabsf(m->residuals[s] - m->residuals[other]);
    }
    return greater(SD_PER_MEDIAN * order_quantile(differences, count, 0.5) / M_SQRT2,
                   LEAST_NOISE * m->nominal->size);
}

struct gathering {
    struct arena *arena;
    const struct measurement *m;
    struct site_values values;
};

static void gather_heights(void *context)
{
    struct gathering *g = context;
    const struct measurement *m = g->m;
    for (size_t s = 0; s < m->scan->count; s++)
        if (shows_part(m, s))
            site_values_add(&g->values, m->sites[s], m->residuals[s], sample_weight(m, s));
    site_values_finish(g->arena, &g->values);
}

static void gather_noise(void *context)
{
    struct gathering *g = context;
    g->values.noise = estimate_noise(g->m);
}

struct site_values measure_site_values(struct arena *arena, const struct measurement *m)
{
    struct gathering g = {arena, m, site_values_start(arena, m->map, &m->placement.form, NAN)};
    if (!arena->failed)
        parallel_both(m->threads, gather_heights, gather_noise, &g);
    return g.values;
}
