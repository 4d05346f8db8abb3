#include "lib/service/reports.h"

#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/json/dimension_trend.h"
#include "lib/json/part_figures.h"
#include "lib/service/features.h"
#include "lib/stats/capability.h"
#include "lib/stats/hotspots.h"
#include "lib/store/revisions.h"

#include <stdlib.h>

enum { SIGHTINGS_MOST = 4000 };

/* Parts of other revisions, or with no lengths, are skipped. So that a report stays quick, it reads
 * at most this many times the number of parts that were asked for. */
enum { LOOK_BACK_FACTOR = 10 };

static struct history_filter filter_of(const struct report_scope *scope)
{
    return (struct history_filter){.part_type = scope->type->id,
                                   .phase = 2,
                                   .lot = scope->lot,
                                   .station = scope->station,
                                   .stream = scope->stream,
                                   .period = scope->period,
                                   .counted = true};
}

/* Parts come newest first, so each series is filled from its end. */
struct trends {
    const struct report_scope *scope;
    size_t seen, count;
    /* Ppk must not mix raw extremes with filtered ones, so it takes only the latest run of parts
     * whose extremes are of the same kind as the newest part's. */
    size_t comparable;
    bool filtered;
    json_t *parts;
    struct characteristics characteristics;
    double *values;     /* [1 + zones][MEASURES][scope->latest] */
    double *dimensions; /* [dimensions + 1][scope->latest]; the last is scratch */
    size_t *out_counts; /* [dimensions] */
};

static double *series(const struct trends *trends, size_t row, size_t measure)
{
    const size_t room = trends->scope->latest;
    return trends->values + (row * MEASURES + measure + 1) * room - trends->count;
}

static double *dimension_series(const struct trends *trends, size_t dimension)
{
    return trends->dimensions + (dimension + 1) * trends->scope->latest - trends->count;
}

static void add_to_series(struct trends *trends, const json_t *part,
                          const struct part_figures *figures)
{
    const struct settings *settings = &trends->scope->type->plan.settings;
    if (trends->count == 0)
        trends->filtered = figures->is_filtered;
    if (trends->comparable == trends->count && figures->is_filtered == trends->filtered)
        trends->comparable++;
    trends->count++;
    for (size_t row = 0; row <= settings->zone_count; row++)
        for (size_t measure = 0; measure < MEASURES; measure++)
            *series(trends, row, measure) = figures->deviations_mm[row][measure];
    for (size_t d = 0; d < trends->characteristics.count; d++) {
        const struct dimension_figure own =
            part_dimension_figure(part, trends->characteristics.list[d].dimension.name);
        *dimension_series(trends, d) = own.value_mm;
        trends->out_counts[d] += own.is_out;
    }
}

static json_t *name_part(const json_t *part)
{
    static const char *const members[] = {"id",      "serial", "received_at",
                                          "verdict", "stream", "station"};
    json_t *named = json_object();
    for (size_t i = 0; i < COUNT_OF(members); i++)
        json_object_set(named, members[i], json_object_get(part, members[i]));
    return named;
}

static bool take_deviations(const json_t *part, void *context)
{
    struct trends *trends = context;
    const struct plan *plan = &trends->scope->type->plan;
    const struct part_figures figures = part_figures_read(part, &plan->settings);
    if (figures.is_measured && figures.cad_revision == plan->cad_revision) {
        add_to_series(trends, part, &figures);
        json_array_append_new(trends->parts, name_part(part));
    }
    return trends->count < trends->scope->latest &&
           ++trends->seen < LOOK_BACK_FACTOR * trends->scope->latest;
}

static json_t *describe_row(const struct trends *trends, size_t row, const char *zone,
                            struct tolerance tolerance)
{
    const size_t count = trends->count, older = count - trends->comparable;
    json_t *item = json_object();
    value_set(item, "zone", value_text(zone));
    value_set_tolerance(item, tolerance);
    value_set(item, "ppk",
              value_number(capability_ppk(series(trends, row, MEASURE_LEAST) + older,
                                          series(trends, row, MEASURE_MOST) + older,
                                          trends->comparable, tolerance)));
    value_set(item, "ppk_count", value_count(trends->comparable));
    value_set(item, "trend",
              trend_line_to_json(capability_trend(series(trends, row, MEASURE_MEAN), count)));
    for (size_t measure = 0; measure < MEASURES; measure++)
        value_set(item, measure_names[measure], value_numbers(series(trends, row, measure), count));
    return item;
}

