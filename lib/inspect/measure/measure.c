#include "lib/inspect/measure/measure.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/inspect/measure/walls.h"

#include <string.h>

enum { NOISE_SAMPLES = 2048, SAMPLES_PER_RUN = 64 };

/* As shares of the part's size: what single precision resolves, and the usual chord error of a CAD
 * export. */
static const double LEAST_NOISE = 2e-6;
static const double TOUCH_LEAST = 5e-4;
/* In standard deviations of the noise. */
static const double TOUCH_NOISES = 6;

/* Three vertices that crowd together, or three samples inside one face, repeat about one
 * measurement. */
static const float LEAST_WEIGHT = 0.3F;
/* Beside a rim, a scanner is now and then five or six times as noisy. */
static const float FRAYED_WEIGHT = 1.0F / 32;

/* Where a cloud's spacing is this many times that of the sites, gaps remain between its points'
 * sites. Each point then covers a disc, whose radius in spacings reaches the corners of a grid's
 * square. The spacing counts up to that of the coarsest sites, as a share of the part's size. */
static const double SPARSE = 1.5, FOOTPRINT = 0.75, FOOTPRINT_MOST = 0.02;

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
        .tops = arena_array(arena, n, uint32_t),
        .cad_vertices = arena_array(arena, n, uint32_t)};
    for (size_t s = 0; s < n && !arena->failed; s++) {
        if (scan_uses(scan, s))
            m.roles[s] = ROLE_PART;
        else
            m.deviations[s] = m.residuals[s] = NAN;
    }
    return m;
}

void measurement_drop(struct measurement *m, size_t sample, enum sample_role role)
{
    m->roles[sample] = (uint8_t)role;
    m->deviations[sample] = m->residuals[sample] = NAN;
}

/* The weight that a sample's area gives it, unless its place calls for another. */
static inline float weight_in_place(const struct measurement *m, size_t sample, float by_area)
{
    const struct scan *scan = m->scan;
    /* Scanners curl and fray at the rim of what they see. */
    if (m->roles[sample] != ROLE_PART || scan->rim[sample] || m->sides[sample] == SIDE_IN_DOUBT ||
        m->sides[sample] == SIDE_BEYOND_EDGE)
        return 0;
    if (scan->beside_rim[sample])
        return FRAYED_WEIGHT;
    return sample < scan->vertex_count ? by_area : LEAST_WEIGHT;
}

static inline float weight_by_area(float area, float per_usual_area)
{
    const float share = area * per_usual_area, least = share > LEAST_WEIGHT ? share : LEAST_WEIGHT;
    return least < 1 ? least : 1;
}

float sample_weight(const struct measurement *m, size_t sample)
{
    const float per_usual_area = (float)(1 / square(m->scan->spacing));
    return weight_in_place(m, sample, weight_by_area(m->scan->areas[sample], per_usual_area));
}

/* From the differences between neighbours, which no smooth error touches. Points that scatter by
 * more than their spacing find neighbours at their own height, and so show as little as a third of
 * it. */
static double estimate_noise(const struct measurement *m, double *scatter)
{
    const struct scan *scan = m->scan;
    float differences[NOISE_SAMPLES], sizes[NOISE_SAMPLES];
    size_t count = 0;
    const size_t listed = fewer(scan->listed_count, scan->vertex_count);
    for (size_t i = 0; i < listed; i += 1 + listed / NOISE_SAMPLES) {
        const size_t s = scan_listed(scan, i);
        if (m->roles[s] != ROLE_PART)
            continue;
        const uint32_t other = scan_neighbour(scan, s);
        if (other == NO_INDEX || m->roles[other] != ROLE_PART)
            continue;
        sizes[count] = fabsf(m->residuals[s]);
        differences[count++] = fabsf(m->residuals[s] - m->residuals[other]);
    }
    const double noise = SD_PER_MEDIAN * order_quantile(differences, count, 0.5) / M_SQRT2;
    *scatter = lesser(SD_PER_MEDIAN * order_quantile(sizes, count, 0.5), 3 * noise);
    return greater(noise, LEAST_NOISE * m->nominal->size);
}

struct gathering {
    struct arena *arena;
    const struct measurement *m;
    struct site_values values;
    double scatter;
};

/* A point of a sparse part of a cloud shows the sites around it, as it would show one large site if
 * all of the cloud were like that. */
