#include "lib/inspect/combined/residuals.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"

#include <string.h>

/* The first SITE_SCALES are the plain averages, in order. */
const struct local_test local_tests[LOCAL_TESTS] = {{0, 0}, {1, 1}, {2, 2}, {3, 3},
                                                    {4, 4}, {0, 2}, {1, 3}};

enum { RIPPLE_SAMPLES = 1024, REFITS = 2 };

/* A window with less weight than this has next to no vertex near its middle. */
static const float LEAST_WEIGHT = 0.8F;
/* A site's own mean counts against that of its window as its vertices count against this many. */
static const float WINDOW_PRIOR = 3;
static const size_t PRIOR_SCALE = 0;

/* The normal distribution's quantile at which the ripple is matched: high, since the tail is what
 * matters, but below any share that a local defect could take. */
static const double MATCHED_SHARE = 0.85;
static const double MATCHED_SCORE = 1.44;

static struct residual_sums sum_window(const struct site_scale *scale,
                                       const struct residual_sums *at_sites, size_t window)
{
    typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
    /* Two chains, so that one addition need not wait for the last. */
    four sums[2] = {0};
    const uint32_t end = scale->members.start[window + 1];
    for (uint32_t at = scale->members.start[window]; at < end; at++) {
        const float w = scale->weights[at];
        const four term =
            *(const four *)&at_sites[scale->members.sites[at]] * (four){w, w, w, w * w};
        const four newest = sums[1] + term;
        sums[1] = sums[0];
        sums[0] = newest;
    }
    const four total = sums[0] + sums[1];
    return (struct residual_sums){total[0], total[1], total[2], total[3]};
}

void residuals_update(struct residuals *residuals, size_t scale, size_t window)
{
    residuals->in_windows[scale][window] =
        sum_window(&residuals->sites->scales[scale], residuals->at_sites, window);
}

static void sum_scales(void *context, size_t begin, size_t end)
{
    struct residuals *residuals = context;
    for (size_t scale = begin; scale < end; scale++)
        for (size_t window = 0; window < residuals->sites->scales[scale].count; window++)
            residuals_update(residuals, scale, window);
}

/* The height, and the variance that the vertices' noise and unseen marks give it. */
static struct estimate height_and_variance(const struct residuals *residuals, size_t test,
                                           size_t window)
{
    const struct local_test t = local_tests[test];
    const struct residual_sums own = residuals->in_windows[t.scale][window];
    if (own.count < LEAST_WEIGHT)
        return (struct estimate){NAN, NAN};
    const float per_count = 1 / own.count, hidden = residuals->mark_depth * own.unknown;
    struct estimate e = {own.height * per_count,
                         (residuals->noise * residuals->noise * own.spread + hidden * hidden) *
                             per_count * per_count};
    if (t.surround != t.scale) {
        const uint32_t centre = centre_of(residuals->sites, t.scale, window);
        const struct residual_sums around =
            residuals->in_windows[t.surround][cell_of(residuals->sites, t.surround, centre)];
        e.height = around.count > 2 * own.count ? e.height - around.height / around.count : NAN;
    }
    return e;
}

struct estimate residuals_estimate(const struct residuals *residuals, size_t test, size_t window)
{
    struct estimate e = height_and_variance(residuals, test, window);
    e.spread = sqrtf(e.spread + residuals->ripple[test] * residuals->ripple[test]);
    return e;
}

/* A window's score stays under MATCHED_SCORE exactly if the ripple's variance is at least
 * (height / MATCHED_SCORE)^2 - variance. The right share of them do so at that quantity's quantile.
 */
static float estimate_ripple(const struct residuals *residuals, size_t test)
{
    const size_t count = residuals->sites->scales[local_tests[test].scale].count;
    float needed[RIPPLE_SAMPLES];
    size_t taken = 0;
    for (size_t window = 0; window < count && taken < RIPPLE_SAMPLES; window++) {
        const struct estimate e = height_and_variance(residuals, test, window);
        if (!isnan(e.height))
            needed[taken++] = (float)(square(e.height / MATCHED_SCORE) - e.spread);
    }
    return sqrtf((float)greater(order_quantile(needed, taken, MATCHED_SHARE), 0));
}

/* The form was fitted to a sample, tool marks and all. With the marks gone, and every vertex to go
 * by, a small correction remains. */
