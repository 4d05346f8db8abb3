/* The map of the shallowest dent or bump of a given width that a baseline finds half of the time:
 * that is when its expected score reaches the limit in some window. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/inspect/learn/baseline_model.h"
#include "lib/repair/repair.h"

#include <stdlib.h>

enum { MAP_VERTICES = 30000, MEDIAN_SAMPLES = 1024 };

/* In widths: the standard deviation of the Gaussian with a cos^2 bell's height and volume. */
static const double BELL_SPREAD = 0.193;
/* On the flanks of such a bell, the logarithm of its height falls by about this over one width. */
static const double NEIGHBOUR_DROP = 4;
/* The mean square distance of a dent from the nearest window's centre, in spacings squared. */
static const double OFF_CENTRE = 1.0 / 6;
/* As shares of the part's size. The form takes up much of anything wider than the second. */
static const double USUAL_WIDTH = 0.08;
static const double WIDTH_MOST = 0.3;

struct sensitivity {
    const struct baseline_model *learned;
    const struct site_map *map;
    struct residuals usual; /* of a scan with the usual weights */
    const float *leverages; /* NULL if good parts have no modes */
    double threshold, width;
    enum side side;
};

/* The share of a dent's depth that a window keeps. */
static double kept_share(const struct sensitivity *s, size_t level)
{
    const double spacing = s->map->pyramid.levels[level].spacing;
    const double dent = square(BELL_SPREAD * s->width);
    const double both = dent + square(SITE_WINDOW_WIDTH * spacing);
    return dent / both * exp(-OFF_CENTRE * square(spacing) / (2 * both));
}

/* The height of a window in which every site that the dent covers is at its bound. */
static double saturated_height(const struct sensitivity *s, size_t level, uint32_t site)
{
    const struct usual_surface *usual = &s->learned->usual;
    const double window = SITE_WINDOW_WIDTH * s->map->pyramid.levels[level].spacing;
    const double covered = 1 - exp(-square(s->width / 2) / (4 * square(window)));
    return covered * RESIDUAL_BOUND /
           sqrt(usual->precisions[site] * greater(usual->weights[site], 1));
}

/* The share of a dent's depth that the modes and the faces take up, within their range. */
static double taken_share(const struct sensitivity *s, uint32_t site)
{
    const uint32_t cell = cell_of(s->map, site);
    return s->leverages[cell] * 2 * M_PI * square(BELL_SPREAD * s->width) /
           square(cell_sites(s->map)->spacing);
}

static double depth_by(const struct sensitivity *s, size_t level, enum window_test test,
                       uint32_t site)
{
    const uint32_t window = site_ancestor(&s->map->pyramid, 0, site, level);
    const struct level_scatter *scatter = &s->learned->scatter.levels[level];
    const struct window_sums sums = s->usual.windows.around[level][window];
    if (test == TEST_CONTRAST && isnan(s->usual.windows.backgrounds[level][window]))
        return NAN;
    const struct gumbel law =
        s->learned->laws[family_of(level, scatter->classes[window], test, s->side)];
    const double height = score_of_statistic(law, s->threshold) * sqrtf(sums.variance) /
                          sums.weight / scatter->gains[window][test];
    const double kept =
        kept_share(s, level) - (test == TEST_CONTRAST ? kept_share(s, level + SURROUND_LEVELS) : 0);
    /* Beyond their bound, sites count for the root of their height, or else for that of their
     * lower neighbours. */
    const double slope = lesser(exp(NEIGHBOUR_DROP * finest_sites(s->map)->spacing / s->width),
                                height / saturated_height(s, level, site));
    const double needed = height * greater(slope, 1);
    if (!s->leverages)
        return needed / kept;
    return fmin(
        needed / greater(kept - taken_share(s, site), 0),
        greater(needed, needed / (1 + DISBELIEF) + variation_reach(&s->learned->variation, site)) /
            kept);
}

static float depth_at(const struct sensitivity *s, uint32_t site)
{
    if (site == NO_INDEX || !s->learned->coverage.usually[site])
        return NAN;
    /* Whatever the tests miss, the limit on the filtered residuals still finds. */
    double least = s->learned->limits[EXTREME_RESIDUAL] / kept_share(s, 0);
    for (size_t level = 0; level < s->map->pyramid.level_count; level++)
        for (enum window_test test = 0; test < WINDOW_TESTS; test++)
            least = fmin(least, depth_by(s, level, test, site));
    return (float)least;
}

