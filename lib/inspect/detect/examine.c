#include "lib/inspect/detect/examine.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/variables.h"
#include "lib/inspect/detect/absent.h"
#include "lib/inspect/detect/pores.h"
#include "lib/inspect/detect/trim.h"
#include "lib/inspect/learn/place_heights.h"
#include "lib/inspect/measure/deviations.h"

#include <string.h>

/* With no baseline, patches that stand out by this many of the scan's own standard deviations are
 * listed. */
static const double NOTABLE_SCORE = 7;
/* With neither a baseline nor a tolerance, only a gross fault counts: a deviation of this share of
 * the part's size, or this relative error of the size itself. */
static const double GROSS_DEVIATION = 0.05;
static const double GROSS_SIZE_ERROR = 0.05;
/* Good simulated parts were first rejected at 1.2 times the spacing of their Phase I. */
static const double COARSER_NOTED = 1.15;

/* Returns the largest statistic. */
static double test_form(struct examination *e, const struct correction *form,
                        struct membership member, double threshold, struct evidence *evidence,
                        struct diagnosis *d)
{
    const struct form_test *test = &e->learned->form;
    float *lifts = arena_array(e->arena, test->model.count, float);
    float *statistics = arena_array(e->arena, test->model.count, float);
    /* A form fitted to much less of the surface than usual strays at its fringe. */
    if (e->arena->failed || coverage_falls_short(&e->learned->coverage, e->values))
        return 0;
    form_lifts(e->values, form, e->inspection->settings, lifts);
    form_test_centre(test, e->values->map, member, lifts);
    const struct form_bias bias = form_test_bias(e->values->map, lifts);
    d->offset_mm = bias.offset_mm;
    d->scale_error = bias.scale_error;
    double largest = 0;
    for (size_t place = 0; place < test->model.count; place++) {
        statistics[place] = (float)form_test_statistic(test, place, lifts[place]);
        largest = fmax(largest, statistics[place]);
    }
    if (largest > threshold) {
        evidence->bias = bias.explains;
        regions_from_form(&e->regions, lifts, statistics, threshold);
    }
    return largest;
}

struct local_tests {
    struct usual_surface usual;
    struct window_scatter scatter;
    const struct gumbel *laws;
    double rougher_most, threshold;
    struct recognised variation;
};

/* Returns the largest statistic, and sets `form` to the refitted one. */
static double test_locally(struct examination *e, const struct local_tests *tests,
                           struct correction *form, struct diagnosis *d)
{
    const unsigned threads = e->inspection->threads;
    const struct recognised *own = &tests->variation;
    const struct site_values values = site_values_less(e->arena, e->values, own->lifts);
    struct residuals residuals =
        residuals_make(e->arena, &values, &tests->usual, e->inspected, threads);
    if (e->arena->failed)
        return 0;
    *form = residuals.form;
    if (e->learned)
        places_report(e->arena, &residuals, own->mode_lifts, d);
    const struct scoring scoring = scoring_start(&residuals, &tests->scatter, tests->rougher_most);
    const struct patches patches =
        patches_find(e->arena, &residuals, &scoring, tests->laws, tests->threshold, threads);
    /* A mode within its usual range is expected. One beyond it counts in the depth. */
    for (size_t s = 0; own->lifts && patches.count > 0 && s < tests->usual.count; s++)
        residuals.expected[s] += own->lifts[s] - (own->beyond[s] ? own->mode_lifts[s] : 0);
    if (!e->arena->failed)
        regions_from_patches(&e->regions, &residuals, &patches, e->values->noise);
    return patches.statistic;
}

/* The inspected sites, less those where a scanned nominal is more uncertain than the noise. */
static const bool *sites_known(const struct examination *e)
{
    const struct measurement *m = e->measurement;
    if (!nominal_is_scanned(m->nominal))
        return e->inspected;
    const struct sites *sites = finest_sites(m->map);
    bool *vague = arena_array(e->arena, sites->samples.count, bool);
    bool *known = arena_array(e->arena, sites->samples.count, bool);
    if (e->arena->failed)
        return NULL;
    for (size_t s = 0; s < m->scan->count; s++)
        if (is_measured(m, s) && m->sites[s] != NO_INDEX)
            vague[m->sites[s]] |=
                greater(foot_slack(m, s, -1), foot_slack(m, s, 1)) > e->values->noise;
    sites_spread(sites, vague, true, known);
    for (size_t s = 0; s < sites->samples.count; s++)
        known[s] = !known[s] && e->inspected[s];
    return known;
}

static void list_notable(struct examination *e)
{
    struct gumbel laws[FAMILIES_MOST];
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        laws[family] = STATISTIC_LAW;
    const struct local_tests tests = {
        usual_surface_assume(e->arena, e->values->map, e->values->noise),
        window_scatter_assume(e->arena, e->values->map), laws, INFINITY,
        .threshold = NOTABLE_SCORE};
    const bool *inspected = e->inspected;
    e->inspected = sites_known(e);
    if (!e->arena->failed)
        test_locally(e, &tests, &(struct correction){0}, NULL);
    e->inspected = inspected;
}

