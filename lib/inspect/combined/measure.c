#include "lib/inspect/combined/measure.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/coverage.h"
#include "lib/inspect/combined/walls.h"

#include <string.h>

enum { BUNDLES_PER_RUN = 64, PIECE_SAMPLES = 4096, NOISE_SAMPLES = 4096 };

/* By this many vertices to a site, their noise is far below the other differences between scans. */
enum { VERTICES_PER_SITE_MOST = 4 };

/* As shares of the part's size. */

static const double LEAST_NOISE = 2e-6;
static const double TOUCH_LEAST = 5e-4;
/* A vertex lies on a face if it is within this many noise deviations. */
static const double TOUCH_NOISES = 6;
/* A piece is stray if fewer of its vertices than this lie near the surface. */
static const double STRAY_SHARE = 0.25;

static const struct combined_model *model_of(const struct measurement *m)
{
    return m->nominal->model;
}

struct piece_tally {
    size_t vertices, sampled, near, opposed;
};

static void tally_pieces(const struct measurement *m, struct piece_tally *tallies)
{
    const struct surface *scan = m->scan;
    const size_t stride = 1 + scan->used_count / PIECE_SAMPLES;
    for (size_t v = 0; v < scan->mesh.vertex_count; v++) {
        if (!surface_uses(scan, v) || tallies[scan->piece[v]].vertices++ % stride != 0)
            continue;
        struct piece_tally *tally = &tallies[scan->piece[v]];
        const struct closest hit =
            closest_point(&model_of(m)->target.cad.tree,
                          placement_apply(&m->placement, scan->mesh.vertices[v]), m->near_distance);
        tally->sampled++;
        tally->near += hit.face != NO_INDEX;
        tally->opposed += hit.face != NO_INDEX && wall_looks_away(m, v, &hit);
    }
}

static void sort_pieces(struct arena *arena, struct measurement *m, struct warnings *warnings)
{
    struct surface *scan = m->scan;
    struct piece_tally *tallies = arena_array(arena, scan->piece_count, struct piece_tally);
    bool *inside_out = arena_array(arena, scan->piece_count, bool);
    if (arena->failed)
        return;
    tally_pieces(m, tallies);
    size_t strays = 0;
    for (uint32_t p = 0; p < scan->piece_count; p++) {
        strays += m->stray[p] = share_of(tallies[p].near, tallies[p].sampled) < STRAY_SHARE;
        inside_out[p] = share_of(tallies[p].opposed, tallies[p].near) > 1 - STRAY_SHARE;
    }
    surface_turn_over(scan, inside_out);
    if (strays > 0)
        warnings_add(warnings, "%zu separate piece(s) lie off the part, and were left out", strays);
}

struct workload workload_make(const struct sites *sites, const struct surface *scan)
{
    const size_t n = scan->mesh.vertex_count;
    struct workload work = {0};
    bool *chosen = arena_array(&work.arena, n, bool);
    if (!chosen)
        return work;
    for (size_t v = 0; v < n; v++)
        chosen[v] = surface_uses(scan, v);
    work.share = work.all = bundles_make(&work.arena, scan->mesh.vertices, chosen, n, scan->area);

    /* A vertex is taken with a chance that goes with its area, so sparse places keep all theirs. */
    const double full_area = square(sites->spacing) / VERTICES_PER_SITE_MOST;
    if (scan->area > full_area * (double)scan->used_count)
        return work;
    struct random random = {1};
    for (size_t v = 0; v < n; v++)
        chosen[v] &= random_uniform(&random) * full_area < scan->areas[v];
    work.share = bundles_make(&work.arena, scan->mesh.vertices, chosen, n, scan->area);
    return work;
}

