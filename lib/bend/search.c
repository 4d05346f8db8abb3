#include "lib/bend/search.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fmap/best_map.h"

enum { TRIAL_SAMPLES = 2000, TRIAL_STEPS = 16, FINAL_STEPS = 4 };
enum { TURNS_TRIED = 3, TURN_SAMPLES = 64, TRIALS_MOST = RIVAL_MAPS_MOST + TURNS_TRIED };

/* Once a bend is verified, a map is still tried if its misfit is within this factor of the best. */
static const double RIVAL_MISFIT = 1.5;
/* Two bends are one if they put the samples within this many cells of each other, in the mean. */
static const double SAME_PLACES = 0.5;
/* The trial's samples left narrow edges loose, so the scale is widened by this for the others. */
static const double FINAL_WIDENING = 2;

/* As a share of fit_near_distance: within this, a sample is on the surface. */
static const double ON_SURFACE = 0.3;
/* A bend lays much of any flat scan on any flat part, so this share of the samples must be near the
 * surface, with no more than this strain left unexplained, and with no stretch beyond this. */
static const double VERIFIED_NEAR = 0.9;
static const double VERIFIED_STRAIN = 0.02;
static const double STRETCH_MOST = 0.3;

struct trial {
    struct bend bend;
    struct samples anchors, unbent; /* the shape's samples and the trial's, without the bend */
    float distances[TRIAL_SAMPLES];
    double scale; /* of the robust loss, as the fit left it */
    double misfit;
    bool verified;
};

struct search {
    const struct fit_target *part;
    const struct bend_target *target;
    const struct bend_source *source;
    struct samples samples; /* on which each trial is fitted */
    struct samples matches; /* of the shape's samples, for the next trial */
    double spacing, near_distance;
    size_t count;
    struct trial *trials, *best;
    struct arena scratch;
};

static bool is_stretch_credible(const struct stretch *stretch)
{
    for (size_t i = 0; i < STRAINS; i++)
        if (!(fabs(stretch->strains[i]) <= STRETCH_MOST))
            return false;
    return true;
}

static void assess(const struct search *s, struct trial *trial)
{
    const struct fit_surface *cad = s->target->cad;
    const struct placement as_it_is = placement_rigid(cad, pose_identity());
    const size_t count = s->samples.count;
    icp_distances(cad, trial->unbent, &as_it_is, s->near_distance, trial->distances, NULL);
    const double on = greater(ON_SURFACE * s->near_distance, 4 * s->source->noise);
    size_t near_count = 0;
    double misfit = 0;
    for (size_t i = 0; i < count; i++) {
        near_count += trial->distances[i] < (float)s->near_distance;
        misfit += square(lesser(trial->distances[i] / on, 1)) / (double)count;
    }
    /* Of two bends that fit as closely, the one that strains the part less is right. */
    const double strain = fibres_unexplained(&s->target->fibres, &trial->bend);
    trial->misfit = misfit + strain;
    trial->verified = share_of(near_count, count) >= VERIFIED_NEAR && strain <= VERIFIED_STRAIN &&
                      is_stretch_credible(&trial->bend.stretch);
}

static bool is_tried(const struct search *s)
{
    for (const struct trial *trial = s->trials; trial < &s->trials[s->count]; trial++) {
        double apart = 0;
        for (size_t i = 0; i < s->matches.count; i++)
            apart += vec3_distance(s->matches.points[i], trial->anchors.points[i]);
        if (trial->verified &&
            apart < SAME_PLACES * s->target->lattice.cell * (double)s->matches.count)
            return true;
    }
    return false;
}

/* A part may lie folded upon itself, so a sample's first place is that of its neighbour along the
 * surface, and not in space. */
static void start_at_anchors(const struct search *s, const struct trial *trial,
                             struct samples unbent)
{
    for (size_t i = 0; i < unbent.count; i++)
        unbent.points[i] = trial->anchors.points[s->source->anchors[i]];
}

static enum status fit_trial(struct search *s, double error, struct trial *trial, struct error *err)
{
    const struct samples anchors = s->source->shape.samples;
    trial->bend = (struct bend){
        .lattice = &s->target->lattice,
        .controls = arena_array(&s->scratch, s->target->lattice.control_count, struct vec3)};
    trial->anchors = samples_alloc(&s->scratch, anchors.count);
    trial->anchors.points = arena_copy(&s->scratch, s->matches.points, anchors.count);
    trial->unbent = samples_alloc(&s->scratch, s->samples.count);
    trial->scale = error;
    if (s->scratch.failed)
        return error_no_memory(err, "fitting the bend");
    enum status status = bend_fit_matches(s->target, anchors, s->matches, error, &trial->bend, err);
    if (status)
        return status;
    bend_undo(&trial->bend, anchors, trial->anchors);
    start_at_anchors(s, trial, trial->unbent);
    status = bend_fit_surface(s->target, s->samples, trial->unbent, &trial->scale, TRIAL_STEPS,
                              &trial->bend, err);
    if (!status)
        bend_undo(&trial->bend, anchors, trial->anchors);
    return status;
}

