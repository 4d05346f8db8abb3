#include "lib/inspect/compare/survey.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/base/random.h"
#include "lib/inspect/combined/model.h"
#include "lib/inspect/learn/place_heights.h"
#include "lib/inspect/sites/windows.h"

#include <stdlib.h>

/* The cells are as fine as the chart's places at best. Five samples to a cell put about thirty in a
 * window, and keep the time for a scan from growing with its size. */
enum { CELLS_MOST = 8000, SAMPLES_MOST = 5 * CELLS_MOST, SAMPLES_PER_RUN = 2048 };

/* As a share of the part's size, like that of a site map. */
static const double COARSEST_SPACING = 0.04;
/* In spacings. It is far above rounding, and far below the thickness of a wall. */
static const double SAME_PLACE = 0.002;
/* Of the parts of each set. The rim of a view is seen by about half, and by those badly. */
static const double SEEN_LEAST = 0.75;

enum status survey_start(const struct nominal *nominal, size_t vertex_count, struct survey *out,
                         struct error *err)
{
    *out = (struct survey){.nominal = nominal};
    if (nominal->method != METHOD_COMBINED)
        return error_set(err, STATUS_CONFLICT,
                         "the CAD revision is now prepared for the %s method, which has no places",
                         method_name(nominal->method));
    const double cells = clamp((double)vertex_count, 1, CELLS_MOST);
    out->pyramid = site_pyramid_make(&nominal->mesh, sqrt(nominal->summary.area_mm2 / cells),
                                     COARSEST_SPACING * nominal->size);
    return out->pyramid.arena.failed ? error_no_memory(err, "the sites") : STATUS_OK;
}

void survey_free(struct survey *survey)
{
    arena_free(&survey->pyramid.arena);
}

/* An even choice among the measured vertices, with their deviations as keys. It is random, since a
 * stride would fall into step with the rows of a range image. */
static size_t choose_samples(const struct inspected_scan *scan, struct ranked *samples)
{
    size_t left = 0, count = 0;
    for (size_t v = 0; v < scan->mesh->vertex_count; v++)
        left += isnan(scan->deviations[v]) ? 0 : 1;
    struct random random = {1};
    for (uint32_t v = 0; v < scan->mesh->vertex_count; v++)
        if (!isnan(scan->deviations[v]) && random_below(&random, left--) < SAMPLES_MOST - count)
            samples[count++] = (struct ranked){scan->deviations[v], v};
    return count;
}

/* The site that the point lies `deviation` from. In a thin wall that may be on the far side. */
static uint32_t site_under(const struct survey *survey, struct vec3 point, double deviation)
{
    const struct closest_tree *tree = cad_tree(survey->nominal);
    const struct sites *sites = &survey->pyramid.levels[0];
    const double slack = SAME_PLACE * sites->spacing, reach = fabs(deviation) + slack;
    struct closest hit = closest_point(tree, point, reach);
    if (hit.face != NO_INDEX && fabs(hit.distance - deviation) > slack)
        hit = closest_point_facing(tree, point, vec3_scale(hit.normal, -1), reach);
    return hit.face == NO_INDEX || fabs(hit.distance - deviation) > slack
               ? NO_INDEX
               : sites_nearest(sites, hit.point, hit.normal);
}

struct locating {
    const struct survey *survey;
    const struct inspected_scan *scan;
    struct ranked *samples;
};

/* Replaces each sample's vertex by its site. */
static void locate(void *context, size_t begin, size_t end)
{
    const struct locating *l = context;
    for (struct ranked *sample = &l->samples[begin]; sample < &l->samples[end]; sample++) {
        const struct vec3 point =
            vec3_scale(l->scan->mesh->vertices[sample->item], l->scan->unit_mm);
        sample->item = site_under(l->survey, pose_apply(&l->scan->pose, point), sample->key);
    }
}

/* A site takes the middle half of its samples, which leaves out strays. */
static void gather(struct arena *scratch, const struct sites *sites, struct ranked *samples,
                   size_t count, const struct surveyed_part *part)
{
    uint32_t *totals = arena_array(scratch, sites->samples.count, uint32_t);
    uint32_t *passed = arena_array(scratch, sites->samples.count, uint32_t);
    bool *widened = arena_array(scratch, sites->samples.count, bool);
    if (scratch->failed)
        return;
    order_sort(samples, count);
    for (size_t i = 0; i < count; i++)
        totals[samples[i].item]++;
    for (size_t i = 0; i < count; i++) {
        const uint32_t site = samples[i].item, rank = passed[site]++;
        const uint32_t trimmed = (totals[site] + 1) / 4;
        if (rank >= trimmed && rank < totals[site] - trimmed) {
            part->sums[site] += samples[i].key;
            part->counts[site]++;
            part->covered[site] = true;
        }
    }
    sites_close_gaps(sites, part->covered, widened);
}

/* Returns how many samples found a site, and gives how many were tried. */
static size_t sample_scan(struct locating locating, unsigned threads, size_t *tried)
{
    *tried = choose_samples(locating.scan, locating.samples);
    parallel_for(threads, *tried, SAMPLES_PER_RUN, locate, &locating);
    size_t found = 0;
    for (size_t i = 0; i < *tried; i++)
        if (locating.samples[i].item != NO_INDEX)
            locating.samples[found++] = locating.samples[i];
    return found;
}

