#include "lib/fit/locate.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/fit/rigid.h"
#include "lib/fmap/zoom_out.h"

enum {
    MATCHES = 192,
    GUESSES_TRIED = 12,
    AXIS_TURNS = 4,
    CLUTTER_FACTOR = 4, /* times as many samples are looked at where most may be off the part */
    VOTING_ROUNDS = 4,
    VOTERS_PER_ROUND = 32,
    POSES_PER_VOTER = 2,
    POSES_REFINED_PER_ROUND = 8,
    FITS_PER_ROUND = 2,
    FITS_MOST = 8,
    PASSES_MOST = 16, /* of all fits; in trials, the best fit began within the first four */
    FRUITLESS_PASSES_MOST = 8,
    GLANCE = 48, /* samples that rank the voters' poses */
    FEW = 160,   /* samples that refine a candidate, in so many steps of ICP: */
    STEPS = 10,
    CLUTTER_STEPS = 5, /* only voted poses are refined there, and a right one settles in two */
    CANDIDATES_MOST = GUESSES_TRIED + AXIS_TURNS + VOTING_ROUNDS * POSES_REFINED_PER_ROUND,
};

/* Shares of the part's size. */
static const double MATCH_TOLERANCE = 0.08;
static const double FIRST_SCALE = 0.04;
static const double ROUGH_REACH = 0.02;
static const double SAME_POSE = 0.02;

/* The factor on the map's width at each step of ZoomOut. */
static const double MAP_GROWTH = 1.6;
/* Below this zoom_out_orientation, a map mirrors the surface. */
static const double MIRRORED = -0.3;
/* Rough misfits: one that is fitted at once, one that is fitted before other kinds of candidate are
 * sought, and one that is never worth it. */
static const double CONVINCING = 0.06;
static const double LIKELY = 0.25;
static const double HOPELESS = 0.65;
/* Nor is one that trails the best by this much, or that is above this where a fit must be close. */
static const double RIVAL_MARGIN = 0.15;
static const double NEVER_CLOSE = 0.4;
/* A sheet of another shape half fits anywhere, and at great cost. Once fruitless fits have taken
 * their passes, a rough misfit must be below this share of theirs. */
static const double FRESH_HOPE = 0.8;
/* A fit tries the likeliest of the part's near symmetries itself. So a pose that is such a turn of
 * the best is fitted only if its rough misfit is below this share of that one's. */
static const double TURN_BETTER = 0.5;
/* Point pairs take the credit from the map only for a misfit below this share of the map's. */
static const double CLEARLY_BETTER = 0.9;

/* In clutter, what is on the surface must have this share of the part's area, and no more than this
 * share of it may lie inside the part, where nothing else can be. */
static const double CLUTTERED_ON_LEAST = 0.3;
static const double CLUTTERED_INSIDE_MOST = 0.03;
/* Point pairs search clutter only in a scan with this share of the part's area. A smaller one that
 * had enough on the surface would be nearly free of clutter, and would have been placed already. */
static const double CLUTTERED_AREA_LEAST = 0.35;

struct candidate {
    struct pose pose;
    double misfit;
    bool spectral, fitted;
};

struct search {
    const struct fit_target *target;
    const struct fit_source *source;
    struct fit_surface alone; /* the target's, for work that is one thread's share already */
    size_t count, fits, passes, fruitless_passes;
    struct candidate candidates[CANDIDATES_MOST];
    struct fit best;
    double rival_misfit, best_rough_misfit;
    struct arena scratch;
};

static bool is_over(const struct search *s)
{
    return fit_is_beyond_doubt(&s->best) || s->fits >= FITS_MOST || s->passes >= PASSES_MOST;
}

static bool is_same_pose(const struct search *s, const struct pose *a, const struct pose *b)
{
    const double size = s->target->cad.size;
    return rigid_distance(a, b, s->source->axes.center, size / 2) < SAME_POSE * size;
}

static bool is_known(const struct search *s, const struct pose *pose)
{
    for (size_t i = 0; i < s->count; i++)
        if (is_same_pose(s, pose, &s->candidates[i].pose))
            return true;
    return false;
}

static struct samples some_samples(const struct search *s, size_t count)
{
    return samples_head(s->source->samples, s->source->cluttered ? CLUTTER_FACTOR * count : count);
}

static double rough_misfit(const struct search *s, const struct fit_surface *cad, struct pose pose,
                           size_t count, double reach)
{
    const struct placement placement = placement_rigid(cad, pose);
    return icp_misfit(cad, some_samples(s, count), &placement, reach * cad->size);
}