static void cover_footprint(const struct measurement *m, size_t sample, struct site_values *values)
{
    const struct sites *sites = finest_sites(m->map);
    const double radius =
        lesser(m->scan->spacings[sample], FOOTPRINT_MOST * m->nominal->size) * FOOTPRINT;
    const int steps = (int)(radius / sites->spacing);
    const struct vec3 normal = foot_normal(m, sample), u = vec3_perpendicular(normal);
    const struct vec3 v = vec3_cross(normal, u), foot = foot_of(m, sample);
    for (int i = -steps; i <= steps; i++) {
        for (int j = -steps; j <= steps; j++) {
            if (i * i + j * j > square(radius / sites->spacing))
                continue;
            const struct vec3 place =
                vec3_step(vec3_step(foot, i * sites->spacing, u), j * sites->spacing, v);
            const uint32_t site = sites_nearest(sites, place, normal);
            if (site != NO_INDEX && vec3_dot(sites->samples.normals[site], normal) > 0)
                values->covered[site] = true;
        }
    }
}

/* In runs, so that the weights are clamped without a branch and the sites are fetched in time. */
static void gather_heights(void *context)
{
    struct gathering *g = context;
    const struct measurement m = *g->m;
    struct site_values values = g->values;
    const float per_usual_area = (float)(1 / square(m.scan->spacing));
    const double sparse = SPARSE * greater(finest_sites(m.map)->spacing, m.scan->resolution);
    for (size_t first = 0; first < m.scan->count; first += SAMPLES_PER_RUN) {
        const size_t length = fewer(SAMPLES_PER_RUN, m.scan->count - first);
        float weights[SAMPLES_PER_RUN] = {0};
        memcpy(weights, &m.scan->areas[first], length * sizeof *weights);
        for (size_t i = 0; i < SAMPLES_PER_RUN; i++)
            weights[i] = weight_by_area(weights[i], per_usual_area);
        for (size_t s = first; s < first + length; s++) {
            const uint32_t ahead = m.sites[fewer(s + SAMPLES_PER_RUN, m.scan->count - 1)];
            if (ahead != NO_INDEX) {
                __builtin_prefetch(&values.weights[ahead]);
                __builtin_prefetch(&values.means[ahead]);
                __builtin_prefetch(&values.covered[ahead]);
            }
            if (shows_part(&m, s))
                site_values_add(&values, m.sites[s], m.residuals[s],
                                weight_in_place(&m, s, weights[s - first]));
        }
    }
    for (size_t s = 0; m.scan->spacings && s < m.scan->count; s++)
        if (m.scan->spacings[s] > sparse && shows_part(&m, s) && !m.scan->rim[s])
            cover_footprint(&m, s, &values);
    site_values_finish(g->arena, &g->values);
}

static void gather_noise(void *context)
{
    struct gathering *g = context;
    g->values.noise = estimate_noise(g->m, &g->scatter);
}

struct site_values measure_site_values(struct arena *arena, struct measurement *m)
{
    struct gathering g = {arena, m, site_values_start(arena, m->map, &m->placement, NAN), 0};
    if (!arena->failed)
        parallel_both(m->threads, gather_heights, gather_noise, &g);
    m->scatter = g.scatter;
    return g.values;
}

bool zones_inspect(const struct measurement *m, const struct settings *settings, struct vec3 place)
{
    bool inspects = settings_inspects(settings, place);
    for (size_t t = 0; t < m->turns.count && !inspects; t++)
        inspects = settings_inspects(settings, pose_apply(&m->turns.list[t], place));
    return inspects;
}

struct tolerance zones_tolerance(const struct measurement *m, const struct settings *settings,
                                 struct vec3 place)
{
    struct tolerance tightest = TOLERANCE_NONE;
    for (size_t t = 0; t <= m->turns.count; t++) {
        const struct vec3 image = t < m->turns.count ? pose_apply(&m->turns.list[t], place) : place;
        const struct tolerance own = settings_tolerance_at(settings, image);
        if (settings_inspects(settings, image))
            tightest =
                (struct tolerance){fmin(tightest.plus, own.plus), fmin(tightest.minus, own.minus)};
    }
    return tightest;
}

struct vec3 zoned_place(const struct measurement *m, const struct settings *settings, size_t sample)
{
    enum { STEPS = 8 };
    const struct vec3 foot = foot_of(m, sample);
    if (m->sides[sample] != SIDE_UNDER_ABSENT)
        return foot;
    const struct vec3 rise = vec3_sub(finest_sites(m->map)->samples.points[m->tops[sample]], foot);
    for (int step = STEPS; step > 0; step--) {
        const struct vec3 place = vec3_step(foot, (double)step / STEPS, rise);
        if (zones_inspect(m, settings, place))
            return place;
    }
    return foot;
}
