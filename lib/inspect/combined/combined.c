/* The `combined` method, from a repaired scan to its verdict. */
#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/deviations.h"
#include "lib/inspect/combined/learn.h"
#include "lib/inspect/combined/regions.h"
#include "lib/inspect/combined/signatures.h"
#include "lib/inspect/combined/variables.h"
#include "lib/inspect/plausibility.h"

/* With no baseline, patches that stand out this far from the scan's own scatter are listed. */
static const double NOTABLE_SCORE = 7;
/* With neither a baseline nor a tolerance, only a gross fault rejects: a deviation of this share of
 * the part's size, or this relative error of the size itself. */
static const double GROSS_DEVIATION = 0.05;
static const double GROSS_SIZE_ERROR = 0.05;

/* A tolerance alone passes a part only if the scan shows this share of what is to be inspected. */
static const double LEAST_COVERAGE = 0.5;
/* A scan may miss this many times what the worst Phase I scan missed, and this share more. */
static const double UNSEEN_FACTOR = 1.5;
static const double UNSEEN_MARGIN = 0.05;

struct examination {
    const struct inspection *inspection;
    const struct combined_model *model;
    const struct baseline_model *learned; /* NULL without a baseline */
    struct measurement measurement;
    struct profile profile;
    const bool *inspected;
    struct findings findings;
    struct arena arena;
};

static void measure_sites(struct examination *e)
{
    struct measurement *m = &e->measurement;
    e->profile = measure_profile(&e->arena, m);
    if (e->arena.failed || !e->learned)
        return;
    const struct pose *turn =
        orientation_choose(&e->arena, e->model, &e->learned->guide, &e->profile);
    if (turn) {
        m->placement.pose = pose_then(&m->placement.pose, turn);
        form_move(&m->placement.form, turn);
        e->profile = measure_profile(&e->arena, m);
    }
}

static bool misses_too_much(const struct examination *e)
{
    return baseline_model_unseen(e->learned, &e->model->sites, &e->profile) >=
           lesser(UNSEEN_FACTOR * e->learned->most_unseen + UNSEEN_MARGIN, 1);
}

/* Returns the largest score. */
static double test_form(struct examination *e, const struct residuals *residuals, double threshold)
{
    const size_t cells = e->model->sites.scales[FORM_SCALE].count;
    float *lifts = arena_array(&e->arena, cells, float);
    float *scores = arena_array(&e->arena, cells, float);
    /* A form fitted to much less of the surface than usual strays at its fringe. */
    if (e->arena.failed || misses_too_much(e))
        return 0;
    baseline_model_read_form(e->learned, residuals, &e->profile, e->inspected, lifts);
    double largest = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        scores[cell] = baseline_model_score(e->learned, FORM_TEST, cell, lifts[cell]);
        largest = fmax(largest, fabsf(scores[cell]));
    }
    if (largest > threshold)
        regions_from_form(&e->measurement, lifts, scores, threshold,
                          e->inspection->settings->min_depth_mm, &e->findings);
    return largest;
}

static void run_tests(struct examination *e, struct diagnosis *d)
{
    const struct baseline *baseline = e->inspection->baseline;
    struct residuals residuals = residuals_make(&e->arena, &e->model->sites, &e->profile,
                                                e->learned ? &e->learned->usual : NULL,
                                                e->inspected, e->inspection->threads);
    if (e->arena.failed)
        return;
    if (e->learned)
        baseline_model_temper(e->learned, &residuals);
    if (e->learned && residuals.noise < (float)e->profile.noise)
        warnings_add(&d->warnings, "the scan's noise is %.1f times that of Phase I",
                     e->profile.noise / e->learned->noise);
    const double threshold = baseline ? baseline->summary.threshold.limit : NOTABLE_SCORE;
    const struct patches patches = patches_find(&e->arena, &residuals, e->learned, threshold);
    if (e->arena.failed)
        return;
    regions_from_patches(&e->measurement, &residuals, &patches,
                         baseline ? e->inspection->settings->min_depth_mm : INFINITY, &e->findings);
    if (baseline)
        diagnosis_compare(d, baseline,
                          greater(patches.statistic, test_form(e, &residuals, threshold)));
}

/* The tolerance for places that have none, when there is no baseline either. */
static double gross_limit(const struct examination *e, const struct diagnosis *d)
{
    const double size = e->inspection->nominal->size, error = fabs(d->variables[VARIABLE_SIZE]);
    if (e->learned)
        return NAN;
    /* A fifth of the size from the middle, which some of any part is, a size error shows so. */
    return error > GROSS_SIZE_ERROR ? lesser(error / 5, GROSS_DEVIATION) * size
                                    : GROSS_DEVIATION * size;
}

static bool tolerance_covers_all(const struct examination *e)
{
    const struct samples sites = e->model->sites.samples;
    for (size_t s = 0; s < sites.count; s++)
        if (e->inspected[s] &&
            isnan(settings_tolerance_at(e->inspection->settings, sites.points[s])))
            return false;
    return true;
}

