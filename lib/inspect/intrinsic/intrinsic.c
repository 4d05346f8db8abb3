/* The `intrinsic` method, from a repaired scan to the evidence about it. It never fits a pose. */
#include "lib/base/arith.h"
#include "lib/fmap/best_map.h"
#include "lib/inspect/findings.h"
#include "lib/inspect/intrinsic/model.h"
#include "lib/inspect/plausibility.h"

#include <string.h>

/* A map whose matched rows are further apart than this (see struct zoom_out) matches nothing. */
static const double MISFIT_MOST = 0.35;
/* A scan's coverage may fall short of the least in Phase I by this share of it. */
static const double COVERAGE_MARGIN = 0.1;
/* A region takes in the vertices that score this share of the statistic, or the threshold. */
static const float REGION_SHARE = 0.4F;

struct feature_comparison {
    const struct inspection *inspection;
    const struct intrinsic_model *model;
    struct heat_survey survey;
    uint32_t *to;    /* the CAD sample of each scan sample */
    float *features; /* each in turn, for every scan sample */
    struct intrinsic_profile profile;
};

/* Each site gets the mean of the samples that map to it. */
static void reduce_to_sites(struct feature_comparison *e, float *counts)
{
    const struct intrinsic_model *m = e->model;
    const size_t n = e->survey.shape.samples.count, sites = m->site_count;
    float *values = e->profile.values;
    for (size_t i = 0; i < n; i++) {
        if (!settings_inspects(e->inspection->settings, m->shape.samples.points[e->to[i]]))
            continue;
        for (size_t k = 0; k < FEATURES; k++) {
            if (!isnan(e->features[k * n + i])) {
                values[k * sites + m->site_of[e->to[i]]] += e->features[k * n + i];
                counts[k * sites + m->site_of[e->to[i]]]++;
            }
        }
    }
    for (size_t at = 0; at < FEATURES * sites; at++)
        values[at] = counts[at] > 0 ? values[at] / counts[at] : NAN;
    for (size_t site = 0; site < sites; site++)
        e->profile.coverage += counts[site] > 0 ? 1 / (double)sites : 0;
}

static enum status make_profile(struct feature_comparison *e, const struct surface *scan,
                                struct diagnosis *d, struct error *err)
{
    const struct spectral_shape *cad = &e->model->shape;
    struct arena *arena = &e->survey.arena;
    struct intrinsic_profile *profile = &e->profile;
    profile->site_count = e->model->site_count;
    profile->values = arena_array(arena, FEATURES * profile->site_count, float);
    float *counts = arena_array(arena, FEATURES * profile->site_count, float);
    e->features = arena_array(arena, FEATURES * e->survey.shape.samples.count, float);
    const enum status status =
        arena->failed
            ? error_no_memory(err, "the signatures")
            : heat_survey_features(&e->survey, scan, cad->values[cad->width - 1], e->features, err);
    if (status)
        return status;
    reduce_to_sites(e, counts);
    profile->size = (float)(log(e->survey.spectrum.area / e->model->area) / 2);
    memcpy(profile->eigenvalues, &e->survey.spectrum.values[1], sizeof profile->eigenvalues);
    memcpy(d->variables, profile->eigenvalues, sizeof profile->eigenvalues);
    d->variable_count = CHARTED_EIGENVALUES;
    d->coverage = profile->coverage;
    struct codec codec = codec_writer(&d->profile);
    intrinsic_profile_code(&codec, profile);
    return codec_finish(&codec, "the profile", err);
}

/* Gives each site the largest magnitude among its features' scores, and returns the part's
 * statistic. */
static float score_sites(const struct feature_comparison *e, float *scores)
{
    const struct intrinsic_baseline *learned = e->inspection->baseline->learned;
    const size_t sites = e->model->site_count;
    const float of_size = fabsf(site_model_score(&learned->models[SIZE_TEST], 0, e->profile.size)) /
                          (float)learned->gains[SIZE_TEST];
    float largest = 0;
    for (size_t site = 0; site < sites; site++) {
        scores[site] = NAN;
        for (size_t k = 0; k < FEATURES; k++) {
            const float value = e->profile.values[k * sites + site];
            const float score = site_model_score(&learned->models[k], site, value);
            scores[site] = fmaxf(scores[site], fabsf(score) / (float)learned->gains[k]);
        }
        /* A wrong size has no place, so it marks every site. */
        if (!isnan(scores[site]) && of_size > e->inspection->baseline->summary.threshold.limit)
            scores[site] = fmaxf(scores[site], of_size);
        largest = fmaxf(largest, scores[site]);
    }
    return fmaxf(largest, of_size);
}

