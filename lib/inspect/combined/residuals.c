#include "lib/inspect/combined/residuals.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/form_refit.h"

#include "lib/base/order.h"

enum { MEDIAN_CELLS_LEAST = 4 };

static struct cell_mean *average_cells(struct arena *arena, const struct site_values *values,
                                       const struct usual_surface *usual, const bool *inspected)
{
    const size_t count = form_sites(values->map)->samples.count;
    struct cell_mean *cells = arena_array(arena, count, struct cell_mean);
    for (size_t s = 0; cells && s < usual->count; s++) {
        const float weight =
            !inspected || inspected[s] ? values->weights[s] * usual->precisions[s] : 0;
        cells[values->map->form_site[s]].height += weight * (values->means[s] - usual->means[s]);
        cells[values->map->form_site[s]].weight += weight;
    }
    for (size_t c = 0; cells && c < count; c++)
        if (cells[c].weight > 0)
            cells[c].height /= cells[c].weight;
    return cells;
}

static float *median_around(struct arena *arena, const struct sites *sites,
                            const struct cell_mean *cells)
{
    float *medians = arena_array(arena, sites->samples.count, float);
    for (size_t c = 0; !arena->failed && c < sites->samples.count; c++) {
        float heights[CELLS_AROUND];
        size_t count = 0;
        for (uint32_t at = sites->start[c]; at < sites->start[c + 1] && count < CELLS_AROUND; at++)
            if (sites->weights[at] > 0 && cells[sites->near[at]].weight > 0)
                heights[count++] = cells[sites->near[at]].height;
        medians[c] = count < MEDIAN_CELLS_LEAST ? 0 : order_quantile(heights, count, 0.5);
    }
    return medians;
}

static struct trend find_trend(struct arena *arena, const struct site_values *values,
                               const struct usual_surface *usual, const bool *inspected)
{
    const struct sites *sites = form_sites(values->map);
    struct cell_mean *cells = average_cells(arena, values, usual, inspected);
    if (!cells)
        return (struct trend){0};
    const struct form correction = form_refit(arena, &values->form, sites, cells);
    return (struct trend){correction, median_around(arena, sites, cells)};
}

struct trend residuals_trend(struct arena *arena, const struct site_values *values,
                             const struct usual_surface *usual)
{
    return find_trend(arena, values, usual, NULL);
}

/* The correction is small and smooth, so its value at a site's parent serves for the site. */
float *trend_lifts(struct arena *arena, const struct site_map *map, const struct trend *trend)
{
    const struct sites *sites = finest_sites(map), *parents = sites + 1;
    float *coarse = arena_array(arena, parents->samples.count, float);
    float *lifts = arena_array(arena, sites->samples.count, float);
    if (arena->failed)
        return NULL;
    for (size_t s = 0; s < parents->samples.count; s++)
        coarse[s] = (float)form_at_site(&trend->correction, parents, s);
    for (size_t s = 0; s < sites->samples.count; s++)
        lifts[s] = coarse[sites->parent[s]];
    return lifts;
}

static void weigh_sites(struct residuals *residuals, const struct site_values *values,
                        const struct usual_surface *usual, const bool *inspected)
{
    for (size_t s = 0; s < usual->count; s++) {
        const float weight = inspected[s] ? values->weights[s] * usual->precisions[s] : 0;
        const float raw = weight * (values->means[s] - residuals->expected[s]);
        const float middle = weight * residuals->wave[values->map->form_site[s]];
        const float bound = (float)RESIDUAL_BOUND * sqrtf(weight);
        residuals->windows.at_sites[0][s] = (struct window_sums){
            (float)clamp(raw, middle - bound, middle + bound), raw, weight, weight};
    }
}

struct residuals residuals_make(struct arena *arena, const struct site_values *values,
                                const struct usual_surface *usual, const bool *inspected,
                                unsigned threads)
{
    const struct trend trend = find_trend(arena, values, usual, inspected);
    struct residuals residuals = {.map = values->map,
                                  .form = values->form,
                                  .expected = trend_lifts(arena, values->map, &trend),
                                  .wave = trend.wave,
                                  .windows = windows_make(arena, &values->map->pyramid)};
    if (arena->failed)
        return residuals;
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        residuals.form.coefficients[i] += trend.correction.coefficients[i];
    for (size_t s = 0; s < usual->count; s++)
        residuals.expected[s] += usual->means[s];
    weigh_sites(&residuals, values, usual, inspected);
    windows_sum(&residuals.windows, threads);
    windows_fit_backgrounds(&residuals.windows, threads);
    return residuals;
}