/* Takes the scan for one of a stream and a station that the baseline knows, and says which. */
static struct recognised recognise(struct examination *e, struct evidence *evidence,
                                   struct diagnosis *d)
{
    const struct labels *labels = &e->inspection->baseline->labels;
    const struct origin *origin = &e->inspection->origin;
    const struct membership given = labels_of_new(labels, origin);
    const struct recognised own = variation_recognise(e->arena, &e->learned->variation,
                                                      &e->learned->form, labels, given, e->values);
    evidence->stream_is_new = labels_is_new(labels, origin, LABEL_STREAM);
    if (own.stream_differs)
        memcpy(d->resembles, labels->list[own.member.of[LABEL_STREAM]].name, sizeof d->resembles);
    if (own.stream_differs && given.of[LABEL_STREAM] != NO_LABEL)
        warnings_add(&d->warnings,
                     "the part is labelled \"%.60s\", but it looks like one of \"%.60s\", and was "
                     "judged as that; check how the line labels its parts",
                     origin->labels[LABEL_STREAM], d->resembles);
    if (labels_is_new(labels, origin, LABEL_STATION))
        warnings_add(&d->warnings,
                     "the baseline has not learned the station \"%.60s\", so its bias may reject "
                     "good parts; add a few of those to the baseline",
                     origin->labels[LABEL_STATION]);
    return own;
}

void examine_by_tests(struct examination *e, struct evidence *evidence, struct diagnosis *d)
{
    const struct baseline_model *learned = e->learned;
    if (!learned) {
        list_notable(e);
        return;
    }
    const double coarser = e->measurement->scan->resolution / learned->coarsest_resolution;
    if (coarser > COARSER_NOTED)
        warnings_add(&d->warnings,
                     "the scan is coarser than those of Phase I, with its points %.1f times as far "
                     "apart, so a good part may be rejected at its edges",
                     coarser);
    else if (e->values->noise > ROUGHER_MOST * learned->noise)
        warnings_add(&d->warnings, "the scan's noise is %.1f times that of Phase I",
                     e->values->noise / learned->noise);
    const struct local_tests tests = {learned->usual,
                                      learned->scatter,
                                      learned->laws,
                                      learned->rougher_most,
                                      e->inspection->baseline->summary.threshold.limit,
                                      recognise(e, evidence, d)};
    struct correction form = {e->values->form, 0};
    const double local = test_locally(e, &tests, &form, d);
    diagnosis_compare(
        d, e->inspection->baseline,
        greater(local, test_form(e, &form, tests.variation.member, tests.threshold, evidence, d)));
}

/* The tolerance for places and sides that have none, when there is no baseline either. A scale
 * error e moves a point at radius r by e r, and every part reaches r = size / 5. */
static double gross_limit(double size, double error)
{
    return error > GROSS_SIZE_ERROR ? lesser(error / 5, GROSS_DEVIATION) * size
                                    : GROSS_DEVIATION * size;
}

void examine_by_limits(struct examination *e, double extremes[EXTREMES], struct diagnosis *d)
{
    const struct settings *settings = e->inspection->settings;
    const struct measurement *m = e->measurement;
    const struct baseline_model *learned = e->learned;
    const double gross =
        learned ? NAN : gross_limit(m->nominal->size, fabs(d->variables[VARIABLE_SIZE]));
    if (!learned || settings_have_tolerance(settings))
        regions_from_limit(&e->regions,
                           (struct limit){deviation_filter(m, settings), settings, true, gross,
                                          learned ? &learned->usual : NULL, d});
    /* The tests bound what one site can add, and a fin of flash stands on very few. */
    if (learned)
        regions_from_limit(
            &e->regions,
            (struct limit){{m, m->residuals, FILTER_USUAL},
                           settings,
                           .mm = learned->limits[EXTREME_RESIDUAL] *
                                 clamp(e->values->noise / learned->noise, 1, ROUGHER_MOST)});
    extremes[EXTREME_PORE] =
        regions_from_pores(&e->regions, learned ? learned->limits[EXTREME_PORE] : NAN);
    if (e->inspection->learn)
        extremes[EXTREME_RESIDUAL] = deviations_largest_residual(m, settings);
}

void examine_what_is_absent(struct examination *e, double extremes[EXTREMES],
                            struct evidence *evidence)
{
    const struct baseline_model *learned = e->learned;
    const struct sites *sites = finest_sites(e->values->map);
    const bool *expected =
        learned ? learned->coverage.usually : coverage_expected(e->arena, e->values, e->inspected);
    /* With no Phase I to say how far a rim frays, the scan counts as a site wider all round. */
    struct site_values shown = *e->values;
    if (!learned && (shown.covered = arena_array(e->arena, sites->samples.count, bool)))
        sites_spread(sites, e->values->covered, true, shown.covered);
    if (e->arena->failed)
        return;
    const struct gaps gaps =
        coverage_gaps(e->arena, &shown, learned ? learned->coverage.always : expected);
    if (e->arena->failed)
        return;
    const double trim_limit = learned ? learned->limits[EXTREME_TRIM] : NAN;
    extremes[EXTREME_TRIM] = regions_from_trim(&e->regions, &gaps, expected, trim_limit);
    const struct gap *unexplained = regions_from_gaps(
        &e->regions, &gaps,
        learned ? learned->coverage.gap_limit : GAP_SITES_LEAST * square(sites->spacing));
    if (!learned)
        absent_require_bodies(e->arena, &e->regions, e->values, &evidence->seen);
    coverage_require(e->values, learned ? &learned->coverage : NULL, expected, unexplained,
                     e->inspection->settings, &evidence->seen);
    evidence->trim_slack_mm = fmax(trim_limit, e->measurement->scan->spacing);
}

bool tolerance_covers_all(const struct examination *e)
{
    const struct settings *settings = e->inspection->settings;
    const struct samples sites = finest_sites(e->values->map)->samples;
    const bool has_one = !isnan(tolerance_least(settings_tolerance(settings)));
    for (size_t s = 0; !has_one && s < sites.count; s++)
        if (e->inspected[s] &&
            isnan(tolerance_least(settings_tolerance_at(settings, sites.points[s]))))
            return false;
    return true;
}
