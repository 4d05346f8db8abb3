/* Phase I of the `combined` method.
 *
 * Each part is scored against what the others teach, just as a new part will be scored against all
 * of them. Its statistic is then like a new good part's, which is what the threshold's false-alarm
 * rate rests on. Everything is learned as sums over the parts, in a few passes that hold one part
 * at a time; so leaving a part out is a subtraction, and memory does not grow with their number.
 * Only the variation is learned from a bank of parts, whose size has a limit. */
#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/inspect/combined/variables.h"
#include "lib/inspect/learn/calibration.h"
#include "lib/inspect/learn/place_heights.h"
#include "lib/inspect/learn/training_pass.h"
#include "lib/inspect/learn/training_variation.h"

#include <string.h>

/* One or two parts cannot show which of their marks are noise. The quiet places of a simulated
 * cell's scans reach this score, so a higher one is taken for a mark, and must not blunt the whole
 * part. */
static const float UNCHECKED_SCORE_MOST = 12;

static void note_scanner(struct training *t, struct part *part)
{
    t->spacings[part->number] = (float)part->profile.spacing;
    t->noises[part->number] = (float)part->profile.noise;
    t->learned->coarsest_resolution =
        greater(t->learned->coarsest_resolution, part->profile.resolution);
    for (size_t kind = 0; kind < EXTREMES; kind++)
        t->extremes[kind * t->parts->profiles.count + part->number] = part->profile.extremes[kind];
}

/* Turns a part to match those before it. */
static void orient(struct training *t, struct part *part)
{
    struct site_values values = values_of(t, part, NULL);
    if (part->arena.failed)
        return;
    const struct pose *turn = t->turns[part->number] =
        orientation_choose(&part->arena, t->parts->nominal, &t->learned->guide, &values);
    if (turn)
        values = values_of(t, part, turn);
    orientation_guide_add(&part->arena, &t->learned->guide, &values, 1);
}

/* Turns it again, to match all the others. */
static void reorient(struct training *t, struct part *part)
{
    const struct site_values values = values_of(t, part, t->turns[part->number]);
    orientation_guide_add(&part->arena, &t->learned->guide, &values, -1);
    orient(t, part);
}

static struct trended_values with_trend(const struct training *t, struct part *part,
                                        struct site_values values)
{
    const struct trend *trend = &t->trends[part->number];
    return (struct trended_values){values, trend_lifts(&part->arena, t->map, trend, 1),
                                   trend->wave};
}

/* The first sums keep the trends in, since a trend is measured from the surface that they give. */
static void sum_sites(struct training *t, struct part *part)
{
    const struct pose *turn = t->turns[part->number];
    const struct site_values values = values_of(t, part, turn);
    if (part->arena.failed)
        return;
    site_sums_add(t->site_sums, &(struct trended_values){.values = values});
    for (size_t s = 0; s < finest_sites(t->map)->samples.count; s++)
        t->seen[s] += values.covered[s];
    cell_set_list_around(&part->arena, t->parts->nominal, part->profile.fixture, turn, &t->cells);
    t->coverages[part->number] = (float)site_values_coverage(&values, NULL);
    variables_of_form(t->parts->nominal, &values,
                      &t->baseline->variables[part->number * COMBINED_VARIABLES]);
}

static void sum_sites_without_trend(struct training *t, struct part *part)
{
    const struct site_values values = steady_values(t, part);
    if (part->arena.failed)
        return;
    struct trend *trend = &t->trends[part->number];
    *trend = residuals_trend(&part->arena, &values, &t->first_usual);
    if (!part->arena.failed)
        trend->wave = arena_copy(&t->arena, trend->wave, form_sites(t->map)->samples.count);
    part->arena.failed |= t->arena.failed;
    const struct trended_values trended = with_trend(t, part, values);
    if (!part->arena.failed)
        site_sums_add(t->site_sums, &trended);
}

/* A part, measured from the usual surface of the others. */
struct held_out {
    struct site_values values;
    struct usual_surface usual;
    struct residuals residuals;
};

