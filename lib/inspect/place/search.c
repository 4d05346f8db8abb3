#include "lib/inspect/place/search.h"

#include "lib/base/arith.h"
#include "lib/fit/rigid.h"
#include "lib/inspect/place/flexible.h"

/* The budget is in proposals, and a pass of a full fit takes as long as four. It covers the
 * mixtures in tests/unit/test_search.c, and bounds the time that a wrong part takes. */
enum { BUDGET = 600, PASS_COST = 4 };

/* Steps are taken in order of expected misfit. Each assumption of a view, and each poor fit, adds
 * this to it, so that a plainer view has its first vote sooner. */
static const double DELAY = 0.2;
/* An assumption must explain this share of the scan, or else halve the misfit. A view that assumes
 * nothing is searched while it could explain half as much. */
static const double GAIN_LEAST = 0.03;
/* With more misfit than this, a fit is poor, and proves no assumption. */
static const double MISFIT_POOR = 0.5;
/* What a table costs in the score, for its share of the scan: it may be the part's own face. */
static const double TABLE_COST = 0.15;
/* Ignoring the signs of a cloud's normals counts as so many assumptions. Reversing all is one. */
static const double EITHER_SIDE_COST = 1.5;
/* A proposal is not fitted if its rough misfit trails that of a verified fit by this much. */
static const double RIVAL_MARGIN = 0.15;

struct candidate {
    struct proposal proposal;
    struct view *view;
    struct fit fit; /* with no passes until it is made */
    struct bend_found bend;
    bool is_spent;
};

struct search {
    struct view_list views;
    size_t candidate_count, spent;
    struct candidate candidates[BUDGET + PROPOSALS_PER_ROUND];
    const struct candidate *best;
    bool is_segmented;
};

/* Whether two poses of a view are one, or with `turned`, differ by a near symmetry of the part. */
static bool are_alike(const struct view *view, const struct pose *a, const struct pose *b,
                      bool turned)
{
    const struct fit_target *target = view->proposer.target;
    const double size = target->cad.size;
    for (size_t i = 0; i < (turned ? target->symmetries.count : 0); i++) {
        const struct pose other = pose_then(a, &target->symmetries.list[i].turn);
        if (are_alike(view, &other, b, false))
            return true;
    }
    return rigid_distance(a, b, view->guise.center, size / 2) < ROUGH_REACH * size;
}

static enum status run_round(struct search *s, struct view *view, struct error *err)
{
    struct proposal proposals[PROPOSALS_PER_ROUND];
    size_t count;
    if ((view->proposer.round == 0 && view_open(&s->views, view, err)) ||
        proposer_run(&view->proposer, proposals, &count, err))
        return err->status;
    s->spent += count;
    for (const struct proposal *p = proposals; p < &proposals[count]; p++) {
        bool is_new = true;
        for (const struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++)
            is_new &= c->view != view || !are_alike(view, &p->pose, &c->proposal.pose, false);
        if (is_new)
            s->candidates[s->candidate_count++] = (struct candidate){*p, .view = view};
    }
    return STATUS_OK;
}

/* The one score. Any verified fit ranks before all others. */
static double score_of(const struct candidate *c)
{
    const struct scan_segment *segment = &c->view->subject->segment;
    const double misfit =
        c->fit.misfit + (c->view->assumed + EITHER_SIDE_COST * c->fit.either_side) *
                            lesser(c->fit.misfit, GAIN_LEAST);
    const double unexplained = segment->stray + (1 - segment->stray) * misfit;
    return unexplained + TABLE_COST * segment->table + (c->fit.verified ? 0 : 2);
}

/* The share of the scan, without its table, that the best fit leaves unexplained. Another pose or
 * hand may mend what is just off the surface or bent onto it, and another segment or scale only
 * what is far from it. */
static double room_for_gain(const struct search *s, bool is_alike)
{
    const struct candidate *best = s->best;
    return best && best->fit.verified
               ? 1 - (1 - best->view->subject->segment.stray) *
                         (is_alike ? best->fit.on_surface - best->fit.bend : best->fit.near_surface)
               : INFINITY;
}

/* A plainer view of the same segment wins even if it only fits as well. */
static bool could_gain(const struct search *s, const struct view *view)
{
    const struct view *best = s->best ? s->best->view : view;
    const bool is_alike = view->subject == best->subject && view->guise.scale == best->guise.scale;
    if (view->assumed < best->assumed && view->subject == best->subject)
        return true;
    const double gain = room_for_gain(s, is_alike) - view->subject->segment.stray;
    const double least = s->views.bent ? BEND_DOUBTFUL : GAIN_LEAST;
    if (view != best && view->unlikely > 0)
        return gain > (view->proposer.source.cluttered ? MISFIT_POOR : least);
    return gain > least / 2 || (view != best && view->rivals);
}

static double delay_of(const struct view *view)
{
    return DELAY * (view->unlikely + view->setback);
}

/* Beside a verified fit, another view gets no rounds after its first vote. */
static double hope_of(const struct search *s, const struct view *view)
{
    const double hope = view->is_spent ? INFINITY : proposer_hope(&view->proposer);
    const bool is_outdone = s->best && s->best->fit.verified && view != s->best->view;
    return could_gain(s, view) && !(is_outdone && hope >= MISFIT_HOPELESS) ? delay_of(view) + hope
                                                                           : INFINITY;
}

/* A fit tries the likeliest of the part's near symmetries itself. So a turn of the best is worth
 * fitting only if it is clearly closer. */