static enum status try_matches(struct search *s, struct error *err)
{
    if (is_tried(s))
        return STATUS_OK;
    struct trial *trial = &s->trials[s->count];
    const enum status status = fit_trial(s, s->spacing, trial, err);
    if (status)
        return status == STATUS_NUMERICAL ? STATUS_OK : status;
    s->count++;
    assess(s, trial);
    if (trial->verified && (!s->best || trial->misfit < s->best->misfit))
        s->best = trial;
    return STATUS_OK;
}

static enum status try_maps(struct search *s, struct error *err)
{
    const struct samples cad = s->part->shape.samples;
    struct rival_maps maps = {0};
    enum status status = rival_maps(&s->source->shape, &s->part->shape, &s->scratch, &maps, err);
    for (size_t m = 0; m < maps.count && !status; m++) {
        if (s->best && maps.misfits[m] > RIVAL_MISFIT * maps.misfits[0])
            continue;
        for (size_t i = 0; i < s->matches.count; i++) {
            s->matches.points[i] = cad.points[maps.to[m][i]];
            s->matches.normals[i] = cad.normals[maps.to[m][i]];
        }
        status = try_matches(s, err);
    }
    return status;
}

/* By how well each turn puts the samples that fit worst on the surface. */
static void rank_turns(const struct search *s, struct ranked turns[SYMMETRIES_MOST])
{
    struct ranked ranking[TRIAL_SAMPLES];
    for (uint32_t i = 0; i < s->samples.count; i++)
        ranking[i] = (struct ranked){-s->best->distances[i], i};
    order_sort(ranking, s->samples.count);
    struct vec3 points[TURN_SAMPLES], normals[TURN_SAMPLES];
    const struct samples worst = {fewer(TURN_SAMPLES, s->samples.count), points, normals};
    for (size_t i = 0; i < worst.count; i++) {
        points[i] = s->best->unbent.points[ranking[i].item];
        normals[i] = s->best->unbent.normals[ranking[i].item];
    }
    const struct fit_surface *cad = s->target->cad;
    const struct symmetries *symmetries = &s->part->symmetries;
    for (uint32_t t = 0; t < symmetries->count; t++) {
        const struct placement turned = placement_rigid(cad, symmetries->list[t].turn);
        turns[t] = (struct ranked){(float)icp_misfit(cad, worst, &turned, s->near_distance), t};
    }
    order_sort(turns, symmetries->count);
}

static enum status try_turns(struct search *s, struct error *err)
{
    const struct symmetries *symmetries = &s->part->symmetries;
    const struct samples anchors = s->best->anchors;
    struct ranked turns[SYMMETRIES_MOST];
    rank_turns(s, turns);
    enum status status = STATUS_OK;
    for (size_t t = 0; t < fewer(symmetries->count, TURNS_TRIED) && !status; t++) {
        const struct pose *turn = &symmetries->list[turns[t].item].turn;
        for (size_t i = 0; i < anchors.count; i++) {
            s->matches.points[i] = pose_apply(turn, anchors.points[i]);
            s->matches.normals[i] = pose_turn(turn, anchors.normals[i]);
        }
        status = try_matches(s, err);
    }
    return status;
}

static enum status refine_best(struct search *s, struct error *err)
{
    const struct samples unbent = samples_alloc(&s->scratch, s->source->samples.count);
    if (s->scratch.failed)
        return error_no_memory(err, "fitting the bend");
    start_at_anchors(s, s->best, unbent);
    s->best->scale *= FINAL_WIDENING;
    const enum status status = bend_fit_surface(s->target, s->source->samples, unbent,
                                                &s->best->scale, FINAL_STEPS, &s->best->bend, err);
    if (!status)
        bend_undo(&s->best->bend, s->source->shape.samples, s->best->anchors);
    return status;
}

static struct bend_found keep_best(const struct search *s, struct arena *arena)
{
    const struct trial *best = s->best;
    struct bend_found found = {true, best->bend,
                               arena_copy(arena, best->anchors.points, best->anchors.count)};
    found.bend.controls = arena_copy(arena, best->bend.controls, best->bend.lattice->control_count);
    return found;
}

enum status bend_search(const struct fit_target *part, const struct bend_target *target,
                        const struct bend_source *source, struct arena *arena,
                        struct bend_found *out, struct error *err)
{
    const size_t anchor_count = source->shape.samples.count;
    struct search s = {part,
                       target,
                       source,
                       samples_head(source->samples, TRIAL_SAMPLES),
                       .spacing = sqrt(source->area / (double)anchor_count),
                       .near_distance = fit_near_distance(part, source->noise)};
    s.matches = samples_alloc(&s.scratch, anchor_count);
    s.trials = arena_array(&s.scratch, TRIALS_MOST, struct trial);
    enum status status =
        s.scratch.failed ? error_no_memory(err, "fitting the bend") : try_maps(&s, err);
    if (!status && s.best)
        status = try_turns(&s, err);
    if (!status && s.best)
        status = refine_best(&s, err);
    const struct bend_found found =
        !status && s.best ? keep_best(&s, arena) : (struct bend_found){0};
    if (!status && arena->failed)
        status = error_no_memory(err, "the bend");
    if (!status)
        *out = found;
    arena_free(&s.scratch);
    return status;
}