static bool is_turn_of_best(const struct search *s, const struct pose *pose)
{
    const struct symmetries *symmetries = &s->target->symmetries;
    for (size_t i = 0; i < symmetries->count && s->best.verified; i++) {
        const struct pose turned = pose_then(pose, &symmetries->list[i].turn);
        if (is_same_pose(s, &turned, &s->best.placement.pose))
            return true;
    }
    return false;
}

/* Whether more than so many samples lie well inside the part. */
static bool pierces(const struct fit_surface *cad, struct samples samples, const struct pose *pose,
                    double allowed)
{
    size_t inside = 0;
    for (size_t i = 0; i < samples.count && (double)inside <= allowed; i++)
        inside +=
            closest_point(&cad->tree, pose_apply(pose, samples.points[i]), INFINITY).distance <
            -ROUGH_REACH * cad->size;
    return (double)inside > allowed;
}

/* Fits only the samples that the pose puts near the part. The misfit is the share of all samples
 * that do not end on it. */
static struct fit fit_in_clutter(struct search *s, struct pose pose)
{
    const struct fit_surface *cad = &s->target->cad;
    const struct samples all = s->source->samples;
    struct fit_source near = *s->source;
    near.samples = samples_alloc(&s->scratch, all.count);
    near.samples.count = 0;
    for (size_t i = 0; i < all.count && !s->scratch.failed; i++) {
        const struct vec3 point = pose_apply(&pose, all.points[i]);
        near.samples.points[near.samples.count] = all.points[i];
        near.samples.normals[near.samples.count] = all.normals[i];
        near.samples.count +=
            closest_point_facing(&cad->tree, point, pose_turn(&pose, all.normals[i]),
                                 ROUGH_REACH * cad->size)
                .face != NO_INDEX;
    }
    const double share = share_of(near.samples.count, all.count);
    near.area_ratio *= share;
    struct fit fit = {.placement = placement_rigid(cad, pose), .misfit = 1};
    if (near.samples.count < SOURCE_SAMPLES_LEAST || near.area_ratio < CLUTTERED_ON_LEAST ||
        pierces(cad, all, &pose, CLUTTERED_INSIDE_MOST * (double)near.samples.count))
        return fit;
    fit = fit_from_pose(s->target, &near, pose);
    fit.misfit = 1 - share * fit.on_surface;
    fit.verified &= fit.on_surface * near.area_ratio >= CLUTTERED_ON_LEAST;
    return fit;
}

static void fit_candidate(struct search *s, struct candidate *candidate)
{
    s->fits++;
    candidate->fitted = true;
    struct fit fit = s->source->cluttered ? fit_in_clutter(s, candidate->pose)
                                          : fit_from_pose(s->target, s->source, candidate->pose);
    fit.spectral = candidate->spectral;
    s->passes += fit.passes;
    s->fruitless_passes += fit.verified ? 0 : fit.passes;
    const double margin = s->best.spectral && !fit.spectral ? CLEARLY_BETTER : 1;
    const bool better = fit.misfit < margin * s->best.misfit;
    if (!is_same_pose(s, &fit.placement.pose, &s->best.placement.pose) &&
        !is_turn_of_best(s, &fit.placement.pose))
        s->rival_misfit = lesser(s->rival_misfit, better ? s->best.misfit : fit.misfit);
    if (better)
        s->best = fit;
    if (better || is_turn_of_best(s, &candidate->pose))
        s->best_rough_misfit = lesser(s->best_rough_misfit, candidate->misfit);
}

struct refinement {
    const struct search *search;
    const struct fit_surface *cad;
    struct candidate *candidates;
};

static void refine(void *context, size_t begin, size_t end)
{
    const struct refinement *r = context;
    const int steps = r->search->source->cluttered ? CLUTTER_STEPS : STEPS;
    for (struct candidate *c = &r->candidates[begin]; c < &r->candidates[end]; c++) {
        icp_pose(r->cad, some_samples(r->search, FEW), FIRST_SCALE * r->cad->size, steps, &c->pose);
        c->misfit = rough_misfit(r->search, r->cad, c->pose, FEW, ROUGH_REACH);
    }
}

