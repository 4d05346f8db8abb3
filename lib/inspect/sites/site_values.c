#include "lib/inspect/sites/site_values.h"

struct site_values site_values_start(struct arena *arena, const struct site_map *map,
                                     const struct placement *placement, double noise)
{
    const size_t count = finest_sites(map)->samples.count;
    return (struct site_values){.map = map,
                                .pose = placement->pose,
                                .form = placement->form,
                                .noise = noise,
                                .weights = arena_array(arena, count, float),
                                .means = arena_array(arena, count, float),
                                .covered = arena_array(arena, count, bool)};
}

void site_values_finish(struct arena *arena, struct site_values *values)
{
    const struct sites *sites = finest_sites(values->map);
    bool *widened = arena_array(arena, sites->samples.count, bool);
    if (!widened)
        return;
    /* The samples of a site share much of their error, so n of them are worth about sqrt(n). */
    for (size_t s = 0; s < sites->samples.count; s++) {
        if (values->weights[s] > 0) {
            values->means[s] /= values->weights[s];
            values->weights[s] = sqrtf(values->weights[s]);
        }
    }
    sites_close_gaps(sites, values->covered, widened);
    values->form_covered =
        sites_mostly(arena, values->map, values->covered, values->map->form_level);
}

struct site_values site_values_less(struct arena *arena, const struct site_values *values,
                                    const float *lifts)
{
    const size_t count = finest_sites(values->map)->samples.count;
    struct site_values rest = *values;
    if (lifts && (rest.means = arena_array(arena, count, float)))
        for (size_t s = 0; s < count; s++)
            rest.means[s] = values->means[s] - lifts[s];
    return rest;
}

double site_values_coverage(const struct site_values *values, const bool *chosen)
{
    const struct sites *sites = finest_sites(values->map);
    double covered = 0, total = 0;
    for (size_t s = 0; s < sites->samples.count; s++) {
        const double area = (double)sites->areas[s] * (chosen ? chosen[s] : 1);
        total += area;
        covered += area * values->covered[s];
    }
    return total > 0 ? covered / total : 0;
}
