#include "lib/inspect/learn/place_heights.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/model.h"
#include "lib/inspect/learn/surface_difference.h"
#include "lib/repair/repair.h"

#include <stdlib.h>

enum { MAP_VERTICES = 20000 };

/* The number of the level's first place; for the level after the last, the count of all. */
static size_t first_place(const struct site_map *map, size_t level)
{
    size_t count = 0;
    for (size_t finer = map->mark_level; finer < level; finer++)
        count += map->pyramid.levels[finer].samples.count;
    return count;
}

static size_t place_count(const struct site_map *map)
{
    return first_place(map, map->pyramid.level_count);
}

static void read_windows(const struct site_map *map, const struct windows *windows, float *heights)
{
    for (size_t level = map->mark_level; level < map->pyramid.level_count; level++) {
        for (size_t s = 0; s < map->pyramid.levels[level].samples.count; s++) {
            const struct window_sums sums = windows->around[level][s];
            *heights++ = sums.weight > 0 ? sums.raw / sums.weight : NAN;
        }
    }
}

/* Averages a value of each finest site over the places, as a scan with these weights would. */
static float *average_sites(struct arena *arena, const struct site_map *map,
                            const struct usual_surface *usual, const float *weights,
                            const float *values)
{
    struct windows windows = windows_make(arena, &map->pyramid);
    float *averages = arena_array(arena, place_count(map), float);
    if (arena->failed)
        return NULL;
    for (size_t s = 0; s < usual->count; s++) {
        const float weight = weights[s] * usual->precisions[s];
        if (!isnan(values[s]))
            windows.at_sites[0][s] = (struct window_sums){.raw = weight * values[s], weight};
    }
    windows_sum(&windows, map->mark_level, 1);
    read_windows(map, &windows, averages);
    return averages;
}

/* The modes are no defect, but a drift in them is a change of the process. */
static void read_heights(struct arena *scratch, const struct residuals *residuals,
                         const float *mode_lifts, float *heights)
{
    const struct site_map *map = residuals->map;
    const float *modes = mode_lifts ? average_sites(scratch, map, residuals->usual,
                                                    residuals->values->weights, mode_lifts)
                                    : NULL;
    read_windows(map, &residuals->windows, heights);
    for (size_t p = 0, count = place_count(map); modes && p < count; p++)
        heights[p] += modes[p];
}

void places_report(struct arena *scratch, const struct residuals *residuals,
                   const float *mode_lifts, struct diagnosis *diagnosis)
{
    const size_t count = place_count(residuals->map);
    if (!(diagnosis->place_heights = arena_array(&diagnosis->arena, count, float)))
        return;
    diagnosis->place_count = count;
    read_heights(scratch, residuals, mode_lifts, diagnosis->place_heights);
}

struct place_survey places_survey_start(struct arena *arena, const struct site_map *map,
                                        size_t parts)
{
    const struct site_pyramid *pyramid = &map->pyramid;
    struct place_survey survey = {place_count(map), fewer(parts, PLACE_REFERENCE_MOST),
                                  .narrow_count = pyramid->levels[map->mark_level].samples.count};
    survey.heights = arena_array(arena, survey.part_count * survey.count, float);
    survey.depths = arena_array(arena, survey.narrow_count, rejected_depths);
    survey.members = arena_array(arena, survey.part_count, struct membership);
    struct place *place = survey.places = arena_array(arena, survey.count, struct place);
    for (size_t level = map->mark_level; place && level < pyramid->level_count; level++) {
        const struct sites *sites = &pyramid->levels[level];
        const size_t outer = fewer(level + SURROUND_LEVELS, pyramid->level_count - 1);
        const size_t first_outer = first_place(map, outer);
        for (uint32_t s = 0; s < sites->samples.count; s++)
            *place++ = (struct place){
                sites->samples.points[s], (float)sites->spacing, sites->samples.normals[s],
                .surround = (uint32_t)first_outer + site_ancestor(pyramid, level, s, outer)};
    }
    return survey;
}

void places_survey_add(struct arena *scratch, struct place_survey *survey,
                       const struct residuals *residuals, const float *mode_lifts, size_t number,
                       size_t parts)
{
    const size_t skipped = parts - survey->part_count;
    if (number >= skipped)
        read_heights(scratch, residuals, mode_lifts,
                     &survey->heights[(number - skipped) * survey->count]);
}

