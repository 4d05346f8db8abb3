#include "lib/inspect/measure/deviations.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"

enum { MEDIAN_SAMPLES = 16384 };

/* The samples of one zone, or with no zone all that are inspected. A zone that only gives a
 * tolerance counts where it is inspected. */
struct scope {
    struct filter filter;
    const struct settings *settings;
    const struct zone *zone;
    bool part_only;
    struct deviation_range range;
};

static bool in_scope(const void *context, size_t sample)
{
    const struct scope *scope = context;
    const struct measurement *m = scope->filter.measurement;
    if (scope->part_only ? !shows_part(m, sample) : !is_measured(m, sample))
        return false;
    if (scope->zone && !zone_contains(scope->zone, zoned_place(m, scope->settings, sample)))
        return false;
    return (scope->zone && scope->zone->mode != ZONE_TOLERANCE) ||
           is_inspected(m, scope->settings, sample);
}

struct filter deviation_filter(const struct measurement *m, const struct settings *settings)
{
    return (struct filter){m, m->deviations,
                           settings->tolerance_rule == TOLERANCE_EACH_VERTEX ? FILTER_NONE
                                                                             : FILTER_USUAL};
}

static void find_least(void *context)
{
    struct scope *scope = context;
    scope->range.least = -filter_extreme(&scope->filter, -1, in_scope, scope);
}

static void find_most(void *context)
{
    struct scope *scope = context;
    scope->range.most = filter_extreme(&scope->filter, 1, in_scope, scope);
}

/* Where the part meets its table, only the filter can tell which of them a sample shows. */
static struct deviation_range range_of(struct scope scope)
{
    const struct measurement *m = scope.filter.measurement;
    double moment = 0, area = 0, least = INFINITY, most = -INFINITY;
    for (size_t s = 0; s < m->scan->count; s++) {
        if (m->roles[s] != ROLE_JUNCTION && in_scope(&scope, s)) {
            moment += m->scan->areas[s] * m->deviations[s];
            area += m->scan->areas[s];
            least = lesser(least, m->deviations[s]);
            most = greater(most, m->deviations[s]);
        }
    }
    if (!(area > 0))
        return DEVIATION_UNKNOWN;
    parallel_both(m->threads, find_least, find_most, &scope);
    /* Among a few samples the filter may find nothing, or bring the extremes past the mean. */
    const double mean = moment / area;
    return (struct deviation_range){
        lesser(scope.range.least, mean), mean, greater(scope.range.most, mean),
        lesser(least, scope.range.least), greater(most, scope.range.most)};
}

static double median_size(const struct scan *scan, const float *values)
{
    const size_t count = fewer(scan->listed_count, scan->vertex_count);
    float sizes[MEDIAN_SAMPLES];
    size_t taken = 0;
    for (size_t i = 0; i < count; i += 1 + count / MEDIAN_SAMPLES)
        if (!isnan(values[scan_listed(scan, i)]))
            sizes[taken++] = fabsf(values[scan_listed(scan, i)]);
    return taken ? order_quantile(sizes, taken, 0.5) : NAN;
}

void deviations_report(const struct measurement *m, const struct settings *settings,
                       struct diagnosis *d)
{
    const struct combined_model *model = model_of(m->nominal);
    for (size_t v = 0; v < d->vertex_count; v++) {
        d->deviation_mm[v] = m->deviations[v];
        if (is_measured(m, v))
            d->cad_vertex[v] =
                model->source_count ? model->source[m->cad_vertices[v]] : m->cad_vertices[v];
    }
    d->median_deviation_mm = median_size(m->scan, d->deviation_mm);
    struct scope scope = {.filter = deviation_filter(m, settings), .settings = settings};
    d->deviation = range_of(scope);
    for (size_t z = 0; z < settings->zone_count; z++) {
        scope.zone = &settings->zones[z];
        d->zone_deviation[z] = range_of(scope);
    }
}

static void widen(struct deviation_range *range, double mm)
{
    range->least = lesser(mm, range->least);
    range->most = greater(mm, range->most);
    /* The summit of a fault at a zone's border may lie just outside it. */
    range->raw_least = lesser(mm, range->raw_least);
    range->raw_most = greater(mm, range->raw_most);
}

void deviations_include(const struct measurement *m, const struct settings *settings, size_t sample,
                        double depth_mm, struct diagnosis *d)
{
    widen(&d->deviation, depth_mm);
    for (size_t z = 0; z < settings->zone_count; z++)
        if (zone_contains(&settings->zones[z], zoned_place(m, settings, sample)))
            widen(&d->zone_deviation[z], depth_mm);
}

double deviations_largest_residual(const struct measurement *m, const struct settings *settings)
{
    struct scope scope = {{m, m->residuals, FILTER_USUAL}, settings, .part_only = true};
    parallel_both(m->threads, find_least, find_most, &scope);
    return greater(greater(scope.range.most, -scope.range.least), 0);
}