/* Finding nothing means little if too little was seen, or if there was nothing to judge by. */
static void qualify_ok(const struct examination *e, struct diagnosis *d)
{
    const struct sites *sites = &e->model->sites;
    if (e->learned) {
        if (misses_too_much(e))
            diagnosis_withhold(d, REASON_LOW_COVERAGE,
                               "the scan misses %.0f%% of the surface that Phase I usually saw, "
                               "where no Phase I scan missed over %.0f%%; scan the part again",
                               100 * baseline_model_unseen(e->learned, sites, &e->profile),
                               ceil(100 * e->learned->most_unseen));
    } else if (!tolerance_covers_all(e)) {
        diagnosis_lacks_baseline(d, METHOD_COMBINED);
    } else if (profile_coverage(sites, &e->profile, e->inspected) < LEAST_COVERAGE) {
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan shows %.0f%% of the surface to inspect, and a tolerance alone "
                           "needs %.0f%%; scan more of it, or mark the zones that matter",
                           100 * profile_coverage(sites, &e->profile, e->inspected),
                           100 * LEAST_COVERAGE);
    }
}

static enum status record_profile(struct examination *e, struct diagnosis *d, struct error *err)
{
    d->variable_count = COMBINED_VARIABLES;
    variables_of_profile(e->model, &e->profile, d->variables);
    struct codec codec = codec_writer(&d->profile);
    profile_code(&codec, &e->profile);
    return codec_finish(&codec, "the profile", err);
}

static enum status examine(struct examination *e, struct diagnosis *d, struct error *err)
{
    const struct sites *sites = &e->model->sites;
    e->inspected = sites_inspected(&e->arena, sites, e->inspection->settings);
    if (!e->arena.failed)
        measure_sites(e);
    if (e->arena.failed)
        return error_no_memory(err, "measuring the scan");
    timings_lap(&d->timings, "sites");
    d->has_pose = true;
    d->pose = e->measurement.placement.pose;
    d->noise_mm = e->profile.noise;
    d->coverage = profile_coverage(sites, &e->profile, NULL);
    if (d->coverage < SCRAP_SHARE) {
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan shows %.0f%% of the part, too little to be sure of its place",
                           100 * d->coverage);
        return STATUS_OK;
    }
    if (profile_coverage(sites, &e->profile, e->inspected) == 0) {
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan shows none of the zones to inspect; check that they lie on "
                           "the CAD part, in mm");
        return STATUS_OK;
    }

    enum status status = record_profile(e, d, err);
    if (status)
        return status;
    run_tests(e, d);
    timings_lap(&d->timings, "tests");
    status = e->arena.failed ? error_no_memory(err, "the tests")
                             : deviations_measure(&e->measurement, e->inspection->settings,
                                                  gross_limit(e, d), &e->findings, d, err);
    timings_lap(&d->timings, "deviations");
    if (!status)
        status = findings_conclude(&e->findings, d, err);
    if (!status && d->verdict == VERDICT_OK)
        qualify_ok(e, d);
    return status;
}

/* Finding the pose and bundling the vertices need nothing of each other. */
struct preparation {
    struct examination *examination;
    struct surface *scan;
    struct diagnosis *diagnosis;
    struct analysis analysis;
    struct identity identity;
    struct workload work;
    enum status status;
    struct error *err;
};

static void find_pose(void *context)
{
    struct preparation *p = context;
    const struct inspection *inspection = p->examination->inspection;
    p->status = analysis_make(p->scan, inspection->nominal->summary.eigenpairs, inspection->threads,
                              &p->examination->arena, &p->analysis, &p->diagnosis->timings, p->err);
    if (!p->status)
        p->status = identify(inspection->nominal, p->scan, &p->analysis, &p->identity, p->diagnosis,
                             p->err);
}

static void bundle_vertices(void *context)
{
    struct preparation *p = context;
    p->work = workload_make(&p->examination->model->sites, p->scan);
}

static enum status inspect(const struct inspection *inspection, struct surface *scan,
                           struct diagnosis *d, struct error *err)
{
    const struct nominal *nominal = inspection->nominal;
    struct examination e = {.inspection = inspection,
                            .model = nominal->model,
                            .learned = inspection->baseline ? inspection->baseline->learned : NULL,
                            .findings = findings_start(scan)};
    struct preparation p = {&e, scan, d, .err = err};
    parallel_both(inspection->threads, find_pose, bundle_vertices, &p);
    timings_lap(&d->timings, "match");
    enum status status =
        !p.status && p.work.arena.failed ? error_no_memory(err, "bundling the vertices") : p.status;
    if (!status && p.identity.is_part) {
        e.measurement = measurement_start(&e.arena, nominal, scan, &p.work, &p.identity,
                                          inspection->threads, &d->warnings);
        status = examine(&e, d, err);
    }
    if (!status && d->intrinsic)
        status = signatures_compare(e.model, &p.analysis, &e.measurement, d->intrinsic, err);
    even_mesh_free(&p.analysis.even);
    arena_free(&p.work.arena);
    findings_free(&e.findings);
    arena_free(&e.arena);
    return status;
}

const struct method_ops combined_method = {
    .model_size = sizeof(struct combined_model),
    .learned_size = sizeof(struct baseline_model),
    .build = combined_build,
    .code_model = combined_code_model,
    .restore = combined_restore,
    .learn = combined_learn,
    .code_learned = baseline_model_code,
    .inspect = inspect,
};