static float usual_lift(const struct baseline_model *learned, const struct site_map *map,
                        uint32_t site)
{
    return learned->form.usual[map->form_site[site]];
}

void places_survey_finish(struct arena *scratch, struct place_survey *survey,
                          const struct site_map *map, const struct baseline_model *learned)
{
    float *offsets = arena_array(scratch, learned->usual.count, float);
    for (uint32_t s = 0; offsets && s < learned->usual.count; s++)
        offsets[s] = learned->usual.means[s] + usual_lift(learned, map, s);
    const float *averages =
        offsets ? average_sites(scratch, map, &learned->usual, learned->usual.weights, offsets)
                : NULL;
    for (size_t p = 0; averages && p < survey->count; p++)
        survey->places[p].offset = averages[p];
}

const struct place_survey *baseline_places(const struct baseline *baseline)
{
    return &baseline->places;
}

enum status baseline_surface_change(const struct baseline *baseline, const struct baseline *earlier,
                                    const struct nominal *nominal, struct arena *arena,
                                    const float **out, struct error *err)
{
    struct learned_surface now = {0}, then = {0};
    enum status status = learned_surface_find(baseline, nominal, &now, err);
    if (status || (status = learned_surface_find(earlier, nominal, &then, err)))
        return status;
    const struct usual_surface *usual = &now.learned->usual;
    const struct surface_difference back = surface_difference_find(arena, &now, &then, NULL);
    float *shifts = arena_array(arena, usual->count, float);
    for (size_t s = 0; s < usual->count && !arena->failed; s++)
        shifts[s] = -(back.heights[s] + back.lifts[s]);
    if (!arena->failed)
        *out = average_sites(arena, &now.map, usual, back.weights, shifts);
    return arena->failed ? error_no_memory(err, "the change of the surface") : STATUS_OK;
}

/* Blends the nearest places that face the point's way, so that the map shows no cells. */
static float interpolate(const struct sites *sites, const double *values, struct closest hit)
{
    const uint32_t site = sites_nearest(sites, hit.point, hit.normal);
    if (site == NO_INDEX || isnan(values[site]))
        return NAN;
    double sum = 0, weights = 0;
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        const uint32_t near = sites->near[at];
        if (sites->weights[at] == 0 || isnan(values[near]))
            continue;
        const double weight =
            exp(-4 * vec3_distance_squared(hit.point, sites->samples.points[near]) /
                square(sites->spacing));
        sum += weight * values[near];
        weights += weight;
    }
    return (float)(sum / weights);
}

enum status places_paint(const struct nominal *nominal, const struct sites *sites,
                         const double *values, struct mesh *mesh, float **vertex_values,
                         struct error *err)
{
    struct surface surface = {0};
    struct even_mesh even = {0};
    enum status status = surface_repair(&nominal->mesh, 1, 1, &surface, NULL, err);
    if (status || (status = remesh_evenly(&surface, MAP_VERTICES, &even, err)))
        goto done;
    float *painted = calloc(even.mesh.vertex_count + 1, sizeof *painted);
    if (!painted) {
        status = error_no_memory(err, "the map of the places");
        goto done;
    }
    for (size_t v = 0; v < even.mesh.vertex_count; v++)
        painted[v] = interpolate(sites, values,
                                 closest_point(cad_tree(nominal), even.mesh.vertices[v], INFINITY));
    *vertex_values = painted;
    *mesh = even.mesh;
    even.mesh = (struct mesh){0};
done:
    even_mesh_free(&even);
    surface_free(&surface);
    return status;
}

enum status baseline_map_places(const struct baseline *baseline, const struct nominal *nominal,
                                const double *values, size_t count, struct mesh *mesh,
                                float **vertex_values, struct error *err)
{
    struct learned_surface learned = {0};
    const enum status status = learned_surface_find(baseline, nominal, &learned, err);
    if (status)
        return status;
    const struct sites *sites = &learned.map.pyramid.levels[learned.map.mark_level];
    if (count != sites->samples.count)
        return error_set(err, STATUS_CORRUPT, "the stored values do not fit the baseline");
    return places_paint(nominal, sites, values, mesh, vertex_values, err);
}
