/* Each Phase I part is scored against what the others teach, just as a new part will be scored
 * against all of them. Its maximum is then like a new good part's, which is what the threshold's
 * false-alarm rate rests on. */
#include "lib/inspect/combined/learn.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/inspect/combined/baseline_model.h"
#include "lib/inspect/combined/variables.h"

#include <stdatomic.h>

enum { ORIENTING_ROUNDS = 2 };

/* A site counts as usually seen if this share of the parts show it. */
static const double USUALLY = 0.85;
/* What a good part's largest score is when the scores are normal. The form test is held lower: its
 * faults are gross, and it should cost the local tests none of their power. */
static const double USUAL_LOCAL_MAXIMUM = 4.2;
static const double USUAL_FORM_MAXIMUM = 2.6;
/* Form is not held closer than this share of the noise, however alike the parts were. */
static const double LEAST_FORM_SPREAD = 0.1;

struct training {
    const struct combined_model *model;
    const struct sites *sites;
    size_t count;
    struct profile *profiles;
    const bool *inspected;
    struct residual_sums *totals;
    struct baseline_model *learned;

    /* A row for each part: */
    float *ripples;
    float *readings[TESTS];
    float *spreads[SITE_SCALES];

    struct arena arena;
    atomic_bool failed;
};

static enum status read_profiles(const struct phase_one *parts, struct training *l,
                                 struct error *err)
{
    l->profiles = arena_array(&l->arena, l->count, struct profile);
    if (!l->profiles)
        return error_no_memory(err, "the Phase I parts");
    for (size_t i = 0; i < l->count; i++) {
        struct codec codec = codec_reader(parts->profiles[i], &l->arena);
        profile_code(&codec, &l->profiles[i]);
        const enum status status = codec_finish(&codec, "a Phase I part", err);
        if (status)
            return status;
        if (l->profiles[i].site_count != l->sites->samples.count)
            return error_set(err, STATUS_CONFLICT,
                             "a Phase I part was measured on another nominal");
    }
    return STATUS_OK;
}

/* Turns each part to match those before it, and then again to match all the others. */
static void orient(struct training *l)
{
    struct orientation_guide *guide = &l->learned->guide;
    struct profile *measured = arena_copy(&l->arena, l->profiles, l->count);
    for (int round = 0; round < ORIENTING_ROUNDS; round++) {
        for (size_t i = 0; i < l->count && !l->arena.failed; i++) {
            if (round > 0)
                orientation_guide_add(guide, l->sites, &l->profiles[i], -1);
            const struct pose *turn = orientation_choose(&l->arena, l->model, guide, &measured[i]);
            l->profiles[i] =
                turn ? profile_turned(&l->arena, l->sites, &measured[i], turn) : measured[i];
            if (!l->arena.failed)
                orientation_guide_add(guide, l->sites, &l->profiles[i], 1);
        }
    }
}

static void add_to_totals(struct residual_sums *totals, const struct profile *profile, float weight)
{
    for (size_t s = 0; s < profile->site_count; s++) {
        totals[s].height += weight * (float)profile->counts[s] * profile->means[s];
        totals[s].count += weight * (float)profile->counts[s];
    }
}

static void learn_coverage(struct training *l, struct baseline *baseline, float *room)
{
    struct baseline_model *learned = l->learned;
    for (size_t s = 0; s < learned->site_count; s++) {
        size_t seen = 0;
        for (size_t i = 0; i < l->count; i++)
            seen += l->profiles[i].covered[s];
        learned->usually_seen[s] = l->inspected[s] && share_of(seen, l->count) >= USUALLY;
    }
    for (size_t i = 0; i < l->count; i++) {
        learned->most_unseen = greater(learned->most_unseen,
                                       baseline_model_unseen(learned, l->sites, &l->profiles[i]));
        room[i] = (float)profile_coverage(l->sites, &l->profiles[i], NULL);
    }
    baseline->summary.usual_coverage = order_quantile(room, l->count, 0.5);
}

static void learn_form(struct training *l)
{
    for (size_t cell = 0; cell < l->sites->scales[FORM_SCALE].count; cell++) {
        const uint32_t site = centre_of(l->sites, FORM_SCALE, cell);
        double sum = 0, seen = 0;
        for (size_t i = 0; i < l->count; i++) {
            if (l->profiles[i].covered[site]) {
                sum += form_at_site(&l->profiles[i].form, l->sites, site);
                seen++;
            }
        }
        l->learned->usual_form[cell] = (float)(sum / seen); /* NAN if never seen */
    }
}

static struct residuals residuals_without_itself(struct arena *arena, struct training *l,
                                                 size_t part)
{
    struct residuals residuals = {0};
    struct residual_sums *others = arena_copy(arena, l->totals, l->learned->site_count);
    if (others) {
        add_to_totals(others, &l->profiles[part], -1);
        const struct usual_surface usual = usual_surface_make(arena, l->sites, others);
        if (!arena->failed)
            residuals =
                residuals_make(arena, l->sites, &l->profiles[part], &usual, l->inspected, 1);
    }
    if (arena->failed)
        l->failed = true;
    return residuals;
}

static void take_ripples(void *context, size_t begin, size_t end)
{
    struct training *l = context;
    for (size_t part = begin; part < end; part++) {
        struct arena scratch = {0};
        const struct residuals residuals = residuals_without_itself(&scratch, l, part);
        for (size_t test = 0; test < LOCAL_TESTS; test++)
            l->ripples[test * l->count + part] = residuals.ripple[test];
        arena_free(&scratch);
    }
}