static void add_candidate(struct search *s, struct candidate refined)
{
    if (is_known(s, &refined.pose) ||
        (refined.misfit >= TURN_BETTER * s->best_rough_misfit && is_turn_of_best(s, &refined.pose)))
        return;
    struct candidate *candidate = &s->candidates[s->count++];
    *candidate = refined;
    /* The map's candidates leave half of the fits to point pairs. */
    if (candidate->misfit < CONVINCING &&
        (!candidate->spectral || s->fits + FITS_PER_ROUND < FITS_MOST / 2))
        fit_candidate(s, candidate);
}

/* Refines as many at a time as there are threads, and takes them in their order, so the outcome
 * does not depend on that number. */
static void add_candidates(struct search *s, struct candidate *rough, size_t count)
{
    const unsigned threads = s->target->cad.threads;
    for (size_t next = 0, refined = 0; next < count && !is_over(s); next++) {
        if (next == refined) {
            const size_t batch = fewer(threads > 1 ? threads : 1, count - next);
            parallel_for(
                threads, batch, 1, refine,
                &(struct refinement){s, batch > 1 ? &s->alone : &s->target->cad, &rough[next]});
            refined += batch;
        }
        add_candidate(s, rough[next]);
    }
}

static void fit_best_candidates(struct search *s, double misfit_most)
{
    for (int round = 0; round < FITS_PER_ROUND && !is_over(s); round++) {
        struct candidate *next = NULL;
        double least = s->source->must_be_close ? lesser(misfit_most, NEVER_CLOSE) : misfit_most;
        for (struct candidate *c = s->candidates; c < &s->candidates[s->count]; c++) {
            least = lesser(least, c->misfit + RIVAL_MARGIN);
            if (c->fitted && s->fruitless_passes >= FRUITLESS_PASSES_MOST)
                least = lesser(least, FRESH_HOPE * c->misfit);
            if (!c->fitted && (!next || c->misfit < next->misfit))
                next = c;
        }
        if (!next || next->misfit > least)
            return;
        fit_candidate(s, next);
    }
}

static struct pose pose_from_map(const struct zoom_out *zoom, double size)
{
    struct match matches[MATCHES];
    for (size_t m = 0; m < zoom->match_count; m++)
        matches[m] =
            (struct match){zoom->scan->samples.points[m], zoom->cad->samples.points[zoom->to[m]]};
    return rigid_fit_consensus(matches, zoom->match_count, MATCH_TOLERANCE * size);
}

static enum status search_by_map(struct search *s, struct error *err)
{
    const struct spectral_shape *scan = &s->source->shape, *cad = &s->target->shape;
    struct guesses guesses;
    struct zoom_out zoom = zoom_out_make(&s->scratch, scan, cad, MATCHES);
    const enum status status = s->scratch.failed ? error_no_memory(err, "the functional map")
                                                 : landmarks_match(scan, cad, &guesses, err);
    if (status)
        return status;
    for (size_t g = 0; g < fewer(guesses.count, GUESSES_TRIED); g++) {
        zoom_out_start(&zoom, &guesses, g);
        zoom_out_grow(&zoom, scan->width, MAP_GROWTH);
        if (zoom_out_orientation(&zoom) < MIRRORED)
            zoom_out_unmirror(&zoom);
        add_candidates(
            s, &(struct candidate){pose_from_map(&zoom, s->target->cad.size), .spectral = true}, 1);
        if (is_over(s))
            return STATUS_OK;
    }
    fit_best_candidates(s, LIKELY);
    return STATUS_OK;
}

/* Into the right-handed frame of the axes, with these signs on the first two. */
static struct pose axes_frame(const struct axes *axes, double first, double second)
{
    const struct vec3 x = vec3_scale(axes->directions[0], first),
                      y = vec3_scale(axes->directions[1], second);
    struct pose frame = {.rows = {x, y, vec3_cross(x, y)}};
    frame.shift = vec3_scale(pose_turn(&frame, axes->center), -1);
    return frame;
}

/* Lays the scan's principal axes on the part's, each way round. This places a flat scan, whose
 * point pairs all look alike. */
static void search_by_axes(struct search *s)
{
    const struct axes *scan = &s->source->axes, *cad = &s->target->cad.axes;
    const struct pose from_scan = axes_frame(scan, 1, 1);
    struct candidate rough[AXIS_TURNS];
    for (int turn = 0; turn < AXIS_TURNS; turn++) {
        const struct pose from_cad = axes_frame(cad, turn & 1 ? -1 : 1, turn & 2 ? -1 : 1);
        const struct pose to_cad = pose_inverse(&from_cad);
        rough[turn] = (struct candidate){.pose = pose_then(&from_scan, &to_cad)};
    }
    add_candidates(s, rough, AXIS_TURNS);
}

