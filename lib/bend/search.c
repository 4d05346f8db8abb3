#include "lib/bend/search.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/bend/walk.h"
#include "lib/fmap/best_map.h"

enum { MATCHES = 600, TRIAL_SAMPLES = 2000, TRIAL_STEPS = 16, FINAL_STEPS = 7 };
enum { WALKS_TRIED = 3, SYMMETRIES_TRIED = 3, WORST_SAMPLES = 64 };
enum { TRIALS_MOST = RIVAL_MAPS_MOST + WALKS_TRIED + SYMMETRIES_TRIED };

/* The right maps of seals, straps and plates had misfits (see struct zoom_out) of up to 0.21. A map
 * starts a bend directly if its misfit is within RIVAL_MISFIT times the best. */
static const double MAP_MISFIT_MOST = 0.35;
static const double RIVAL_MISFIT = 1.5;
/* In cells: a patch this large goes round the section of a slender part. */
static const double WALK_RADIUS = 1.5;
/* Two bends are one if they put the samples within this many cells of each other, in the mean. */
static const double SAME_PLACES = 0.5;
/* A trial has too few samples on narrow edges to place them, so the final fit starts with this
 * many times its scale. */
static const double FINAL_WIDENING = 4;

/* A sample begins to count as off the surface at this many deviations of the noise, and counts in
 * full at this share of fit_near_distance further on. */
static const double NOISE_BAND = 2;
static const double ON_SURFACE = 0.3;
/* Almost any flat scan can be bent onto much of a flat part, so a bend must pass all these limits.
 * On seals, straps and hoses, right bends left a strain of under 0.003, and wrong ones a strain of
 * over 0.015 or a misfit of over 0.4. */
static const double VERIFIED_NEAR = 0.9;
static const double VERIFIED_MISFIT = 0.3;
static const double VERIFIED_STRAIN = 0.012;
static const double STRETCH_MOST = 0.3;

struct bend_trial {
    struct bend bend;
    struct samples anchors, unbent; /* the shape's samples and the trial's, without the bend */
    float distances[TRIAL_SAMPLES];
    double scale; /* of the robust loss, as the fit left it */
    double misfit, near_surface;
    bool verified;
};

struct bend_search_state {
    const struct fit_target *part;
    struct bend_target target; /* a copy, whose fibres are tightened at the end */
    const struct bend_source *source;
    struct samples samples; /* on which each trial is fitted */
    struct rival_maps maps;
    struct samples matches; /* of the shape's samples, for the next trial */
    double spacing, near_distance;
    size_t count;
    struct bend_trial *trials, *best;
    struct arena scratch;
};

static bool is_stretch_credible(const struct bend *bend)
{
    for (size_t i = 0; i < STRAINS; i++)
        if (!(fabs(bend->stretch[i]) <= STRETCH_MOST))
            return false;
    return true;
}

static void assess(const struct bend_search_state *s, struct bend_trial *trial)
{
    const size_t count = s->samples.count;
    const double noise = s->source->noise, on = ON_SURFACE * s->near_distance;
    size_t near_count = 0;
    double misfit = 0;
    for (size_t i = 0; i < count; i++) {
        const struct closest hit =
            closest_point(&s->target.cad->tree, trial->unbent.points[i], s->near_distance);
        trial->distances[i] = (float)(hit.face == NO_INDEX ? s->near_distance : fabs(hit.distance));
        near_count += hit.face != NO_INDEX;
        misfit +=
            square(clamp((trial->distances[i] - NOISE_BAND * noise) / on, 0, 1)) / (double)count;
    }
    /* Of two bends that fit as closely, the one that strains the part less is right. */
    const double strain = fibres_unexplained(&s->target.fibres, &trial->bend);
    trial->misfit = misfit + strain;
    trial->near_surface = share_of(near_count, count);
    trial->verified = trial->near_surface >= VERIFIED_NEAR && misfit <= VERIFIED_MISFIT &&
                      strain <= VERIFIED_STRAIN && is_stretch_credible(&trial->bend) &&
                      !fibres_are_mirrored(&s->target.fibres, &trial->bend);
}

static bool is_tried(const struct bend_search_state *s, struct samples matches)
{
    for (const struct bend_trial *trial = s->trials; trial < &s->trials[s->count]; trial++) {
        double apart = 0;
        for (size_t i = 0; i < matches.count; i++)
            apart += vec3_distance(matches.points[i], trial->anchors.points[i]);
        if (trial->verified && apart < SAME_PLACES * s->target.lattice.cell * (double)matches.count)
            return true;
    }
    return false;
}