static void take_readings(void *context, size_t begin, size_t end)
{
    struct training *l = context;
    for (size_t part = begin; part < end; part++) {
        struct arena scratch = {0};
        struct residuals residuals = residuals_without_itself(&scratch, l, part);
        baseline_model_temper(l->learned, &residuals);
        for (size_t test = 0; test < TESTS && !scratch.failed; test++) {
            const size_t places = l->sites->scales[test_scale(test)].count;
            float *row = &l->readings[test][part * places];
            if (test == FORM_TEST)
                baseline_model_read_form(l->learned, &residuals, &l->profiles[part], l->inspected,
                                         row);
            for (size_t window = 0; test != FORM_TEST && window < places; window++) {
                const struct estimate e = residuals_estimate(&residuals, test, window);
                row[window] = e.height / e.spread;
                if (test < SITE_SCALES)
                    l->spreads[test][part * places + window] = e.spread;
            }
        }
        arena_free(&scratch);
    }
}

static void learn_test(struct training *l, size_t test, struct baseline *baseline)
{
    struct arena *arena = &baseline->arena;
    struct baseline_model *learned = l->learned;
    const size_t places = l->sites->scales[test_scale(test)].count;
    const float *readings = l->readings[test];
    struct site_model *model = &learned->models[test];
    *model = test == FORM_TEST ? site_model_of_values(arena, readings, l->count, places,
                                                      square(LEAST_FORM_SPREAD * learned->noise))
                               : site_model_of_scores(arena, readings, l->count, places);
    if (arena->failed)
        return;
    learned->gains[test] = site_model_calibrate(
        &l->arena, model, readings, l->count,
        test == FORM_TEST ? USUAL_FORM_MAXIMUM : USUAL_LOCAL_MAXIMUM, baseline->maxima);
}

static void learn_spreads(struct training *l, size_t scale, struct arena *arena, float *room)
{
    const size_t places = l->sites->scales[scale].count;
    float *usual = l->learned->spreads[scale] = arena_array(arena, places, float);
    for (size_t window = 0; usual && window < places; window++) {
        size_t seen = 0;
        for (size_t part = 0; part < l->count; part++)
            if (!isnan(l->spreads[scale][part * places + window]))
                room[seen++] = l->spreads[scale][part * places + window];
        usual[window] = 2 * seen > l->count ? order_quantile(room, seen, 0.5) : NAN;
    }
}

static void make_room(struct training *l, const struct settings *settings, struct arena *kept)
{
    const size_t sites = l->learned->site_count = l->sites->samples.count;
    l->learned->guide = orientation_guide_make(kept, l->sites);
    l->learned->usually_seen = arena_array(kept, sites, bool);
    l->learned->usual_form = arena_array(kept, l->sites->scales[FORM_SCALE].count, float);
    l->inspected = sites_inspected(&l->arena, l->sites, settings);
    l->totals = arena_array(&l->arena, sites, struct residual_sums);
    l->ripples = arena_array(&l->arena, LOCAL_TESTS * l->count, float);

    for (size_t test = 0; test < TESTS; test++) {
        const size_t values = l->count * l->sites->scales[test_scale(test)].count;
        l->readings[test] = arena_array(&l->arena, values, float);
        if (test < SITE_SCALES)
            l->spreads[test] = arena_array(&l->arena, values, float);
    }
}

/* False for lack of memory. */
static bool learn_all(struct training *l, const struct phase_one *parts, struct baseline *baseline)
{
    struct baseline_model *learned = l->learned;
    struct arena *kept = &baseline->arena;
    make_room(l, parts->settings, kept);
    float *room = arena_array(&l->arena, l->count, float);
    if (l->arena.failed || kept->failed)
        return false;
    orient(l);
    if (l->arena.failed)
        return false;

    for (size_t i = 0; i < l->count; i++) {
        add_to_totals(l->totals, &l->profiles[i], 1);
        room[i] = (float)l->profiles[i].noise;
        variables_of_profile(l->model, &l->profiles[i],
                             &baseline->variables[i * COMBINED_VARIABLES]);
    }
    learned->noise = order_quantile(room, l->count, 0.5);
    learned->usual = usual_surface_make(kept, l->sites, l->totals);
    learn_coverage(l, baseline, room);
    learn_form(l);

    parallel_for(parts->threads, l->count, 1, take_ripples, l);
    for (size_t test = 0; test < LOCAL_TESTS; test++)
        learned->ripple[test] = order_quantile(&l->ripples[test * l->count], l->count, 0.5);
    parallel_for(parts->threads, l->count, 1, take_readings, l);
    for (size_t test = 0; test < TESTS; test++)
        learn_test(l, test, baseline);
    for (size_t scale = 0; scale < SITE_SCALES; scale++)
        learn_spreads(l, scale, kept, room);
    return !l->failed && !kept->failed && !l->arena.failed;
}

enum status combined_learn(const struct phase_one *parts, struct baseline *baseline,
                           struct error *err)
{
    const struct combined_model *model = parts->nominal->model;
    struct training l = {.model = model,
                         .sites = &model->sites,
                         .count = parts->count,
                         .learned = baseline->learned};
    enum status status = read_profiles(parts, &l, err);
    if (!status && !learn_all(&l, parts, baseline))
        status = error_no_memory(err, "the baseline");
    arena_free(&l.arena);
    return status;
}