/* One round of voting: each voter's poses, with their misfits at a glance. */
struct poll {
    const struct search *search;
    const struct pair_ballot *ballot;
    size_t first_voter;
    size_t counts[VOTERS_PER_ROUND];
    struct pose poses[VOTERS_PER_ROUND][POSES_PER_VOTER];
    float misfits[VOTERS_PER_ROUND][POSES_PER_VOTER];
};

static void ask_voters(void *context, size_t begin, size_t end)
{
    struct poll *poll = context;
    const struct search *s = poll->search;
    for (size_t v = begin; v < end && poll->first_voter + v < poll->ballot->points.count; v++) {
        poll->counts[v] =
            pair_ballot_poses(poll->ballot, poll->first_voter + v, poll->poses[v], POSES_PER_VOTER);
        for (size_t i = 0; i < poll->counts[v]; i++)
            poll->misfits[v][i] =
                (float)rough_misfit(s, &s->alone, poll->poses[v][i], GLANCE, FIRST_SCALE);
    }
}

static void vote_once(struct search *s, const struct pair_ballot *ballot, size_t first_voter)
{
    struct poll poll = {s, ballot, .first_voter = first_voter};
    parallel_for(s->target->cad.threads, VOTERS_PER_ROUND, 1, ask_voters, &poll);
    struct ranked ranking[VOTERS_PER_ROUND * POSES_PER_VOTER];
    size_t count = 0;
    for (uint32_t v = 0; v < VOTERS_PER_ROUND; v++)
        for (uint32_t i = 0; i < poll.counts[v]; i++)
            ranking[count++] = (struct ranked){poll.misfits[v][i], v * POSES_PER_VOTER + i};
    order_sort(ranking, count);
    count = fewer(count, POSES_REFINED_PER_ROUND);
    struct candidate rough[POSES_REFINED_PER_ROUND];
    for (size_t i = 0; i < count; i++)
        rough[i] = (struct candidate){
            .pose =
                poll.poses[ranking[i].item / POSES_PER_VOTER][ranking[i].item % POSES_PER_VOTER]};
    add_candidates(s, rough, count);
    fit_best_candidates(s, s->source->cluttered ? 1 : HOPELESS);
}

/* Where most voters lie on the part, the first round nearly always finds its pose: it did so in all
 * of 207 partial, noisy and altered scans of ten parts. So the later rounds serve only to find the
 * rivals of a doubtful fit, and the part's few voters in clutter. */
static size_t voting_rounds(const struct search *s)
{
    return s->best.verified || s->source->cluttered ? VOTING_ROUNDS
           : s->source->must_be_close               ? 1
                                                    : 2;
}

static enum status search_by_pairs(struct search *s, struct error *err)
{
    const struct pair_ballot ballot =
        pair_ballot_make(&s->scratch, &s->target->pairs, s->source->samples);
    if (s->scratch.failed)
        return error_no_memory(err, "matching point pairs");
    for (size_t round = 0; round < voting_rounds(s) && !is_over(s); round++)
        vote_once(s, &ballot, round * VOTERS_PER_ROUND);
    return STATUS_OK;
}

enum status locate(const struct fit_target *target, const struct fit_source *source,
                   struct fit *out, struct error *err)
{
    struct search s = {.target = target,
                       .source = source,
                       .alone = target->cad,
                       .rival_misfit = INFINITY,
                       .best_rough_misfit = INFINITY};
    s.alone.threads = 1;
    s.best.placement = placement_rigid(&target->cad, pose_identity());
    s.best.misfit = INFINITY;
    /* Neither the spectrum nor the axes of a cluttered scan are the part's. */
    enum status status =
        source->shape.width && !source->cluttered ? search_by_map(&s, err) : STATUS_OK;
    if (!status && !is_over(&s) && !source->cluttered)
        search_by_axes(&s);
    if (!status && !is_over(&s) &&
        (!source->cluttered || source->area_ratio >= CLUTTERED_AREA_LEAST))
        status = search_by_pairs(&s, err);
    s.best.lead = isinf(s.rival_misfit) ? NAN : s.rival_misfit - s.best.misfit;
    if (!status && s.scratch.failed)
        status = error_no_memory(err, "fitting the scan");
    arena_free(&s.scratch);
    if (!status)
        *out = s.best;
    return status;
}