/* A part may lie folded upon itself, so a sample's first place is that of its neighbour along the
 * surface, and not in space. */
static enum status fit_to_surface(struct bend_search_state *s, struct samples samples,
                                  int steps_most, struct bend_trial *trial, struct error *err)
{
    const struct bend_source *source = s->source;
    trial->unbent = samples_alloc(&s->scratch, samples.count);
    if (s->scratch.failed)
        return error_no_memory(err, "fitting the bend");
    for (size_t i = 0; i < samples.count; i++)
        trial->unbent.points[i] = trial->anchors.points[source->anchors[i]];
    struct bend_points points = {samples, trial->unbent, source->anchors, trial->anchors.count,
                                 trial->scale};
    const enum status status = bend_fit_surface(&s->target, &points, steps_most, &trial->bend, err);
    trial->scale = points.scale;
    bend_undo(&trial->bend, source->shape.samples, trial->anchors);
    return status;
}

static enum status fit_trial(struct bend_search_state *s, struct samples matches,
                             struct bend_trial *trial, struct error *err)
{
    const struct samples anchors = s->source->shape.samples;
    trial->bend = (struct bend){
        .lattice = &s->target.lattice,
        .controls = arena_array(&s->scratch, s->target.lattice.control_count, struct vec3)};
    trial->anchors = samples_alloc(&s->scratch, anchors.count);
    trial->anchors.points = arena_copy(&s->scratch, matches.points, anchors.count);
    trial->scale = s->spacing;
    if (s->scratch.failed)
        return error_no_memory(err, "fitting the bend");
    const enum status status = bend_fit_matches(&s->target, samples_head(anchors, MATCHES), matches,
                                                s->spacing, &trial->bend, err);
    if (status)
        return status;
    bend_undo(&trial->bend, anchors, trial->anchors);
    return fit_to_surface(s, s->samples, TRIAL_STEPS, trial, err);
}

static enum status try_matches(struct bend_search_state *s, struct samples matches,
                               struct error *err)
{
    if (is_tried(s, matches))
        return STATUS_OK;
    struct bend_trial *trial = &s->trials[s->count];
    const enum status status = fit_trial(s, matches, trial, err);
    if (status)
        return status == STATUS_NUMERICAL ? STATUS_OK : status;
    s->count++;
    assess(s, trial);
    if (trial->verified && (!s->best || trial->misfit < s->best->misfit))
        s->best = trial;
    return STATUS_OK;
}

static void follow_map(struct bend_search_state *s, size_t map)
{
    const struct samples cad = s->part->shape.samples;
    for (size_t i = 0; i < s->matches.count; i++) {
        s->matches.points[i] = cad.points[s->maps.to[map][i]];
        s->matches.normals[i] = cad.normals[s->maps.to[map][i]];
    }
}

static enum status try_maps(struct bend_search_state *s, struct error *err)
{
    enum status status = rival_maps(&s->source->shape, &s->part->shape, &s->scratch, &s->maps, err);
    while (s->maps.count > 0 && s->maps.misfits[s->maps.count - 1] > MAP_MISFIT_MOST)
        s->maps.count--;
    for (size_t m = 0; m < s->maps.count && !status; m++) {
        if (m > 0 && s->maps.misfits[m] > RIVAL_MISFIT * s->maps.misfits[0])
            break;
        follow_map(s, m);
        status = try_matches(s, s->matches, err);
    }
    return status;
}

static bool is_in_doubt(const struct bend_search_state *s)
{
    return !s->best || s->best->misfit > BEND_DOUBTFUL;
}

static enum status try_walks(struct bend_search_state *s, struct error *err)
{
    struct walk walks[RIVAL_MAPS_MOST * WALKS];
    struct ranked ranking[COUNT_OF(walks)];
    const size_t count = s->maps.count * WALKS;
    for (size_t m = 0; m < s->maps.count; m++) {
        follow_map(s, m);
        walks_take(&s->scratch, s->target.cad, s->source->shape.samples, s->matches,
                   WALK_RADIUS * s->target.lattice.cell, &walks[m * WALKS]);
    }
    if (s->scratch.failed)
        return error_no_memory(err, "mending the functional map");
    for (uint32_t w = 0; w < count; w++)
        ranking[w] = (struct ranked){(float)walks[w].misfit, w};
    order_sort(ranking, count);
    enum status status = STATUS_OK;
    for (size_t w = 0; w < fewer(count, WALKS_TRIED) && is_in_doubt(s) && !status; w++)
        status = try_matches(s, walks[ranking[w].item].matches, err);
    return status;
}

