/* The `combined` method, from a repaired scan to the evidence about it. `inspect`, at the end,
 * takes the steps in their order: sample, place, measure, account and examine. */
#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/variables.h"
#include "lib/inspect/detect/dimensions.h"
#include "lib/inspect/detect/see_through.h"
#include "lib/inspect/measure/deviations.h"
#include "lib/inspect/measure/distances.h"
#include "lib/inspect/measure/heights.h"
#include "lib/inspect/measure/margins.h"
#include "lib/inspect/measure/signatures.h"
#include "lib/inspect/measure/surroundings.h"
#include "lib/inspect/measure/walls.h"
#include "lib/inspect/place/seating.h"
#include "lib/inspect/place/turns.h"

#include <string.h>

/* A scan is sampled more finely for the sake of a baseline's sites, but by no more than this. */
static const double REFINEMENT_MOST = 3;
/* The sites can be a little finer than Phase I's scans. A scan like those must be sampled just as
 * they were, or its scores would not follow their law. */
static const double REFINEMENT_SLACK = 1.25;

static const struct baseline_model *learned_of(const struct inspection *inspection)
{
    return inspection->baseline ? inspection->baseline->learned : NULL;
}

/* The scan's samples and its spectrum, which are made side by side. */
struct sampling {
    const struct inspection *inspection;
    const struct surface *surface;
    struct arena *arena;
    struct timings *timings;
    struct error *err;

    struct scan scan;
    struct sketch sketch;
    struct analysis analysis;
    enum status status;
};

static void take_samples(void *context)
{
    struct sampling *s = context;
    const struct baseline_model *learned = learned_of(s->inspection);
    const double usual = scan_usual_spacing(s->surface);
    const double wanted = learned ? REFINEMENT_SLACK * learned->spacing : usual;
    s->scan = scan_of_surface(s->surface, clamp(wanted, usual / REFINEMENT_MOST, usual));
    if (!s->scan.arena.failed)
        scan_index(&s->scan);
    if (!s->scan.arena.failed)
        s->sketch = sketch_of(&s->scan);
}

static void take_spectrum(void *context)
{
    struct sampling *s = context;
    const struct nominal_summary *summary = &s->inspection->nominal->summary;
    if (!surface_is_cloud(s->surface) || s->surface->area >= MAPPED_SHARE_LEAST * summary->area_mm2)
        s->status = analysis_make(s->surface, summary->eigenpairs, s->inspection->threads, s->arena,
                                  &s->analysis, s->timings, s->err);
}

/* A scan in one placement, with every sample accounted for. */
struct measured {
    struct measurement samples;
    struct table table;
    struct cell_set fixture;
    struct margins margins;
    struct site_values values;
    struct turns ties;
};

/* Check the arena before use. */
static struct measured measure_placed(const struct sampling *s, struct scan *scan,
                                      struct identity identity, const struct site_map *map)
{
    const struct baseline_model *learned = learned_of(s->inspection);
    struct arena *arena = s->arena;
    struct measured out = {.samples = measurement_start(arena, s->inspection->nominal, map, scan,
                                                        &identity, s->inspection->threads)};
    struct measurement *m = &out.samples;
    if (!arena->failed)
        out.table = table_leave_out(arena, m, s->sketch.whole);
    if (!arena->failed)
        walls_orient_pieces(arena, m);
    if (!arena->failed)
        measure_samples(arena, m);
    if (!arena->failed)
        margins_put_outside(m);
    if (!arena->failed)
        out.fixture = surroundings_sort(arena, m, &out.table, learned ? &learned->fixture : NULL);
    if (!arena->failed)
        out.margins = margins_leave_out(arena, m, &out.table, s->inspection->settings);
    if (!arena->failed) {
        m->blur = filter_find_blur(m);
        heights_measure(arena, m);
    }
    if (!arena->failed)
        out.values = measure_site_values(arena, m);
    if (!arena->failed)
        out.ties = turns_tied(arena, m, &out.values, s->inspection->settings);
    return out;
}

static double own_site_spacing(const struct inspection *inspection, const struct surface *surface)
{
    return site_spacing_for(inspection->nominal, inspection->settings, scan_usual_spacing(surface));
}

static struct identity turned(struct identity identity, const struct pose *turn)
{
    identity.placement.pose = pose_then(&identity.placement.pose, turn);
    form_move(&identity.placement.form, turn);
    return identity;
}

/* A symmetric part is measured again if it then fits better; and if it then lies more like those of
 * Phase I, or without those, has its faults in zones that allow them. */