/* False for lack of memory. */
static bool hold_out(const struct training *t, struct part *part, struct held_out *out)
{
    struct arena *arena = &part->arena;
    out->values = steady_values(t, part);
    const struct trended_values trended = with_trend(t, part, out->values);
    if (!arena->failed)
        out->usual = usual_surface_estimate(arena, t->map, t->site_sums, t->parts->profiles.count,
                                            &trended, t->learned->noise, t->parts->threads);
    if (!arena->failed)
        out->residuals =
            residuals_make(arena, &out->values, &out->usual, t->inspected, t->parts->threads);
    return !arena->failed;
}

static void sum_ratios(struct training *t, struct part *part)
{
    struct held_out own;
    if (!hold_out(t, part, &own))
        return;
    ratio_sums_add(&t->ratio_sums, &own.residuals);
    places_survey_add(&part->arena, &t->baseline->places, &own.residuals, part->mode_lifts,
                      part->number, t->parts->profiles.count);
    /* A part by itself was measured from the CAD model, whose surface is not the usual one. */
    if (t->parts->profiles.count == 1)
        own.residuals.form = (struct correction){own.values.form, 0};
    form_lifts(&own.values, &own.residuals.form, t->parts->settings,
               &t->lifts[part->number * form_sites(t->map)->samples.count]);
    usual_coverage_admit(&part->arena, &t->learned->coverage, t->seen, t->parts->profiles.count,
                         &own.values);
}

static struct window_scatter scatter_of(const struct training *t, struct arena *arena,
                                        const struct usual_surface *usual,
                                        const struct residuals *without)
{
    return t->parts->profiles.count < SCATTER_PARTS_LEAST
               ? window_scatter_assume(arena, t->map)
               : window_scatter_estimate(arena, t->map, usual, &t->ratio_sums, without,
                                         t->parts->threads);
}

static void score(struct training *t, struct part *part)
{
    struct held_out own;
    if (!hold_out(t, part, &own))
        return;
    const struct window_scatter scatter = scatter_of(t, &part->arena, &own.usual, &own.residuals);
    if (part->arena.failed)
        return;
    const struct scoring scoring =
        scoring_start(&own.residuals, &scatter, t->learned->rougher_most);
    float maxima[FAMILIES_MOST];
    score_families(&scoring, maxima);
    const size_t count = t->parts->profiles.count;
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        t->maxima[family * count + part->number] =
            fminf(maxima[family], count < SCATTER_PARTS_LEAST ? UNCHECKED_SCORE_MOST : INFINITY);
}

/* The sites suit the median scan. */
static enum status choose_sites(struct training *t, struct error *err)
{
    const size_t count = t->parts->profiles.count;
    t->spacings = arena_array(&t->arena, count, float);
    t->noises = arena_array(&t->arena, count, float);
    t->extremes = arena_array(&t->arena, EXTREMES * count, double);
    const enum status status = t->arena.failed ? error_no_memory(err, "the baseline")
                                               : for_each_part(t, note_scanner, err);
    if (status)
        return status;
    for (enum extreme kind = 0; kind < EXTREMES; kind++)
        t->learned->limits[kind] = threshold_on_extremes(&t->extremes[kind * count], count);
    t->learned->spacing = site_spacing_for(t->parts->nominal, t->parts->settings,
                                           order_quantile(t->spacings, count, 0.5));
    t->learned->noise = order_quantile(t->noises, count, 0.5);
    t->baseline->summary.least_width_mm = SPACINGS_PER_WIDTH * t->learned->spacing;
    t->map = site_map_of(t->parts->nominal, t->learned->spacing);
    return t->map ? STATUS_OK : error_no_memory(err, "the sites");
}

