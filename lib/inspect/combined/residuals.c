#include "lib/inspect/combined/residuals.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"

#include <string.h>

enum { REFITS = 2, MEDIAN_CELLS_LEAST = 4 };

/* In standard deviations of the cells' misfits: beyond it, a cell lies on a defect. */
static const double REFIT_SCALE = 5;
/* The first fit has taken up all large motions, so the correction is held closer. */
static const double REFIT_RIDGE = 5 * FORM_RIDGE;

/* The weighted mean residual of a site of the form's level. */
struct cell_mean {
    float height, weight;
};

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

float *residuals_trend(struct arena *arena, const struct site_values *values,
                       const struct usual_surface *usual)
{
    return median_around(arena, form_sites(values->map), average_cells(arena, values, usual, NULL));
}

/* The form was fitted to a sample, tool marks and all. With the marks gone, and every sample to go
 * by, a small correction remains. This returns it, and takes it out of the cells. */
static struct form refit_form(struct arena *arena, const struct site_values *values,
                              struct cell_mean *cells)
{
    const struct sites *sites = form_sites(values->map);
    const size_t count = sites->samples.count;
    struct form change = values->form;
    memset(change.coefficients, 0, sizeof change.coefficients);
    float *room = arena_array(arena, count, float), *misfits = arena_array(arena, count, float);
    if (arena->failed)
        return change;
    size_t seen = 0;
    for (size_t c = 0; c < count; c++) {
        misfits[c] = cells[c].height;
        if (cells[c].weight > 0)
            room[seen++] = cells[c].weight;
    }
    /* Smooth errors do not average out, so no cell counts for more than the median one. */
    const float most = order_quantile(room, seen, 0.5);
    for (int refit = 0; refit < REFITS; refit++) {
        for (size_t c = 0, taken = 0; c < count; c++)
            if (cells[c].weight > 0)
                room[taken++] = fabsf(misfits[c]);
        const double scale = REFIT_SCALE * SD_PER_MEDIAN * order_quantile(room, seen, 0.5);
        struct least_squares problem;
        least_squares_start(&problem, FORM_UNKNOWNS);
        for (size_t c = 0; c < count && scale > 0; c++) {
            double row[FORM_UNKNOWNS];
            form_row(&change, sites->samples.points[c], sites->samples.normals[c], row);
            if (cells[c].weight > 0)
                least_squares_add(&problem, row, cells[c].height,
                                  robust_weight(misfits[c], scale) * lesser(cells[c].weight, most));
        }
        if (!least_squares_solve(&problem, REFIT_RIDGE, change.coefficients))
            break;
        for (size_t c = 0; c < count; c++)
            misfits[c] = cells[c].height - (float)form_at_site(&change, sites, c);
    }
    for (size_t c = 0; c < count; c++)
        cells[c].height = misfits[c];
    return change;
}

/* The change is small and smooth, so its value at a site's parent serves for the site. */
static void expect_change(struct arena *arena, struct residuals *residuals,
                          const struct form *change)
{
    const struct sites *sites = finest_sites(residuals->map), *parents = sites + 1;
    float *lifts = arena_array(arena, parents->samples.count, float);
    if (!lifts)
        return;
    for (size_t s = 0; s < parents->samples.count; s++)
        lifts[s] = (float)form_at_site(change, parents, s);
    for (size_t s = 0; s < sites->samples.count; s++)
        residuals->expected[s] += lifts[sites->parent[s]];
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        residuals->form.coefficients[i] += change->coefficients[i];
}

static void weigh_sites(struct residuals *residuals, const struct site_values *values,
                        const struct usual_surface *usual, const bool *inspected,
                        const float *trend)
{
    for (size_t s = 0; s < usual->count; s++) {
        const float weight = inspected[s] ? values->weights[s] * usual->precisions[s] : 0;
        const float raw = weight * (values->means[s] - residuals->expected[s]);
        const float middle = weight * trend[values->map->form_site[s]];
        const float bound = (float)RESIDUAL_BOUND * sqrtf(weight);
        residuals->windows.at_sites[0][s] = (struct window_sums){
            (float)clamp(raw, middle - bound, middle + bound), raw, weight, weight};
    }
}

struct residuals residuals_make(struct arena *arena, const struct site_values *values,
                                const struct usual_surface *usual, const bool *inspected,
                                unsigned threads)
{
    struct residuals residuals = {.map = values->map,
                                  .form = values->form,
                                  .expected = arena_copy(arena, usual->means, usual->count),
                                  .windows = windows_make(arena, &values->map->pyramid)};
    struct cell_mean *cells = average_cells(arena, values, usual, inspected);
    if (arena->failed)
        return residuals;
    const struct form change = refit_form(arena, values, cells);
    expect_change(arena, &residuals, &change);
    const float *trend = median_around(arena, form_sites(values->map), cells);
    if (arena->failed)
        return residuals;
    weigh_sites(&residuals, values, usual, inspected, trend);
    windows_sum(&residuals.windows, threads);
    return residuals;
}
