/* The `combined` method, from a repaired scan to its verdict. `inspect`, at the end, takes the
 * steps in their order. */
#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/variables.h"
#include "lib/inspect/detect/dimensions.h"
#include "lib/inspect/detect/judge.h"
#include "lib/inspect/measure/deviations.h"
#include "lib/inspect/measure/distances.h"
#include "lib/inspect/measure/signatures.h"
#include "lib/inspect/measure/surroundings.h"
#include "lib/inspect/measure/walls.h"
#include "lib/inspect/place/flexible.h"
#include "lib/inspect/plausibility.h"

#include <string.h>

/* A scan is sampled more finely for the sake of a baseline's sites, but by no more than this. */
static const double REFINEMENT_MOST = 3;
/* The sites can be a little finer than Phase I's scans. A scan like those must be sampled just as
 * they were, or its scores would not follow their law. */
static const double REFINEMENT_SLACK = 1.25;
/* With less than this share of the part's area, a cloud has a spectrum of its own that says nothing
 * of the part's, so it is not worth a mesh. */
static const double MAPPED_SHARE_LEAST = 0.5;

struct run {
    struct examination e;
    const struct surface *surface;
    struct scan scan;
    struct sketch sketch;
    struct analysis analysis;
    struct identity identity;
    struct table table;
    struct surroundings surroundings;
    struct dimensioning dimensioning;
    struct findings findings;
    enum status status;
    struct error *err;
};

/* Whether there is more to do: nothing has failed, and no verdict has been withheld. */
static bool goes_on(struct run *run, const char *finished)
{
    const struct examination *e = &run->e;
    timings_lap(&e->diagnosis->timings, finished);
    if (!run->status && (e->arena.failed || run->scan.arena.failed || run->findings.arena.failed ||
                         e->diagnosis->arena.failed))
        run->status = error_no_memory(run->err, "inspecting the scan");
    return !run->status && !e->diagnosis->reason;
}

static void take_samples(void *context)
{
    struct run *run = context;
    const double usual = scan_usual_spacing(run->surface);
    const double wanted = run->e.learned ? REFINEMENT_SLACK * run->e.learned->spacing : usual;
    run->scan = scan_of_surface(run->surface, clamp(wanted, usual / REFINEMENT_MOST, usual));
    if (!run->scan.arena.failed)
        scan_index(&run->scan);
    if (!run->scan.arena.failed)
        run->sketch = sketch_of(&run->scan);
}

static void take_spectrum(void *context)
{
    struct run *run = context;
    const struct inspection *inspection = run->e.inspection;
    if (surface_is_cloud(run->surface) &&
        run->surface->area < MAPPED_SHARE_LEAST * inspection->nominal->summary.area_mm2)
        return;
    run->status =
        analysis_make(run->surface, inspection->nominal->summary.eigenpairs, inspection->threads,
                      &run->e.arena, &run->analysis, &run->e.diagnosis->timings, run->err);
}

static void match(struct run *run)
{
    const struct inspection *inspection = run->e.inspection;
    run->status = inspection->settings->flexible
                      ? flexible_unbend(inspection, &run->scan, &run->analysis, &run->identity,
                                        run->e.diagnosis, run->err)
                      : identify(inspection, &run->scan, run->sketch, &run->analysis,
                                 &run->identity, run->e.diagnosis, run->err);
}

static double own_site_spacing(const struct run *run)
{
    return site_spacing_for(run->e.inspection->nominal, run->e.inspection->settings,
                            scan_usual_spacing(run->surface));
}

static void find_sites(struct run *run, const struct site_map **map)
{
    const struct nominal *nominal = run->e.inspection->nominal;
    if (run->e.learned)
        run->status = baseline_model_map(run->e.learned, nominal, map, run->err);
    else if (!(*map = site_map_of(nominal, own_site_spacing(run))))
        run->status = error_no_memory(run->err, "the sites");
}

/* Measures the scan in its present placement, and accounts for every sample. */
static void measure_once(struct run *run, const struct site_map *map)
{
    struct examination *e = &run->e;
    struct measurement *m = &e->measurement;
    *m = measurement_start(&e->arena, e->inspection->nominal, map, &run->scan, &run->identity,
                           e->inspection->threads);
    if (!e->arena.failed)
        run->table = table_leave_out(&e->arena, m, run->sketch.whole);
    if (!e->arena.failed)
        walls_orient_pieces(&e->arena, m);
    if (!e->arena.failed)
        measure_samples(&e->arena, m);
    if (!e->arena.failed)
        run->status =
            surroundings_sort(&e->arena, m, &run->table, e->learned ? &e->learned->fixture : NULL,
                              &run->surroundings, run->err);
    if (!e->arena.failed && !run->status)
        e->values = measure_site_values(&e->arena, m);
}

/* A symmetric part is measured again if it then lies more like those of Phase I. */
static void measure(struct run *run)
{
    struct examination *e = &run->e;
    const struct site_map *map = NULL;
    find_sites(run, &map);
    if (run->status)
        return;
    e->inspected = sites_inspected(&e->arena, map, e->inspection->settings);
    measure_once(run, map);
    const struct pose *turn =
        e->learned && !e->arena.failed && !run->status
            ? orientation_choose(&e->arena, e->inspection->nominal, &e->learned->guide, &e->values)
            : NULL;
    if (turn) {
        struct placement *placement = &run->identity.placement;
        placement->pose = pose_then(&placement->pose, turn);
        form_move(&placement->form, turn);
        measure_once(run, map);
    }
}

