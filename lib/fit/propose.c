#include "lib/fit/propose.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/fit/rigid.h"

/* The rounds before the first vote are the map's. Where most voters lie on the part, their first
 * round found its pose in all of 207 partial, noisy and altered scans of ten parts. The later ones
 * find its rivals, and the part's few voters in clutter. */
enum { FIRST_VOTE = 12, ROUNDS = FIRST_VOTE + 4 };
enum { MATCHES = 192, VOTERS_PER_ROUND = 32, POSES_PER_VOTER = 2 };
/* Samples that rank the voters' poses, and that refine a proposal in so many steps. In clutter
 * most are off the part, so several times as many are taken. */
enum { GLANCE = 48, FEW = 160, STEPS = 10, CLUTTER_FACTOR = 4 };

/* The factor on the map's width at each step of ZoomOut. */
static const double MAP_GROWTH = 1.6;
/* Below this zoom_out_orientation, a map mirrors the surface. */
static const double MIRRORED = -0.3;
/* The rough misfit to expect from a round: of the functional map's guesses, of the first vote by
 * point pairs, and of later votes. */
static const double HOPES[] = {0.06, 0.25, MISFIT_HOPELESS};

double proposer_hope(const struct proposer *p)
{
    return p->round < ROUNDS ? HOPES[(p->round >= FIRST_VOTE) + (p->round > FIRST_VOTE)] : INFINITY;
}

/* The proposals of a round, which are worked on side by side with one thread each. */
struct proposing {
    const struct proposer *proposer;
    struct fit_surface cad;
    struct proposal *proposals;
};

static struct samples some_samples(const struct proposing *b, size_t count)
{
    const struct fit_source *source = &b->proposer->source;
    return samples_head(source->samples, source->cluttered ? CLUTTER_FACTOR * count : count);
}

static double rough_misfit(const struct proposing *b, struct pose pose, size_t count, double reach)
{
    const struct placement placement = placement_rigid(&b->cad, pose);
    return icp_misfit(&b->cad, some_samples(b, count), &placement, reach * b->cad.size);
}

static void refine(void *context, size_t begin, size_t end)
{
    const struct proposing *b = context;
    for (struct proposal *p = &b->proposals[begin]; p < &b->proposals[end]; p++) {
        icp_pose(&b->cad, some_samples(b, FEW), 2 * ROUGH_REACH * b->cad.size, STEPS, &p->pose);
        p->misfit = rough_misfit(b, p->pose, FEW, ROUGH_REACH);
    }
}

static struct proposal by_map(struct proposer *p)
{
    struct zoom_out *zoom = &p->zoom;
    zoom_out_start(zoom, &p->guesses, p->round);
    zoom_out_grow(zoom, p->source.shape.width, MAP_GROWTH);
    if (zoom_out_orientation(zoom) < MIRRORED)
        zoom_out_unmirror(zoom);
    struct match matches[MATCHES];
    for (size_t m = 0; m < zoom->match_count; m++)
        matches[m] =
            (struct match){zoom->scan->samples.points[m], zoom->cad->samples.points[zoom->to[m]]};
    const double tolerance = 4 * ROUGH_REACH * p->target->cad.size;
    return (struct proposal){rigid_fit_consensus(matches, zoom->match_count, tolerance),
                             .spectral = true};
}

static void ask_voters(void *context, size_t begin, size_t end)
{
    const struct proposing *b = context;
    const struct pair_ballot *ballot = &b->proposer->ballot;
    for (size_t v = begin; v < end; v++) {
        const size_t voter = (b->proposer->round - FIRST_VOTE) * VOTERS_PER_ROUND + v;
        struct pose poses[POSES_PER_VOTER];
        const size_t count = voter < ballot->points.count
                                 ? pair_ballot_poses(ballot, voter, poses, POSES_PER_VOTER)
                                 : 0;
        for (size_t i = 0; i < POSES_PER_VOTER; i++)
            b->proposals[v * POSES_PER_VOTER + i] =
                i < count ? (struct proposal){poses[i], .misfit = rough_misfit(b, poses[i], GLANCE,
                                                                               2 * ROUGH_REACH)}
                          : (struct proposal){.misfit = INFINITY};
    }
}

static size_t by_votes(struct proposing b, unsigned threads, struct proposal *out)
{
    struct proposal voted[VOTERS_PER_ROUND * POSES_PER_VOTER];
    struct ranked ranking[COUNT_OF(voted)];
    b.proposals = voted;
    parallel_for(threads, VOTERS_PER_ROUND, 1, ask_voters, &b);
    for (uint32_t i = 0; i < COUNT_OF(voted); i++)
        ranking[i] = (struct ranked){(float)voted[i].misfit, i};
    order_sort(ranking, COUNT_OF(voted));
    size_t count = 0;
    for (; count < PROPOSALS_PER_ROUND && isfinite(ranking[count].key); count++)
        out[count] = voted[ranking[count].item];
    return count;
}

enum status proposer_run(struct proposer *p, struct proposal out[PROPOSALS_PER_ROUND],
                         size_t *count, struct error *err)
{
    const struct fit_target *target = p->target;
    if (p->round == 0 && p->source.shape.width > 0 && target->shape.width > 0) {
        p->zoom = zoom_out_make(&p->arena, &p->source.shape, &target->shape, MATCHES);
        if (landmarks_match(&p->source.shape, &target->shape, &p->guesses, err))
            return err->status;
    }
    if (p->round == FIRST_VOTE)
        p->ballot = pair_ballot_make(&p->arena, &target->pairs, p->source.samples);
    if (p->arena.failed)
        return error_no_memory(err, "the search for the pose");

    struct proposing batch = {p, target->cad, out};
    batch.cad.threads = 1;
    *count = 0;
    if (p->round < fewer(p->guesses.count, FIRST_VOTE))
        out[(*count)++] = by_map(p);
    else if (p->round >= FIRST_VOTE)
        *count = by_votes(batch, target->cad.threads, out);
    batch.cad.threads = *count > 1 ? 1 : target->cad.threads;
    parallel_for(target->cad.threads, *count, 1, refine, &batch);
    p->round++;
    return STATUS_OK;
}