/* Orders the symmetries by how well each moves the worst-fitting samples onto the surface. */
static void rank_symmetries(const struct bend_search_state *s, struct ranked order[SYMMETRIES_MOST])
{
    struct ranked ranking[TRIAL_SAMPLES];
    for (uint32_t i = 0; i < s->samples.count; i++)
        ranking[i] = (struct ranked){-s->best->distances[i], i};
    order_sort(ranking, s->samples.count);
    struct vec3 points[WORST_SAMPLES], normals[WORST_SAMPLES];
    const struct samples worst = {fewer(WORST_SAMPLES, s->samples.count), points, normals};
    for (size_t i = 0; i < worst.count; i++) {
        points[i] = s->best->unbent.points[ranking[i].item];
        normals[i] = s->best->unbent.normals[ranking[i].item];
    }
    symmetries_rank(&s->part->symmetries, s->target.cad, worst, s->near_distance, order);
}

static enum status try_symmetries(struct bend_search_state *s, struct error *err)
{
    const struct symmetries *symmetries = &s->part->symmetries;
    const struct samples anchors = s->best->anchors;
    struct ranked order[SYMMETRIES_MOST];
    rank_symmetries(s, order);
    enum status status = STATUS_OK;
    for (size_t t = 0; t < fewer(symmetries->count, SYMMETRIES_TRIED) && !status; t++) {
        const struct symmetry *symmetry = &symmetries->list[order[t].item];
        const struct pose *turn = &symmetry->turn;
        /* An exact symmetry would give the same fit again. */
        if (symmetry->witness_count == 0 && symmetry->scatter < s->source->noise / 2)
            continue;
        for (size_t i = 0; i < anchors.count; i++) {
            s->matches.points[i] = pose_apply(turn, anchors.points[i]);
            s->matches.normals[i] = pose_turn(turn, anchors.normals[i]);
        }
        status = try_matches(s, s->matches, err);
    }
    return status;
}

static enum status refine_best(struct bend_search_state *s, struct error *err)
{
    fibres_tighten(&s->target.fibres, &s->best->bend);
    s->best->scale *= FINAL_WIDENING;
    const enum status status = fit_to_surface(s, s->source->samples, FINAL_STEPS, s->best, err);
    fibres_average_stretch(&s->target.fibres, &s->best->bend);
    return status;
}

static struct bend_found keep_best(const struct bend_search_state *s, const struct lattice *lattice,
                                   struct arena *arena)
{
    const struct bend_trial *best = s->best;
    struct bend_found found = {true, best->bend,
                               arena_copy(arena, best->anchors.points, best->anchors.count),
                               best->misfit, best->near_surface};
    found.bend.lattice = lattice;
    found.bend.controls = arena_copy(arena, best->bend.controls, lattice->control_count);
    return found;
}

enum status bend_search(const struct fit_target *part, const struct bend_target *target,
                        const struct bend_source *source, struct arena *arena,
                        struct bend_found *out, struct error *err)
{
    const size_t anchor_count = source->shape.samples.count;
    struct bend_search_state s = {part,
                                  *target,
                                  source,
                                  samples_head(source->samples, TRIAL_SAMPLES),
                                  .spacing = sqrt(source->area / (double)anchor_count),
                                  .near_distance = fit_near_distance(part, source->noise)};
    s.matches = samples_alloc(&s.scratch, anchor_count);
    s.trials = arena_array(&s.scratch, TRIALS_MOST, struct bend_trial);
    enum status status =
        s.scratch.failed ? error_no_memory(err, "fitting the bend") : try_maps(&s, err);
    if (!status && is_in_doubt(&s))
        status = try_walks(&s, err);
    if (!status && s.best)
        status = try_symmetries(&s, err);
    if (!status && s.best)
        status = refine_best(&s, err);
    const struct bend_found found =
        !status && s.best ? keep_best(&s, &target->lattice, arena) : (struct bend_found){0};
    if (!status && arena->failed)
        status = error_no_memory(err, "the bend");
    if (!status)
        *out = found;
    arena_free(&s.scratch);
    return status;
}