static void account(struct run *run)
{
    const struct examination *e = &run->e;
    struct diagnosis *d = e->diagnosis;
    const struct nominal *nominal = e->inspection->nominal;
    d->has_pose = !e->inspection->settings->flexible;
    d->pose = e->measurement.placement.pose;
    d->noise_mm = e->values.noise;
    surroundings_report(&e->measurement, &run->table, d);
    coverage_report(&e->values, e->inspection->settings, d);
    if (run->surroundings.another_part)
        diagnosis_withhold(d, REASON_WRONG_PART,
                           "the scan shows more than one of the part; post each by itself");
    else if (d->coverage * nominal->summary.area_mm2 <
             SCRAP_SHARE * model_of(nominal)->visible_area)
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan shows %.0f%% of the part, too little to be sure of its place",
                           100 * d->coverage);
    else if (e->inspection->settings->zone_count > 0 &&
             site_values_coverage(&e->values, e->inspected) == 0)
        diagnosis_withhold(d, REASON_LOW_COVERAGE,
                           "the scan shows none of the zones to inspect; check that they lie on "
                           "the CAD part, in mm");
}

static void dimension(struct run *run)
{
    run->status = dimensions_measure(&run->e, run->surface, &run->dimensioning, run->err);
    diagnosis_add_columns(run->e.diagnosis, true);
}

static void apply_tests(void *context)
{
    struct run *run = context;
    struct examination *e = &run->e;
    e->diagnosis->variable_count = COMBINED_VARIABLES;
    variables_of_form(e->inspection->nominal, &e->values, e->diagnosis->variables);
    e->regions = regions_start(&e->measurement, e->inspection->settings, &run->findings);
    if (!run->findings.arena.failed)
        judge_by_tests(e);
}

static void report_values(void *context)
{
    struct run *run = context;
    const struct examination *e = &run->e;
    deviations_report(&e->measurement, e->inspection->settings, e->diagnosis);
    run->status =
        signatures_compare(&run->analysis, &e->measurement, e->diagnosis->intrinsic, run->err);
}

static void test(struct run *run)
{
    parallel_both(run->e.inspection->threads, apply_tests, report_values, run);
}

static void apply_limits(struct run *run)
{
    struct examination *e = &run->e;
    judge_by_limits(e);
    judge_what_is_absent(e);
    dimensions_add_regions(&run->dimensioning, e);
}

static void record_profile(struct run *run)
{
    struct examination *e = &run->e;
    struct profile profile =
        profile_make(&e->arena, &e->measurement, &e->values, own_site_spacing(run));
    memcpy(profile.extremes, e->extremes, sizeof profile.extremes);
    profile.fixture = run->surroundings.cells;
    struct codec codec = codec_writer(&e->diagnosis->profile);
    if (!e->arena.failed)
        profile_code(&codec, &profile);
    run->status = codec_finish(&codec, "the profile", run->err);
}

/* Finding nothing means little if too little was seen, or if there was nothing to judge by. */
static void qualify_ok(struct run *run)
{
    struct examination *e = &run->e;
    if (!e->learned && !tolerance_covers_all(e))
        diagnosis_lacks_baseline(e->diagnosis, METHOD_COMBINED);
    else if (run->identity.adrift)
        diagnosis_withhold(e->diagnosis, REASON_LOW_COVERAGE,
                           "the scan fits as well %.3g mm further along the part; scan an end, a "
                           "hole or another feature that fixes its place",
                           e->diagnosis->fit.play_mm);
    else
        coverage_require(&e->values, e->learned ? &e->learned->coverage : NULL, e->expected,
                         e->unexplained, e->inspection->settings, e->diagnosis);
}

static void conclude(struct run *run)
{
    struct diagnosis *d = run->e.diagnosis;
    if (run->e.inspection->learn)
        record_profile(run);
    if (!run->status)
        run->status = findings_conclude(&run->findings, d, run->err);
    if (!run->status && d->verdict == VERDICT_OK)
        qualify_ok(run);
    if (!run->status)
        dimensions_require(&run->dimensioning, &run->e.inspection->settings->drawing, d);
}

static void sample(struct run *run)
{
    parallel_both(run->e.inspection->threads, take_spectrum, take_samples, run);
}

static enum status inspect(const struct inspection *inspection, struct surface *surface,
                           struct diagnosis *diagnosis, struct error *err)
{
    static const struct {
        void (*take)(struct run *run);
        const char *stage; /* in the diagnosis's timings */
    } steps[] = {{sample, "remesh"},           {match, "match"},     {measure, "sites"},
                 {account, "sites"},           {dimension, "sites"}, {test, "tests"},
                 {apply_limits, "deviations"}, {conclude, "regions"}};
    struct run run = {.e = {.inspection = inspection,
                            .learned = inspection->baseline ? inspection->baseline->learned : NULL,
                            .diagnosis = diagnosis},
                      .surface = surface,
                      .findings = findings_start(surface),
                      .err = err};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i].take(&run);
        if (!goes_on(&run, steps[i].stage))
            break;
    }
    even_mesh_free(&run.analysis.even);
    arena_free(&run.scan.arena);
    findings_free(&run.findings);
    arena_free(&run.e.arena);
    return run.status;
}

const struct method_ops combined_method = {
    .model_size = sizeof(struct combined_model),
    .learned_size = sizeof(struct baseline_model),
    .build = combined_build,
    .code_model = combined_code_model,
    .restore = combined_restore,
    .release = combined_release,
    .learn = combined_learn,
    .code_learned = baseline_model_code,
    .inspect = inspect,
};