static struct form refit_form(struct arena *arena, const struct residuals *residuals)
{
    const struct sites *sites = residuals->sites;
    const size_t count = sites->scales[FORM_SCALE].count;
    struct form change = residuals->form;
    memset(change.coefficients, 0, sizeof change.coefficients);
    struct residual_sums *cells = arena_array(arena, count, struct residual_sums);
    float *misfits = arena_array(arena, count, float), *sizes = arena_array(arena, count, float);
    if (arena->failed)
        return change;
    for (size_t s = 0; s < sites->samples.count; s++) {
        cells[cell_of(sites, FORM_SCALE, s)].height += residuals->at_sites[s].height;
        cells[cell_of(sites, FORM_SCALE, s)].count += residuals->at_sites[s].count;
    }
    for (int refit = 0; refit < REFITS; refit++) {
        size_t seen = 0;
        for (size_t c = 0; c < count; c++) {
            if (cells[c].count > 0) {
                misfits[c] = cells[c].height / cells[c].count -
                             (float)form_at_site(&change, sites, centre_of(sites, FORM_SCALE, c));
                sizes[seen++] = fabsf(misfits[c]);
            }
        }
        const double scale = 5 * SD_PER_MEDIAN * order_quantile(sizes, seen, 0.5);
        struct least_squares problem;
        least_squares_start(&problem, FORM_UNKNOWNS);
        for (size_t c = 0; c < count && scale > 0; c++) {
            if (cells[c].count == 0)
                continue;
            const uint32_t site = centre_of(sites, FORM_SCALE, c);
            double row[FORM_UNKNOWNS];
            form_row(&change, sites->samples.points[site], sites->samples.normals[site], row);
            least_squares_add(&problem, row, cells[c].height / cells[c].count,
                              robust_weight(misfits[c], scale) * cells[c].count);
        }
        if (!least_squares_solve(&problem, 5 * FORM_RIDGE, change.coefficients))
            break;
    }
    return change;
}

static void take_residuals(struct residuals *residuals, const struct profile *profile,
                           const struct usual_surface *usual, const bool *inspected)
{
    for (size_t s = 0; s < profile->site_count; s++) {
        const float count = inspected[s] ? (float)profile->counts[s] : 0;
        const float known = usual ? usual->counts[s] : INFINITY;
        residuals->expected[s] = usual ? usual->means[s] : 0;
        residuals->at_sites[s] =
            (struct residual_sums){.height = count * (profile->means[s] - residuals->expected[s]),
                                   .count = count,
                                   .unknown = known > 0 ? 0 : count,
                                   .spread = count * (1 + (known > 0 ? count / known : 0))};
    }
}

struct residuals residuals_make(struct arena *arena, const struct sites *sites,
                                const struct profile *profile, const struct usual_surface *usual,
                                const bool *inspected, unsigned threads)
{
    const size_t n = sites->samples.count;
    struct residuals residuals = {.sites = sites,
                                  .form = profile->form,
                                  .noise = (float)profile->noise,
                                  .mark_depth = usual ? usual->mark_depth : 0,
                                  .expected = arena_array(arena, n, float),
                                  .at_sites = arena_array(arena, n, struct residual_sums)};
    for (size_t scale = 0; scale < SITE_SCALES; scale++)
        residuals.in_windows[scale] =
            arena_array(arena, sites->scales[scale].count, struct residual_sums);
    if (arena->failed)
        return residuals;

    take_residuals(&residuals, profile, usual, inspected);
    const struct form change = refit_form(arena, &residuals);
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        residuals.form.coefficients[i] += change.coefficients[i];
    for (size_t s = 0; s < n; s++) {
        const float lift = (float)form_at_site(&change, sites, s);
        residuals.expected[s] += lift;
        residuals.at_sites[s].height -= lift * residuals.at_sites[s].count;
    }
    parallel_for(threads, SITE_SCALES, 1, sum_scales, &residuals);
    for (size_t test = 0; test < LOCAL_TESTS; test++)
        residuals.ripple[test] = estimate_ripple(&residuals, test);
    return residuals;
}

struct usual_surface usual_surface_make(struct arena *arena, const struct sites *sites,
                                        const struct residual_sums *totals)
{
    const size_t n = sites->samples.count;
    struct usual_surface usual = {arena_array(arena, n, float), arena_array(arena, n, float), 0};
    for (size_t s = 0; s < n && !arena->failed; s++) {
        const struct residual_sums around =
            sum_window(&sites->scales[PRIOR_SCALE], totals, cell_of(sites, PRIOR_SCALE, s));
        if (around.count < WINDOW_PRIOR)
            continue;
        const float smooth = around.height / around.count;
        usual.counts[s] = totals[s].count + WINDOW_PRIOR;
        usual.means[s] = (totals[s].height + WINDOW_PRIOR * smooth) / usual.counts[s];
        /* A mark as deep as the deepest seen then scores about 3. */
        usual.mark_depth = (float)greater(usual.mark_depth, fabsf(smooth) / 3);
    }
    return usual;
}