static enum status learn_surface(struct training *t, struct error *err)
{
    struct arena *kept = &t->baseline->arena;
    const size_t count = t->parts->profiles.count, sites = finest_sites(t->map)->samples.count;
    t->inspected = sites_inspected(&t->arena, t->map, t->parts->settings);
    t->seen = arena_array(&t->arena, sites, uint32_t);
    t->site_sums = arena_array(&t->arena, sites, struct site_sums);
    t->trends = arena_array(&t->arena, count, struct trend);
    t->turns = arena_array(&t->arena, count, const struct pose *);
    t->members = arena_array(&t->arena, count, struct membership);
    t->held = arena_array(&t->arena, count, struct held_lifts);
    const struct origin *origins = t->parts->profiles.origins;
    for (size_t i = 0; t->members && i < count; i++)
        t->members[i] = labels_of_learned(&t->baseline->labels, origins ? &origins[i] : NULL);
    t->coverages = arena_array(&t->arena, count, float);
    t->learned->guide = orientation_guide_make(kept, t->map);
    const bool symmetric = t->parts->nominal->summary.symmetries > 0;
    enum status status = check_memory(t, err);
    if (!status && symmetric && !(status = for_each_part(t, orient, err)))
        status = for_each_part(t, reorient, err);
    if (status || (status = for_each_part(t, sum_sites, err)))
        return status;

    t->baseline->summary.usual_coverage = order_quantile(t->coverages, count, 0.5);
    t->learned->coverage = usual_coverage_start(kept, t->map, t->seen, count, t->inspected);
    t->learned->fixture = cell_set_make(kept, &t->cells, (count + 1) / 2);
    t->first_usual = usual_surface_estimate(&t->arena, t->map, t->site_sums, count, NULL,
                                            t->learned->noise, t->parts->threads);
    memset(t->site_sums, 0, sites * sizeof *t->site_sums);
    if ((status = check_memory(t, err)) || (count > 1 && (status = learn_variation(t, err))) ||
        (status = for_each_part(t, sum_sites_without_trend, err)))
        return status;
    t->learned->usual = usual_surface_estimate(kept, t->map, t->site_sums, count, NULL,
                                               t->learned->noise, t->parts->threads);
    return check_memory(t, err);
}

static enum status learn_tests(struct training *t, struct error *err)
{
    struct arena *kept = &t->baseline->arena;
    const size_t count = t->parts->profiles.count;
    t->ratio_sums = ratio_sums_make(&t->arena, t->map);
    t->lifts = arena_array(&t->arena, count * form_sites(t->map)->samples.count, float);
    t->maxima = arena_array(&t->arena, count * FAMILIES_MOST, float);
    t->learned->rougher_most = count < SCATTER_PARTS_LEAST ? INFINITY : ROUGHER_MOST;
    t->baseline->places = places_survey_start(kept, t->map, count);
    enum status status = check_memory(t, err);
    if (status || (status = for_each_part(t, sum_ratios, err)) ||
        (status = for_each_part(t, score, err)))
        return status;

    t->learned->scatter = scatter_of(t, kept, &t->learned->usual, NULL);
    if (!kept->failed)
        families_calibrate(
            &(struct family_record){t->map, &t->learned->scatter, &t->ratio_sums, t->maxima, count},
            t->learned->laws, t->baseline->maxima);
    t->learned->form = form_test_learn(
        kept, t->map, &t->baseline->labels,
        &(struct labelled_rows){count, form_sites(t->map)->samples.count, t->members, t->lifts},
        t->learned->noise, t->baseline->maxima);
    struct place_survey *survey = &t->baseline->places;
    survey->label_count = labels_divide(&t->baseline->labels) ? t->baseline->labels.count : 0;
    memcpy(survey->members, &t->members[count - survey->part_count],
           survey->part_count * sizeof *survey->members);
    if (!kept->failed)
        places_survey_finish(&t->arena, survey, t->map, t->learned);
    return check_memory(t, err);
}

enum status combined_learn(const struct phase_one *parts, struct baseline *baseline,
                           struct error *err)
{
    struct training t = {.parts = parts, .baseline = baseline, .learned = baseline->learned};
    enum status status = choose_sites(&t, err);
    if (!status)
        status = learn_surface(&t, err);
    if (!status)
        status = learn_tests(&t, err);
    buffer_free(&t.cells);
    arena_free(&t.arena);
    return status;
}