enum status survey_add(struct survey *survey, size_t set, const struct inspected_scan *scan,
                       unsigned threads, struct error *err)
{
    const struct sites *sites = &survey->pyramid.levels[0];
    struct arena *arena = &survey->pyramid.arena, scratch = {0};
    const struct surveyed_part part = {arena_array(arena, sites->samples.count, float),
                                       arena_array(arena, sites->samples.count, float),
                                       arena_array(arena, sites->samples.count, bool)};
    struct ranked *samples = arena_array(&scratch, SAMPLES_MOST, struct ranked);
    size_t tried = 0, found = 0;
    if (samples && !arena->failed) {
        found = sample_scan((struct locating){survey, scan, samples}, threads, &tried);
        gather(&scratch, sites, samples, found, &part);
    }
    const bool failed = scratch.failed || arena->failed;
    arena_free(&scratch);
    if (failed)
        return error_no_memory(err, "a part's deviations");
    if (2 * found <= tried)
        return error_set(err, STATUS_CONFLICT, "the part was measured from another surface");
    size_t *counts = survey->places.counts;
    survey->parts[counts[0] + counts[1]] = part;
    counts[set]++;
    return STATUS_OK;
}

static bool are_enough(const struct two_sets *sets, const size_t seen[2])
{
    return (double)seen[0] >= SEEN_LEAST * (double)sets->counts[0] &&
           (double)seen[1] >= SEEN_LEAST * (double)sets->counts[1];
}

static bool is_usually_covered(const struct survey *survey, size_t site)
{
    const size_t *counts = survey->places.counts;
    size_t seen[2] = {0};
    for (size_t p = 0; p < counts[0] + counts[1]; p++)
        seen[p >= counts[0]] += survey->parts[p].covered[site];
    return are_enough(&survey->places, seen);
}

/* Windows hold only the `usual` sites, so they average the same ground in both sets. */
static void read_places(struct windows *windows, const struct surveyed_part *part,
                        const bool *usual, float *row)
{
    const struct site_pyramid *pyramid = windows->pyramid;
    for (size_t s = 0; s < pyramid->levels[0].samples.count; s++)
        if (usual[s])
            windows->at_sites[0][s] =
                (struct window_sums){.raw = part->sums[s], .weight = part->counts[s]};
    windows_sum(windows, 0, 1);
    for (size_t level = 0; level < pyramid->level_count; level++) {
        for (size_t s = 0; s < pyramid->levels[level].samples.count; s++) {
            const struct window_sums sums = windows->around[level][s];
            const bool shown =
                level == 0 ? usual[s] && part->covered[s] : windows->at_sites[level][s].weight > 0;
            *row++ = shown && sums.weight > 0 ? sums.raw / sums.weight : NAN;
        }
    }
}

static void blank_if_seldom_seen(const struct two_sets *sets, size_t place)
{
    const size_t parts = sets->counts[0] + sets->counts[1];
    size_t seen[2] = {0};
    for (size_t p = 0; p < parts; p++)
        seen[p >= sets->counts[0]] += isnan(sets->values[p * sets->width + place]) ? 0 : 1;
    for (size_t p = 0; p < parts && !are_enough(sets, seen); p++)
        sets->values[p * sets->width + place] = NAN;
}

enum status survey_finish(struct survey *survey, struct error *err)
{
    struct site_pyramid *pyramid = &survey->pyramid;
    struct two_sets *places = &survey->places;
    const size_t parts = places->counts[0] + places->counts[1];
    for (size_t level = 0; level < pyramid->level_count; level++)
        places->width += pyramid->levels[level].samples.count;
    places->values = arena_array(&pyramid->arena, parts * places->width, float);
    bool *usual = arena_array(&pyramid->arena, pyramid->levels[0].samples.count, bool);
    struct windows windows = windows_make(&pyramid->arena, pyramid);
    if (pyramid->arena.failed)
        return error_no_memory(err, "the places");
    for (size_t s = 0; s < pyramid->levels[0].samples.count; s++)
        usual[s] = is_usually_covered(survey, s);
    for (size_t p = 0; p < parts; p++)
        read_places(&windows, &survey->parts[p], usual, &places->values[p * places->width]);
    for (size_t place = 0; place < places->width; place++)
        blank_if_seldom_seen(places, place);
    two_sets_draw_in(places);
    return STATUS_OK;
}

double survey_value(const struct survey *survey, size_t place)
{
    const double first = two_sets_mean(&survey->places, 0, place);
    return survey->places.counts[1] ? two_sets_mean(&survey->places, 1, place) - first : first;
}

double survey_least_tolerance(const struct survey *survey, struct crossed_design design,
                              size_t place)
{
    double readings[2 * SET_PARTS_MOST];
    for (size_t p = 0; p < design_size(design); p++)
        readings[p] = survey->places.values[p * survey->places.width + place];
    return gauge_least_tolerance(readings, design) / 2;
}

enum status survey_map(const struct survey *survey, struct crossed_design design, struct mesh *mesh,
                       float **vertex_values, struct error *err)
{
    const struct sites *sites = &survey->pyramid.levels[0];
    double *values = calloc(sites->samples.count + 1, sizeof *values);
    if (!values)
        return error_no_memory(err, "the map of the places");
    for (size_t s = 0; s < sites->samples.count; s++)
        values[s] =
            design.trials ? survey_least_tolerance(survey, design, s) : survey_value(survey, s);
    const enum status status =
        places_paint(survey->nominal, sites, values, mesh, vertex_values, err);
    free(values);
    return status;
}