static enum status measure(const struct sampling *s, struct scan *scan, struct identity identity,
                           struct measured *out, struct error *err)
{
    const struct baseline_model *learned = learned_of(s->inspection);
    const struct nominal *nominal = s->inspection->nominal;
    const struct site_map *map = NULL;
    if (learned && baseline_model_map(learned, nominal, &map, err))
        return err->status;
    if (!learned && !(map = site_map_of(nominal, own_site_spacing(s->inspection, s->surface))))
        return error_no_memory(err, "the sites");
    if (identity.inside_out)
        scan_turn_over(scan, NULL);
    seating_settle(nominal, scan, identity.near_distance, &identity.placement);
    *out = measure_placed(s, scan, identity, map);
    const struct pose *turn =
        s->arena->failed ? NULL : orientation_by_faults(&out->samples, &out->values);
    if (turn) {
        const struct measured other = measure_placed(s, scan, turned(identity, turn), map);
        if (!s->arena->failed &&
            orientation_misfit(&other.samples) < orientation_misfit(&out->samples)) {
            identity = turned(identity, turn);
            *out = other;
        }
    }
    turn = s->arena->failed ? NULL
           : learned        ? orientation_choose(s->arena, nominal, &learned->guide, &out->values)
           : out->ties.count > 0
               ? turns_explaining(s->arena, &out->samples, s->inspection->settings, out->ties)
               : NULL;
    if (turn)
        *out = measure_placed(s, scan, turned(identity, turn), map);
    return s->arena->failed ? error_no_memory(err, "measuring the scan") : STATUS_OK;
}

/* The tests against Phase I and the deviations for the report, which are made side by side. */
struct testing {
    struct examination *e;
    const struct analysis *analysis;
    struct evidence *evidence;
    struct diagnosis *d;
    struct error *err;
    enum status status;
};

static void apply_tests(void *context)
{
    const struct testing *t = context;
    examine_by_tests(t->e, t->evidence, t->d);
}

static void report_values(void *context)
{
    struct testing *t = context;
    deviations_report(t->e->measurement, t->e->inspection->settings, t->d);
    t->status = signatures_compare(t->analysis, t->e->measurement, t->d->intrinsic, t->err);
}

static enum status record_profile(const struct examination *e, const struct surface *surface,
                                  const double extremes[EXTREMES], struct cell_set fixture,
                                  struct buffer *out, struct error *err)
{
    struct profile profile =
        profile_make(e->arena, e->measurement, e->values, own_site_spacing(e->inspection, surface));
    memcpy(profile.extremes, extremes, sizeof profile.extremes);
    profile.fixture = fixture;
    struct codec codec = codec_writer(out);
    if (!e->arena->failed)
        profile_code(&codec, &profile);
    return codec_finish(&codec, "the profile", err);
}

/* Applies the limits once more, with the zones as strict as any of the turns makes them. All that
 * is kept of this are its regions. */
static void examine_other_turns(struct examination e, struct turns turns, struct diagnosis d)
{
    const struct settings *settings = e.inspection->settings;
    struct findings *findings = e.regions.findings;
    const size_t earlier = findings_count(findings);
    for (size_t r = 0; r < earlier; r++)
        if (may_exceed(findings_at(findings, r)->tolerance))
            return;
    struct measurement m = *e.measurement;
    m.turns = turns;
    const struct samples sites = finest_sites(m.map)->samples;
    bool *inspected = arena_array(e.arena, sites.count, bool);
    e.measurement = &m, e.inspected = inspected;
    e.regions = regions_start(&m, e.inspection, findings);
    if (m.turns.count == 0 || e.arena->failed || findings->arena.failed)
        return;
    for (size_t s = 0; s < sites.count; s++)
        inspected[s] = zones_inspect(&m, settings, sites.points[s]);
    double extremes[EXTREMES];
    examine_by_limits(&e, extremes, &d);
    examine_what_is_absent(&e, extremes, &(struct evidence){0});
    for (size_t r = earlier; r < findings_count(findings); r++) {
        struct region *region = findings_at(findings, r);
        region->if_turned = true;
        region->turned_zone =
            turns_zone_at_stake(settings, turns, region->cad_position, region->peak_mm);
    }
}

/* A baseline takes a part to lie like those of Phase I, so it asks only for what they showed. */
static void require_other_turns(const struct examination *e, struct turns turns,
                                struct statement *seen, struct diagnosis *d)
{
    const struct baseline_model *learned = e->learned;
    const bool *expected =
        learned ? learned->coverage.usually : coverage_expected(e->arena, e->values, e->inspected);
    const bool *view =
        learned ? orientation_usual_view(e->arena, &learned->guide, e->values->map) : NULL;
    if (learned)
        turns = orientation_left_open(e->arena, &learned->guide, e->values, turns);
    if (!e->arena->failed)
        coverage_require_turned(e->values, expected, view, turns, e->inspection->settings, seen, d);
}

/* A pass must hold in each turn that neither the scan nor the baseline rules out. */
static void examine_ties(const struct examination *e, struct turns ties, struct statement *seen,
                         struct diagnosis *d)
{
    warnings_add(&d->warnings,
                 "the part is symmetric, so a zone may have landed on any of the equal places; "
                 "give all of those the same zone");
    if (e->learned)
        ties = turns_left_open(e->arena, e->measurement, e->inspection->settings, ties,
                               e->learned->usual.means, e->learned->limits[EXTREME_RESIDUAL]);
    if (seen->cause == CAUSE_NONE)
        examine_other_turns(*e, ties, *d);
    require_other_turns(e, ties, seen, d);
}