struct measurement measurement_start(struct arena *arena, const struct nominal *nominal,
                                     struct surface *scan, const struct workload *work,
                                     const struct identity *identity, unsigned threads,
                                     struct warnings *warnings)
{
    const size_t n = scan->mesh.vertex_count;
    struct measurement m = {
        .nominal = nominal,
        .scan = scan,
        .work = work,
        .placement = identity->placement,
        .near_distance = identity->near_distance,
        .touch_distance = greater(TOUCH_NOISES * identity->noise, TOUCH_LEAST * nominal->size),
        .threads = threads,
        .stray = arena_array(arena, scan->piece_count, bool),
        .sides = arena_array(arena, n, uint8_t),
        .site = arena_array(arena, n, uint32_t),
        .residual = arena_array(arena, n, float)};
    if (!arena->failed && scan->piece_count > 1)
        sort_pieces(arena, &m, warnings);

    return m;
}

struct sweep {
    const struct measurement *measurement;
    const struct bundles *bundles;
    bool without_form;
    measure_receiver *receive;
    void *context;
};

static void find_hits(const struct measurement *m, const uint32_t *vertices, size_t count,
                      bool without_form, struct closest *hits)
{
    /* Fetched together, so that the cache misses overlap. */
    struct vec3 points[BUNDLE_MOST];
    if (count == 0)
        return;
    for (size_t i = 0; i < count; i++) {
        points[i] = m->scan->mesh.vertices[vertices[i]];
        __builtin_prefetch(&m->scan->normals[vertices[i]]);
        __builtin_prefetch(&m->scan->areas[vertices[i]]);
    }
    for (size_t i = 0; i < count; i++)
        points[i] = without_form ? placement_apply(&m->placement, points[i])
                                 : pose_apply(&m->placement.pose, points[i]);
    const double lift =
        without_form ? 0 : vec3_length(form_displacement(&m->placement.form, points[0]));
    closest_points(&model_of(m)->target.cad.tree, points, count, m->touch_distance + 1.25 * lift,
                   hits);
    for (size_t i = 0; i < count; i++)
        if (wall_looks_away(m, vertices[i], &hits[i]))
            hits[i] = wall_choose(m, vertices[i], points[i], hits[i]);
}

static void sweep_vertices(const struct sweep *sweep, size_t run, const uint32_t *vertices,
                           size_t count)
{
    uint32_t taken[BUNDLE_MOST];
    if (sweep->measurement->scan->piece_count > 1) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++)
            if (measurement_takes(sweep->measurement, vertices[i]))
                taken[kept++] = vertices[i];
        if (kept == 0)
            return;
        vertices = taken;
        count = kept;
    }
    struct closest hits[BUNDLE_MOST];
    find_hits(sweep->measurement, vertices, count, sweep->without_form, hits);
    sweep->receive(sweep->context, run, vertices, hits, count);
}

static void sweep_run(void *context, size_t begin, size_t end)
{
    const struct sweep *sweep = context;
    const uint32_t *start = sweep->bundles->start;
    for (size_t b = begin; b < end; b++)
        sweep_vertices(sweep, begin / BUNDLES_PER_RUN, &sweep->bundles->items[start[b]],
                       start[b + 1] - start[b]);
}

size_t measure_run_count(const struct bundles *bundles)
{
    return bundles->count / BUNDLES_PER_RUN + 1;
}

void measure_bundles(struct arena *arena, const struct measurement *m,
                     const struct bundles *bundles, bool without_form, measure_receiver *receive,
                     void *context)
{
    struct sweep sweep = {m, bundles, without_form, receive, context};
    parallel_for(m->threads, bundles->count, BUNDLES_PER_RUN, sweep_run, &sweep);
    struct buffer settled = walls_settle(m);
    for (size_t at = 0; at < settled.size; at += sizeof(uint32_t))
        sweep_vertices(&sweep, 0, (const uint32_t *)&settled.data[at], 1);
    arena->failed |= settled.failed;
    buffer_free(&settled);
}

struct closest measure_without_form(const struct measurement *m, size_t vertex)
{
    struct closest hit;
    find_hits(m, &(uint32_t){(uint32_t)vertex}, 1, true, &hit);
    return hit;
}

