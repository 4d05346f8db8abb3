#include "lib/fit/locate.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/rigid.h"
#include "lib/fmap/zoom_out.h"

enum {
    MATCHES = 192,
    GUESSES_TRIED = 12,
    VOTING_ROUNDS = 4,
    VOTERS_PER_ROUND = 32,
    POSES_PER_VOTER = 2,
    POSES_REFINED_PER_ROUND = 8,
    FITS_PER_ROUND = 2,
    FITS_MOST = 8,
    GLANCE = 48,
    FEW = 160,
    STEPS = 10,
    CANDIDATES_MOST = GUESSES_TRIED + VOTING_ROUNDS * POSES_REFINED_PER_ROUND,
};

/* Shares of the part's size. */
static const double MATCH_TOLERANCE = 0.08;
static const double FIRST_SCALE = 0.04;
static const double ROUGH_REACH = 0.02;
static const double SAME_POSE = 0.02;

static const double MAP_GROWTH = 1.6;
static const double MIRRORED = -0.3;
/* Rough misfits: one that is fitted at once, and one that is never worth it. */
static const double CONVINCING = 0.06;
static const double HOPELESS = 0.65;
/* Nor is one that trails the best by this much. */
static const double RIVAL_MARGIN = 0.15;
/* Point pairs take the credit from the map only for a misfit below this share of the map's. */
static const double CLEARLY_BETTER = 0.9;

struct candidate {
    struct pose pose;
    double misfit;
    bool spectral, fitted;
};

struct search {
    const struct fit_target *target;
    const struct fit_source *source;
    size_t count, fits;
    struct candidate candidates[CANDIDATES_MOST];
    struct fit best;
};

static bool is_over(const struct search *s)
{
    return fit_is_beyond_doubt(&s->best) || s->fits >= FITS_MOST;
}

static bool is_known(const struct search *s, const struct pose *pose)
{
    const double size = s->target->cad.size;
    for (size_t i = 0; i < s->count; i++)
        if (rigid_distance(pose, &s->candidates[i].pose, s->source->center, size / 2) <
            SAME_POSE * size)
            return true;
    return false;
}

static double rough_misfit(const struct search *s, struct pose pose, size_t count, double reach)
{
    const struct fit_surface *cad = &s->target->cad;
    const struct placement placement = placement_rigid(cad, pose);
    return icp_misfit(cad, samples_head(s->source->samples, count), &placement, reach * cad->size);
}

static void fit_candidate(struct search *s, struct candidate *candidate)
{
    s->fits++;
    struct fit fit = fit_from_pose(s->target, s->source, candidate->pose);
    fit.spectral = candidate->spectral;
    candidate->fitted = true;
    const double margin = s->best.spectral && !fit.spectral ? CLEARLY_BETTER : 1;
    if (fit.misfit < margin * s->best.misfit)
        s->best = fit;
}

/* A pose that differs from a fitted one by a symmetry leads to the same fit. */
static bool is_turn_of_best(const struct search *s, const struct pose *pose)
{
    const struct symmetries *symmetries = &s->target->symmetries;
    const double size = s->target->cad.size;
    for (size_t i = 0; i < symmetries->count && s->best.verified; i++) {
        const struct pose turned = pose_then(pose, &symmetries->list[i].turn);
        if (rigid_distance(&turned, &s->best.placement.pose, s->source->center, size / 2) <
            SAME_POSE * size)
            return true;
    }
    return false;
}

static void add_candidate(struct search *s, struct pose pose, bool spectral)
{
    const struct fit_surface *cad = &s->target->cad;
    icp_pose(cad, samples_head(s->source->samples, FEW), FIRST_SCALE * cad->size, STEPS, &pose);
    if (is_known(s, &pose) || is_turn_of_best(s, &pose))
        return;
    struct candidate *candidate = &s->candidates[s->count++];
    *candidate = (struct candidate){pose, rough_misfit(s, pose, FEW, ROUGH_REACH), spectral, false};
    /* The map's candidates leave half of the fits to point pairs. */
    if (candidate->misfit < CONVINCING && (!spectral || s->fits + FITS_PER_ROUND < FITS_MOST / 2))
        fit_candidate(s, candidate);
}

static void fit_best_candidates(struct search *s)
{
    for (int round = 0; round < FITS_PER_ROUND && !is_over(s); round++) {
        struct candidate *next = NULL;
        double least = HOPELESS;
        for (struct candidate *c = s->candidates; c < &s->candidates[s->count]; c++) {
            least = lesser(least, c->misfit + RIVAL_MARGIN);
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

static enum status search_by_map(struct search *s, struct arena *scratch, struct error *err)
{
    const struct spectral_shape *scan = &s->source->shape, *cad = &s->target->shape;
    struct guesses guesses;
    struct zoom_out zoom = zoom_out_make(scratch, scan, cad, MATCHES);
    const enum status status = scratch->failed ? error_no_memory(err, "the functional map")
                                               : landmarks_match(scan, cad, &guesses, err);
    if (status)
        return status;
    for (size_t g = 0; g < fewer(guesses.count, GUESSES_TRIED); g++) {
        zoom_out_start(&zoom, &guesses, g);
        zoom_out_grow(&zoom, scan->width, MAP_GROWTH);
        if (zoom_out_orientation(&zoom) < MIRRORED)
            zoom_out_unmirror(&zoom);
        add_candidate(s, pose_from_map(&zoom, s->target->cad.size), true);
        if (is_over(s))
            return STATUS_OK;
    }
    fit_best_candidates(s);
    return STATUS_OK;
}

static void vote_once(struct search *s, struct pair_ballot *ballot, size_t first_voter)
{
    struct pose poses[VOTERS_PER_ROUND * POSES_PER_VOTER];
    struct ranked ranking[COUNT_OF(poses)];
    size_t count = 0;
    for (size_t v = first_voter; v < fewer(first_voter + VOTERS_PER_ROUND, ballot->points.count);
         v++)
        count += pair_ballot_poses(ballot, v, &poses[count], POSES_PER_VOTER);
    for (uint32_t i = 0; i < count; i++)
        ranking[i] = (struct ranked){(float)rough_misfit(s, poses[i], GLANCE, FIRST_SCALE), i};
    order_sort(ranking, count);
    for (size_t i = 0; i < fewer(count, POSES_REFINED_PER_ROUND); i++)
        if (!is_over(s))
            add_candidate(s, poses[ranking[i].item], false);
    fit_best_candidates(s);
}

static enum status search_by_pairs(struct search *s, struct arena *scratch, struct error *err)
{
    struct pair_ballot ballot = pair_ballot_make(scratch, &s->target->pairs, s->source->samples);
    if (scratch->failed)
        return error_no_memory(err, "matching point pairs");
    for (size_t round = 0; round < VOTING_ROUNDS && !is_over(s); round++)
        vote_once(s, &ballot, round * VOTERS_PER_ROUND);
    return STATUS_OK;
}

enum status locate(const struct fit_target *target, const struct fit_source *source,
                   struct fit *out, struct error *err)
{
    struct arena scratch = {0};
    struct search s = {.target = target, .source = source};
    s.best.placement = placement_rigid(&target->cad, pose_identity());
    s.best.misfit = INFINITY;
    enum status status = source->shape.width ? search_by_map(&s, &scratch, err) : STATUS_OK;
    if (!status && !is_over(&s))
        status = search_by_pairs(&s, &scratch, err);
    arena_free(&scratch);
    if (!status)
        *out = s.best;
    return status;
}