static json_t *describe_dimensions(const struct trends *trends)
{
    const struct characteristics *all = &trends->characteristics;
    json_t *items = json_array(), *groups = trend_groups(trends->parts);
    for (size_t d = 0; d < all->count; d++) {
        json_t *item =
            characteristic_to_json(&trends->scope->type->plan.settings.drawing, &all->list[d]);
        value_set(item, "out_count", value_count(trends->out_counts[d]));
        dimension_add_trend(item, &all->list[d].dimension, trends->parts, groups,
                            dimension_series(trends, d), dimension_series(trends, all->count));
        json_array_append_new(items, item);
    }
    json_decref(groups);
    return items;
}

enum status report_trends(struct store *store, const struct report_scope *scope, json_t **out,
                          struct error *err)
{
    const struct settings *settings = &scope->type->plan.settings;
    const size_t rows = (1 + settings->zone_count) * MEASURES;
    struct arena arena = {0};
    struct trends trends = {
        .scope = scope, .characteristics = features_characteristics(store, scope->type, 0, &arena)};
    trends.values =
        arena_array(&arena, (rows + trends.characteristics.count + 1) * scope->latest, double);
    trends.out_counts = arena_array(&arena, trends.characteristics.count, size_t);
    if (arena.failed) {
        arena_free(&arena);
        return error_no_memory(err, "the trends");
    }
    trends.dimensions = trends.values + rows * scope->latest;
    trends.parts = json_array();
    const struct history_filter filter = filter_of(scope);
    history_visit(store, &filter, take_deviations, &trends);
    value_reverse(trends.parts);

    json_t *items =
        json_pack("[o]", describe_row(&trends, 0, NULL, settings_overall_tolerance(settings)));
    for (size_t z = 0; z < settings->zone_count; z++) {
        const struct zone *zone = &settings->zones[z];
        const struct tolerance tolerance = settings_zone_tolerance(settings, zone);
        if (zone->mode != ZONE_IGNORE)
            json_array_append_new(items, describe_row(&trends, z + 1, zone->name, tolerance));
    }
    *out = json_pack("{so so so sn}", "parts", trends.parts, "items", items, "dimensions",
                     describe_dimensions(&trends), "next");
    arena_free(&arena);
    return STATUS_OK;
}

struct defects {
    const struct report_scope *scope;
    size_t part_count, count;
    struct sighting sightings[SIGHTINGS_MOST];
    struct hotspot hotspots[SIGHTINGS_MOST];
};

static bool take_regions(const json_t *part, void *context)
{
    struct defects *defects = context;
    const struct plan *plan = &defects->scope->type->plan;
    const struct part_figures figures = part_figures_read(part, &plan->settings);
    if (figures.is_false_alarm)
        return true;
    const size_t room = SIGHTINGS_MOST - defects->count;
    const size_t count = part_sightings(part, &defects->sightings[defects->count], room);
    if (figures.cad_revision != plan->cad_revision || count > room)
        return false;
    defects->count += count;
    return ++defects->part_count < defects->scope->latest;
}

static json_t *hotspots_to_json(const struct hotspot *hotspots, size_t count)
{
    json_t *items = json_array();
    for (const struct hotspot *spot = hotspots; spot < hotspots + count; spot++)
        json_array_append_new(items, json_pack("{so so so so so}", "cad_position",
                                               value_point(spot->place), "part_count",
                                               value_count(spot->part_count), "region_count",
                                               value_count(spot->sighting_count), "worst_mm",
                                               value_number(spot->worst_mm), "latest_part",
                                               value_id(spot->latest_part)));
    return items;
}

enum status report_hotspots(struct store *store, const struct report_scope *scope, json_t **out,
                            struct error *err)
{
    struct defects *defects = calloc(1, sizeof *defects);
    if (!defects)
        return error_no_memory(err, "the recurring defects");
    defects->scope = scope;
    struct history_filter filter = filter_of(scope);
    filter.verdict = "defective";
    const double radius = HOTSPOT_RADIUS_SHARE * revisions_diagonal(store, scope->type->id,
                                                                    scope->type->plan.cad_revision);
    if (!isnan(radius))
        history_visit(store, &filter, take_regions, defects);

    size_t found = 0;
    const enum status status = defects->count
                                   ? hotspots_find(defects->sightings, defects->count, radius,
                                                   defects->hotspots, &found, err)
                                   : STATUS_OK;
    if (!status)
        *out = json_pack("{so so so sn}", "part_count", value_count(defects->part_count),
                         "radius_mm", value_number(radius), "items",
                         hotspots_to_json(defects->hotspots, found), "next");
    free(defects);
    return status;
}