static void note_sites(void *context, size_t run, const uint32_t *vertices,
                       const struct closest *hits, size_t count)
{
    (void)run;
    struct measurement *m = context;
    uint32_t sites[BUNDLE_MOST];
    sites_nearest_all(&model_of(m)->sites, hits, count, sites);
    for (size_t i = 0; i < count; i++) {
        const uint32_t v = vertices[i];
        m->site[v] = m->sides[v] == SIDE_IN_DOUBT || hits[i].face == NO_INDEX ? NO_INDEX : sites[i];
        m->residual[v] = (float)hits[i].distance;
    }
}

/* From the differences along edges, which no smooth error touches. */
static double estimate_noise(const struct measurement *m)
{
    const struct mesh *mesh = &m->scan->mesh;
    const struct closest_tree *tree = &model_of(m)->target.cad.tree;
    float differences[NOISE_SAMPLES];
    size_t count = 0;
    for (size_t f = 0, stride = 1 + mesh->face_count / NOISE_SAMPLES; f < mesh->face_count;
         f += stride) {
        float ends[2];
        for (size_t k = 0; k < 2; k++) {
            const uint32_t v = mesh->faces[f][(f + k) % 3];
            ends[k] =
                m->site[v] != NO_INDEX
                    ? m->residual[v]
                    : (float)closest_point(tree, placement_apply(&m->placement, mesh->vertices[v]),
                                           m->near_distance)
                          .distance;
        }
        if (!isnan(ends[0] - ends[1]))
            differences[count++] = fabsf(ends[0] - ends[1]);
    }
    return greater(SD_PER_MEDIAN * order_quantile(differences, count, 0.5) / M_SQRT2,
                   LEAST_NOISE * m->nominal->size);
}

struct profile measure_profile(struct arena *arena, struct measurement *m)
{
    const struct surface *scan = m->scan;
    const struct sites *sites = &model_of(m)->sites;
    struct profile profile = profile_alloc(arena, sites->samples.count);
    if (arena->failed)
        return profile;
    memset(m->site, 0xff, scan->mesh.vertex_count * sizeof *m->site);
    measure_bundles(arena, m, &m->work->share, true, note_sites, m);
    for (size_t at = 0; at < m->work->share.start[m->work->share.count]; at++) {
        const uint32_t v = m->work->share.items[at];
        if (m->site[v] == NO_INDEX)
            continue;
        profile.covered[m->site[v]] = true;
        /* Scanners curl and fray at the rim of what they see. */
        if (!scan->open[v])
            profile_add(&profile, m->site[v], m->residual[v], 1);
    }
    coverage_complete(arena, m, profile.covered);
    profile.form = m->placement.form;
    profile.noise = estimate_noise(m);
    return profile;
}

void measure_rest_in(struct arena *arena, struct measurement *m, const struct box *boxes,
                     size_t count)
{
    if (m->work->share.items == m->work->all.items)
        return;
    /* Bundles are small, so their first vertex can stand for them. */
    const double span = 2 * sqrt(BUNDLE_MOST * m->scan->area / (double)m->scan->used_count);
    struct buffer start = {0}, items = {0};
    buffer_put(&start, &(uint32_t){0}, sizeof(uint32_t));
    for (size_t b = 0; b < m->work->all.count; b++) {
        const uint32_t *vertices = &m->work->all.items[m->work->all.start[b]];
        const struct vec3 point =
            placement_apply(&m->placement, m->scan->mesh.vertices[vertices[0]]);
        size_t box = 0;
        while (box < count && !box_holds(box_widened(boxes[box], span), point))
            box++;
        if (box < count) {
            buffer_put(&items, vertices,
                       (m->work->all.start[b + 1] - m->work->all.start[b]) * sizeof *vertices);
            buffer_put(&start, &(uint32_t){(uint32_t)(items.size / sizeof *vertices)},
                       sizeof(uint32_t));
        }
    }
    arena->failed |= start.failed || items.failed;
    if (!arena->failed)
        measure_bundles(arena, m,
                        &(struct bundles){start.size / sizeof(uint32_t) - 1, (uint32_t *)start.data,
                                          (uint32_t *)items.data},
                        true, note_sites, m);
    buffer_free(&start);
    buffer_free(&items);
}