static bool is_worth_fitting(const struct search *s, const struct candidate *c)
{
    const struct candidate *best = s->best;
    if (!best || !best->fit.verified)
        return true;
    if (c->view == best->view &&
        are_alike(c->view, &c->proposal.pose, &best->fit.placement.pose, true))
        return 2 * c->proposal.misfit < best->proposal.misfit;
    return c->proposal.misfit <
           best->proposal.misfit + (c->view->assumed > best->view->assumed ? 0 : RIVAL_MARGIN);
}

static void rank_fit(struct search *s, struct candidate *c)
{
    c->fit.verified &= c->view->assumed == 0 || c->fit.misfit < MISFIT_POOR;
    c->view->setback += lesser(c->fit.misfit / MISFIT_POOR, 1);
    s->spent += PASS_COST * c->fit.passes;
    if (s->best && score_of(c) >= score_of(s->best))
        return;
    /* The map keeps the credit for a pose that it found first. */
    c->proposal.spectral |=
        s->best && s->best->proposal.spectral && s->best->view == c->view &&
        are_alike(c->view, &c->fit.placement.pose, &s->best->fit.placement.pose, true);
    s->best = c;
}

static void fit_candidate(struct search *s, struct candidate *c)
{
    c->is_spent = true;
    if (!is_worth_fitting(s, c))
        return;
    const struct fit_source *source = &c->view->proposer.source;
    c->fit =
        source->cluttered
            ? (struct fit){placement_rigid(&s->views.target->cad, c->proposal.pose), .misfit = 1}
            : fit_from_pose(s->views.target, source, c->proposal.pose);
    if (s->views.sketch->scan->is_cloud && !source->cluttered)
        fit_on_either_side(s->views.target, source, c->proposal.pose, &c->fit);
    /* Where most of a segment fits, the rest may be a fixture. */
    if (source->cluttered ||
        (!c->fit.verified && s->views.sketch->surface && c->fit.misfit < MISFIT_POOR))
        fit_in_clutter(s->views.arena, s->views.target, source, &c->fit);
    rank_fit(s, c);
}

static enum status bend_view(struct search *s, struct view *view, struct error *err)
{
    struct candidate *c = &s->candidates[s->candidate_count++];
    *c = (struct candidate){.proposal.spectral = true, .view = view, .is_spent = true};
    view->is_spent = true;
    if (view_open(&s->views, view, err) || flexible_fit(&s->views, view, &c->fit, &c->bend, err))
        return err->status;
    rank_fit(s, c);
    return STATUS_OK;
}

/* Takes the most hopeful step. `done` if there is none. */
static enum status take_step(struct search *s, bool *done, struct error *err)
{
    double least = INFINITY;
    struct view *view = NULL;
    struct candidate *candidate = NULL;
    for (struct view *v = s->views.list; v < &s->views.list[s->views.count]; v++) {
        if (hope_of(s, v) < least) {
            least = hope_of(s, v);
            view = v;
        }
    }
    for (struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++) {
        const double misfit = c->proposal.misfit * (c->view->proposer.source.cluttered ? 0.5 : 1);
        if (!c->is_spent && misfit < MISFIT_HOPELESS && delay_of(c->view) + misfit < least &&
            could_gain(s, c->view)) {
            least = delay_of(c->view) + misfit;
            candidate = c;
        }
    }
    /* Most scans are the part and nothing else, and are placed before they need be cut up. */
    if (!s->is_segmented && least > DELAY && room_for_gain(s, false) > GAIN_LEAST) {
        views_add_segments(&s->views);
        s->is_segmented = true;
        return STATUS_OK;
    }
    *done = !view && !candidate;
    if (candidate)
        fit_candidate(s, candidate);
    else if (view)
        return s->views.bent ? bend_view(s, view, err) : run_round(s, view, err);
    return STATUS_OK;
}

static struct explanation explanation_of(const struct search *s)
{
    const struct view *view = s->best->view;
    struct explanation e = {s->best->fit, s->best->bend, view, s->best->proposal.spectral, NAN};
    for (const struct candidate *c = s->candidates; c < &s->candidates[s->candidate_count]; c++)
        if (c->view == view && c->fit.passes > 0 &&
            !are_alike(view, &c->fit.placement.pose, &e.fit.placement.pose, true))
            e.lead = fmin(e.lead, c->fit.misfit - e.fit.misfit);
    return e;
}

enum status search_scan(const struct nominal *nominal, const struct fit_target *target,
                        const struct bend_target *bent, const struct sketch *sketch,
                        struct arena *arena, struct explanation *out, struct error *err)
{
    struct search *s = arena_array(arena, 1, struct search);
    if (!s)
        return error_no_memory(err, "the search for the pose");
    struct view_list *views = &s->views;
    views->nominal = nominal, views->target = target, views->bent = bent;
    views->sketch = sketch, views->arena = arena;
    views_add_whole(views);
    enum status status = STATUS_OK;
    s->is_segmented = views->subject_count == 0 && sketch->surface;
    for (bool done = false; !done && !status && !arena->failed && s->spent < BUDGET;)
        status = take_step(s, &done, err);
    for (size_t v = 0; v < views->count; v++)
        arena_free(&views->list[v].proposer.arena);
    if (!status && arena->failed)
        status = error_no_memory(err, "the search for the pose");
    if (!status)
        *out = s->best ? explanation_of(s) : (struct explanation){0};
    return status;
}