static enum status examine(struct sampling *s, const struct analysis *analysis,
                           struct measured *measured, struct evidence *evidence,
                           struct diagnosis *d, struct error *err)
{
    const struct inspection *inspection = s->inspection;
    struct examination e = {inspection,
                            learned_of(inspection),
                            &measured->samples,
                            &measured->values,
                            sites_inspected(s->arena, measured->samples.map, inspection->settings),
                            regions_start(&measured->samples, inspection, &evidence->findings),
                            s->arena};
    if (s->arena->failed || evidence->findings.arena.failed)
        return error_no_memory(err, "examining the scan");
    d->has_pose = !inspection->settings->flexible;
    d->pose = e.measurement->placement.pose;
    d->noise_mm = e.values->noise;
    const struct sketch rest = {e.measurement->scan,
                                surroundings_report(s->arena, &measured->samples, &measured->table,
                                                    &evidence->accounted, d),
                                .noise = e.measurement->noise};
    if (rest.whole.count > 0 &&
        identify_another(inspection->nominal, &rest, s->arena, &evidence->accounted, err))
        return err->status;
    coverage_report(inspection->nominal, e.values, e.inspected, inspection->settings, evidence, d);
    if (evidence_halts(evidence))
        return STATUS_OK;

    struct dimensioning dimensioning = {0};
    if (dimensions_measure(&e, s->surface, &dimensioning, d, err))
        return err->status;
    if (s->arena->failed || !diagnosis_add_columns(d, true))
        return error_no_memory(err, "examining the scan");
    evidence->datums = dimensioning.datum_shortfall;
    if (dimensioning.deviations)
        measured->samples.deviations = dimensioning.deviations;
    d->variable_count = COMBINED_VARIABLES;
    variables_of_form(inspection->nominal, e.values, d->variables);
    timings_lap(&d->timings, "sites");

    struct testing testing = {&e, analysis, evidence, d, .err = err};
    parallel_both(inspection->threads, apply_tests, report_values, &testing);
    timings_lap(&d->timings, "tests");
    if (testing.status || s->arena->failed)
        return testing.status;

    double extremes[EXTREMES] = {0};
    examine_by_limits(&e, extremes, d);
    if (!e.learned)
        table_doubt_the_bed(&measured->table, e.measurement, inspection->settings, &evidence->seen);
    examine_what_is_absent(&e, extremes, evidence);
    examine_what_is_seen_through(&e, &measured->table, &evidence->seen);
    margins_report(&measured->margins, e.measurement, evidence, &d->warnings);
    dimensions_add_regions(&dimensioning, d, &e.regions);
    if (measured->ties.count > 0)
        examine_ties(&e, measured->ties, &evidence->seen, d);
    evidence->tolerance_everywhere = tolerance_covers_all(&e);
    evidence->size_error = d->variables[VARIABLE_SIZE];
    evidence->measured = true;
    timings_lap(&d->timings, "deviations");
    return inspection->learn
               ? record_profile(&e, s->surface, extremes, measured->fixture, &d->profile, err)
               : STATUS_OK;
}

static enum status inspect(const struct inspection *inspection, struct surface *surface,
                           struct evidence *evidence, struct diagnosis *d, struct error *err)
{
    struct arena arena = {0};
    struct sampling s = {inspection, surface, &arena, &d->timings, .err = err};
    parallel_both(inspection->threads, take_spectrum, take_samples, &s);
    timings_lap(&d->timings, "remesh");
    enum status status = s.scan.arena.failed ? error_no_memory(err, "the samples") : s.status;
    s.sketch.surface = surface;
    s.sketch.analysis = &s.analysis;
    s.sketch.unit_mm = d->unit_mm;

    struct identity identity = {0};
    if (!status)
        status = identify(inspection, &s.sketch, &arena, &identity, &evidence->placed, d, err);
    if (!status && !evidence_halts(evidence) && !inspection->settings->flexible)
        scan_focus(&s.scan, surface, identity_spacing(inspection->nominal, &s.sketch, &identity));
    timings_lap(&d->timings, "match");

    struct scan *scan = inspection->settings->flexible ? &identity.unbent : &s.scan;
    struct measured measured = {0};
    if (!status && !evidence_halts(evidence) &&
        !(status = measure(&s, scan, identity, &measured, err)))
        status = examine(&s, &identity.analysis, &measured, evidence, d, err);
    if (!status && (arena.failed || s.scan.arena.failed))
        status = error_no_memory(err, "inspecting the scan");
    arena_free(&identity.unbent.arena);
    arena_free(&s.scan.arena);
    arena_free(&arena);
    return status;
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