static void weigh_usual_scan(struct arena *arena, struct sensitivity *s)
{
    const struct usual_surface *usual = &s->learned->usual;
    if (variation_ways(&s->learned->variation) > 0)
        s->leverages = variation_leverages(arena, &s->learned->variation);
    s->usual.windows = windows_make(arena, &s->map->pyramid);
    if (arena->failed)
        return;
    for (size_t site = 0; site < usual->count; site++) {
        const float weight = usual->weights[site] * usual->precisions[site];
        s->usual.windows.at_sites[0][site] = (struct window_sums){0, 0, weight, weight};
    }
    windows_sum(&s->usual.windows, 0, 1);
    windows_fit_backgrounds(&s->usual.windows, 1);
}

static enum status choose_width(const struct baseline *baseline, const struct nominal *nominal,
                                double *width_mm, struct error *err)
{
    if (baseline->method != METHOD_COMBINED)
        return error_set(err, STATUS_CONFLICT, "the %s method measures no depths",
                         method_name(baseline->method));
    const double least = baseline->summary.least_width_mm;
    const double most = greater(WIDTH_MOST * nominal->size, least);
    if (isnan(*width_mm))
        *width_mm = greater(USUAL_WIDTH * nominal->size, least);
    if (*width_mm >= 0.99 * least && *width_mm <= 1.01 * most)
        return STATUS_OK;
    return error_set(err, STATUS_INVALID,
                     "width_mm is %g; this baseline resolves defects from %.3g to %.3g mm across",
                     *width_mm, least, most);
}

enum status baseline_detectable_depths(const struct baseline *baseline,
                                       const struct nominal *nominal, enum region_kind kind,
                                       double *width_mm, struct mesh *mesh, float **depth_mm,
                                       struct error *err)
{
    struct sensitivity s = {baseline->learned, .threshold = baseline->summary.threshold.limit,
                            .width = *width_mm,
                            .side = kind == REGION_EXCESS ? SIDE_EXCESS : SIDE_MISSING};
    struct arena arena = {0};
    struct surface surface = {0};
    struct even_mesh even = {0};
    float *depths = NULL;
    enum status status = choose_width(baseline, nominal, &s.width, err);
    if (status || (status = baseline_model_map(s.learned, nominal, &s.map, err)) ||
        (status = surface_repair(&nominal->mesh, 1, 1, &surface, NULL, err)) ||
        (status = remesh_evenly(&surface, MAP_VERTICES, &even, err)))
        goto done;
    weigh_usual_scan(&arena, &s);
    if (arena.failed || !(depths = calloc(even.mesh.vertex_count + 1, sizeof *depths))) {
        status = error_no_memory(err, "the map of depths");
        goto done;
    }
    for (size_t v = 0; v < even.mesh.vertex_count; v++) {
        const struct closest hit =
            closest_point(cad_tree(nominal), even.mesh.vertices[v], INFINITY);
        depths[v] = depth_at(&s, sites_nearest(finest_sites(s.map), hit.point, hit.normal));
    }
    *width_mm = s.width;
    *depth_mm = depths;
    *mesh = even.mesh;
    even.mesh = (struct mesh){0};
done:
    arena_free(&arena);
    even_mesh_free(&even);
    surface_free(&surface);
    return status;
}

/* For the forecast of when wear will reject parts. */
static void survey_depths(struct sensitivity s, const struct place_survey *survey)
{
    for (size_t p = 0; p < survey->narrow_count; p++) {
        const struct place *place = &survey->places[p];
        const uint32_t site = sites_nearest(finest_sites(s.map), place->position, place->normal);
        for (s.side = 0; s.side < SIDES; s.side++) {
            for (size_t w = 0; w < MARK_WIDTHS; w++) {
                s.width = place->spacing * (float)(2U << w);
                survey->depths[p][s.side][w] = depth_at(&s, site);
            }
        }
    }
}

enum status baseline_learn_depths(struct baseline *baseline, const struct nominal *nominal,
                                  struct error *err)
{
    struct sensitivity s = {baseline->learned, .threshold = baseline->summary.threshold.limit,
                            .width = NAN, .side = SIDE_MISSING};
    if (choose_width(baseline, nominal, &s.width, err) ||
        baseline_model_map(s.learned, nominal, &s.map, err))
        return err->status;
    struct arena arena = {0};
    weigh_usual_scan(&arena, &s);
    const bool failed = arena.failed;
    float depths[MEDIAN_SAMPLES];
    size_t taken = 0;
    for (size_t site = 0, count = s.learned->usual.count; site < count && !failed;
         site += 1 + count / MEDIAN_SAMPLES)
        if (!isnan(depths[taken] = depth_at(&s, (uint32_t)site)))
            taken++;
    if (!failed)
        survey_depths(s, &baseline->places);
    arena_free(&arena);
    if (failed)
        return error_no_memory(err, "the detectable depth");
    baseline->summary.usual_depth_mm = taken > 0 ? order_quantile(depths, taken, 0.5) : NAN;
    return STATUS_OK;
}