/* With no baseline, a sample's score is its signature's distance from the nominal's. */
static void compare_with_nominal(struct feature_comparison *e, float *scores)
{
    const struct spectral_shape *cad = &e->model->shape;
    const size_t n = e->survey.shape.samples.count;
    float *nominal = arena_array(&e->survey.arena, cad->samples.count, float);
    for (size_t t = 0; nominal && t < LONG_TIMES; t++) {
        heat_long_signatures(cad, t, cad->values[cad->width - 1], nominal);
        for (size_t i = 0; i < n; i++)
            scores[i] =
                hypotf(scores[i], e->features[(SHORT_TIMES + t) * n + i] - nominal[e->to[i]]);
    }
}

/* `site_scores` is NULL without a baseline. */
static void fill_columns(struct feature_comparison *e, const struct surface *scan,
                         const float *site_scores, struct diagnosis *d)
{
    const struct heat_survey *survey = &e->survey;
    const size_t n = survey->shape.samples.count;
    uint32_t *sample_for = arena_array(&e->survey.arena, n, uint32_t);
    float *scores = arena_array(&e->survey.arena, n, float);
    if (survey->arena.failed || !diagnosis_add_columns(d, false))
        return;
    for (uint32_t i = 0; i < n; i++) {
        sample_for[survey->vertex_of[i]] = i;
        scores[i] = site_scores ? site_scores[e->model->site_of[e->to[i]]] : 0;
    }
    if (!site_scores)
        compare_with_nominal(e, scores);
    for (size_t v = 0; v < d->vertex_count; v++) {
        if (!surface_uses(scan, v) || survey->even.vertex_for[v] == NO_INDEX)
            continue;
        const uint32_t sample = sample_for[survey->even.vertex_for[v]];
        d->cad_vertex[v] = e->model->cad_vertex[e->to[sample]];
        d->intrinsic[v] = scores[sample];
    }
}

static enum status compare(struct feature_comparison *e, const struct surface *scan,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    const struct baseline *baseline = e->inspection->baseline;
    float *scores = baseline ? arena_array(&e->survey.arena, e->model->site_count, float) : NULL;
    if (scores)
        diagnosis_compare(d, baseline, score_sites(e, scores));
    fill_columns(e, scan, scores, d);
    if (e->survey.arena.failed || d->arena.failed)
        return error_no_memory(err, "the scores");
    const struct intrinsic_baseline *learned = baseline ? baseline->learned : NULL;
    if (learned)
        findings_add_shapes(&evidence->findings, d->intrinsic,
                            greater(d->threshold, REGION_SHARE * d->statistic),
                            &e->inspection->nominal->mesh, d->cad_vertex);
    if (learned && d->coverage <= (1 - COVERAGE_MARGIN) * learned->least_coverage)
        testify(&evidence->seen, CAUSE_PARTIAL,
                "the scan could be judged at %.0f%% of the sites, and every Phase I scan at %.0f%% "
                "or more",
                100 * d->coverage, 100 * learned->least_coverage);
    testify(&evidence->seen, CAUSE_NONE, "the scan has the spectrum of the whole part");
    evidence->measured = true;
    return STATUS_OK;
}

static enum status examine(struct feature_comparison *e, const struct surface *scan,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    const struct intrinsic_model *m = e->model;
    if (spectrum_is_unlike(e->inspection->nominal, m->shape.values, m->area, &e->survey.spectrum,
                           d->unit_mm, &evidence->placed))
        return STATUS_OK;
    double misfit;
    e->to = arena_array(&e->survey.arena, e->survey.shape.samples.count, uint32_t);
    enum status status =
        e->to ? best_map(&e->survey.shape, &m->shape, e->inspection->threads, e->to, &misfit, err)
              : error_no_memory(err, "the point map");
    timings_lap(&d->timings, "map");
    if (status)
        return status;
    if (misfit > MISFIT_MOST) {
        testify(&evidence->placed, CAUSE_OTHER_PART,
                "no functional map takes the scan onto the nominal: it shows another "
                "part, its mirror image, or only some of the surface");
        return STATUS_OK;
    }
    testify(&evidence->placed, CAUSE_NONE, "a functional map takes the scan onto the nominal");
    testify(&evidence->accounted, CAUSE_NONE, "the scan's largest piece is taken for the part");
    d->correspondence = CORRESPONDENCE_SPECTRAL;
    status = make_profile(e, scan, d, err);
    timings_lap(&d->timings, "signatures");
    return status ? status : compare(e, scan, evidence, d, err);
}

static enum status inspect(const struct inspection *inspection, struct surface *scan,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    struct feature_comparison e = {.inspection = inspection, .model = inspection->nominal->model};
    enum status status = heat_survey_make(scan, inspection->nominal->summary.eigenpairs,
                                          inspection->threads, &e.survey, &d->timings, err);
    if (status)
        return status;
    status = examine(&e, scan, evidence, d, err);
    heat_survey_free(&e.survey);
    return status;
}

const struct method_ops intrinsic_method = {
    .model_size = sizeof(struct intrinsic_model),
    .learned_size = sizeof(struct intrinsic_baseline),
    .build = intrinsic_build,
    .code_model = intrinsic_code_model,
    .learn = intrinsic_learn,
    .code_learned = intrinsic_code_learned,
    .inspect = inspect,
};
