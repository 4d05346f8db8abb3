#include "lib/inspect/detect/residuals.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"

enum { MEDIAN_CELLS_LEAST = 4, SITES_PER_RUN = 2048 };

/* Of the nine sites around one. A stray point takes its nearest neighbour or two some way with it,
 * and a scanner's faults come in small clusters too. */
enum { SEVERAL_SITES = 3, MOST_SITES = 6 };

/* In standard deviations: two neighbours hardly ever lie this far out by chance. */
static const float AGREEMENT = 3;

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

/* By weight, or the rounded edges around a narrow ledge would outvote the ledge. */
static float median_around(const struct sites *sites, const struct cell_mean *cells, size_t cell)
{
    struct ranked near[CELLS_AROUND];
    size_t count = 0, middle = 0;
    float half = 0;
    for (uint32_t at = sites->start[cell]; at < sites->start[cell + 1] && count < CELLS_AROUND;
         at++) {
        const uint32_t other = sites->near[at];
        if (sites->weights[at] > 0 && cells[other].weight > 0) {
            near[count++] = (struct ranked){cells[other].height, other};
            half += cells[other].weight / 2;
        }
    }
    if (count < MEDIAN_CELLS_LEAST)
        return 0;
    order_sort(near, count);
    while (middle + 1 < count && (half -= cells[near[middle].item].weight) > 0)
        middle++;
    return near[middle].key;
}

static struct trend find_trend(struct arena *arena, const struct site_values *values,
                               const struct usual_surface *usual, const bool *inspected)
{
    const struct sites *sites = form_sites(values->map);
    struct cell_mean *cells = average_cells(arena, values, usual, inspected);
    if (!cells)
        return (struct trend){0};
    const struct correction correction = form_refit(arena, &values->form, sites, cells);
    float *wave = arena_array(arena, sites->samples.count, float);
    for (size_t c = 0; wave && c < sites->samples.count; c++)
        wave[c] = median_around(sites, cells, c);
    return (struct trend){correction, wave};
}

struct trend residuals_trend(struct arena *arena, const struct site_values *values,
                             const struct usual_surface *usual)
{
    return find_trend(arena, values, usual, NULL);
}

struct lifting {
    const struct correction *correction;
    const struct sites *sites;
    float *lifts;
};

static void lift_sites(void *context, size_t begin, size_t end)
{
    const struct lifting *l = context;
    for (size_t s = begin; s < end; s++)
        l->lifts[s] = (float)correction_at_site(l->correction, l->sites, s);
}

/* The correction is small and smooth, so its value at a site's parent serves for the site. */
float *trend_lifts(struct arena *arena, const struct site_map *map, const struct trend *trend,
                   unsigned threads)
{
    const struct sites *sites = finest_sites(map), *parents = sites + 1;
    float *coarse = arena_array(arena, parents->samples.count, float);
    float *lifts = arena_array(arena, sites->samples.count, float);
    if (arena->failed)
        return NULL;
    parallel_for(threads, parents->samples.count, SITES_PER_RUN, lift_sites,
                 &(struct lifting){&trend->correction, parents, coarse});
    for (size_t s = 0; s < sites->samples.count; s++)
        lifts[s] = coarse[sites->parent[s]];
    return lifts;
}

/* In standard deviations from the trend; 0 for a site with no value. */
static float score_of_site(const struct residuals *residuals, uint32_t site)
{
    const struct window_sums own = residuals->windows.at_sites[0][site];
    const float middle = own.weight * residuals->wave[residuals->map->form_site[site]];
    return own.weight > 0 ? (own.raw - middle) / sqrtf(own.weight) : 0;
}

/* What a site beyond the bound counts for. What most sites around it agree on is the part. Where
 * several agree, the bound rises slowly, which lets a small, deep pit stand out. Where none does,
 * the further out a site lies, the surer it is to hold a stray point, and the less it counts. */
static float bounded_score(const struct residuals *residuals, uint32_t site, float size, float sign)
{
    const struct sites *sites = finest_sites(residuals->map);
    float highest[MOST_SITES] = {0};
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        float score = sites->weights[at] > 0 ? sign * score_of_site(residuals, sites->near[at]) : 0;
        for (size_t rank = 0; rank < MOST_SITES; rank++) {
            const float lower = fminf(score, highest[rank]);
            highest[rank] = fmaxf(score, highest[rank]);
            score = lower;
        }
    }
    const float several = highest[SEVERAL_SITES - 1];
    const float bound = sqrtf(RESIDUAL_BOUND * fmaxf(several, RESIDUAL_BOUND));
    const float belief = fminf(fmaxf(RESIDUAL_BOUND / size, several / AGREEMENT), 1);
    return fminf(size, fmaxf(bound * belief, highest[MOST_SITES - 1]));
}

/* Adds the usual surface to what is expected, and weighs each site's departure from that. */
static void weigh_sites(void *context, size_t begin, size_t end)
{
    const struct residuals *residuals = context;
    const struct site_values *values = residuals->values;
    const struct usual_surface *usual = residuals->usual;
    for (size_t s = begin; s < end; s++) {
        const float expected = residuals->expected[s] += usual->means[s];
        const float weight =
            residuals->inspected[s] ? values->weights[s] * usual->precisions[s] : 0;
        const float raw = weight * (values->means[s] - expected);
        residuals->windows.at_sites[0][s] = (struct window_sums){raw, raw, weight, weight};
    }
}

static void bound_sites(struct residuals *residuals)
{
    struct window_sums *sums = residuals->windows.at_sites[0];
    for (uint32_t s = 0; s < residuals->usual->count; s++) {
        if (!residuals_is_beyond(residuals, s, RESIDUAL_BOUND))
            continue;
        const float score = score_of_site(residuals, s), sign = copysignf(1, score);
        const float kept = bounded_score(residuals, s, fabsf(score), sign);
        sums[s].bounded -= sign * (fabsf(score) - kept) * sqrtf(sums[s].weight);
    }
}

void residuals_narrow(struct arena *arena, struct residuals *residuals, const bool *inspected,
                      unsigned threads)
{
    const struct site_values *values = residuals->values;
    const struct trend trend = find_trend(arena, values, residuals->usual, inspected);
    float *expected = trend_lifts(arena, values->map, &trend, threads);
    if (arena->failed)
        return;
    residuals->inspected = inspected;
    residuals->expected = expected;
    residuals->wave = trend.wave;
    residuals->form = trend.correction;
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        residuals->form.form.coefficients[i] += values->form.coefficients[i];
    parallel_for(threads, residuals->usual->count, SITES_PER_RUN, weigh_sites, residuals);
    bound_sites(residuals);
    windows_sum(&residuals->windows, 0, threads);
    windows_fit_backgrounds(&residuals->windows, threads);
}

struct residuals residuals_make(struct arena *arena, const struct site_values *values,
                                const struct usual_surface *usual, const bool *inspected,
                                unsigned threads)
{
    struct residuals residuals = {values->map, values, usual,
                                  .windows = windows_make(arena, &values->map->pyramid)};
    if (!arena->failed)
        residuals_narrow(arena, &residuals, inspected, threads);
    return residuals;
}
