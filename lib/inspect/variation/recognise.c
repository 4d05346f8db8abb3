#include "lib/inspect/variation/recognise.h"

#include "lib/base/arith.h"

/* In standard deviations of a cell: beyond it, a misfit grows only slowly. */
static const double MISFIT_SCALE = 5;
/* The form counts as so many independent measurements: a size, three stretches and three bends. */
static const double FORM_FREEDOM = 7;
/* Another stream must take back this share of the misfit that separates it from the labelled one.
 * Where two streams are alike, chance gives up to a sixth. A part of that stream takes back a third
 * or more, since the modes have taken up the rest. */
static const double CLEAR_SHARE = 0.25;
/* It must also lower the misfit by this, the square of eight standard deviations. */
static const double CLEAR_MISFIT = 64;

/* One scan, fitted as a member of some stream and station. */
struct member_fit {
    const struct variation *variation;
    const struct form_test *form;
    const struct site_values *values;
    struct cell_means means;
    struct membership member;
    struct cell_fit fit;
    float *form_lifts; /* centred */
    struct arena arena;
};

static float mean_at_cell(const struct variation *v, size_t label, size_t cell)
{
    return label < v->mean_count ? v->cell_fields[label * v->cells.count + cell] : 0;
}

static void fit_as_member(struct member_fit *t)
{
    const struct variation *v = t->variation;
    struct cell_means means = t->means;
    if (t->arena.failed || !(means.heights = arena_copy(&t->arena, means.heights, v->cells.count)))
        return;
    for (size_t c = 0; c < v->cells.count; c++)
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            means.heights[c] -= mean_at_cell(v, t->member.of[kind], c);
    t->fit = variation_fit(&t->arena, t->values->map, v, &t->values->form, &means);
    if (!t->form || v->mean_count == 0 ||
        !(t->form_lifts = arena_array(&t->arena, t->form->model.count, float)))
        return;
    form_lifts(t->values, &t->fit.form, NULL, t->form_lifts);
    form_test_centre(t->form, t->values->map, t->member, t->form_lifts);
}

/* The square of a small score. It grows only slowly for a large one, as a defect gives. */
static double misfit_of(double rest, double precision)
{
    return square(MISFIT_SCALE) * log1p(square(rest / MISFIT_SCALE) * precision);
}

/* How much less the misfit is under another label, and would be for a part that truly had it. */
struct stream_comparison {
    double gain, apart;
};

static struct stream_comparison compare_cells(const struct member_fit *t, size_t own, size_t label)
{
    struct stream_comparison sums = {0};
    for (size_t c = 0; c < t->variation->cells.count; c++) {
        const double step =
            mean_at_cell(t->variation, label, c) - mean_at_cell(t->variation, own, c);
        const double rest = t->fit.rest[c], precision = t->fit.precisions[c];
        sums.gain += misfit_of(rest, precision) - misfit_of(rest - step, precision);
        sums.apart += misfit_of(step, precision);
    }
    return sums;
}

/* The gain is bounded, so that an oversized part is not credited to the largest stream. */
static struct stream_comparison compare_forms(const struct member_fit *t, size_t own, size_t label)
{
    double gain = 0, apart = 0, seen = 0;
    for (size_t place = 0; t->form_lifts && place < t->form->model.count; place++) {
        const float lift = t->form_lifts[place];
        const float step =
            form_test_mean(t->form, label, place) - form_test_mean(t->form, own, place);
        const double as_own = site_model_score(&t->form->model, place, lift);
        const double as_other = site_model_score(&t->form->model, place, lift - step);
        if (isnan(as_own))
            continue;
        gain += square(as_own) - square(as_other);
        apart += square(as_own - as_other);
        seen++;
    }
    const double weight = FORM_FREEDOM / greater(seen, 1);
    return (struct stream_comparison){weight * clamp(gain, -apart, apart), weight * apart};
}

struct rival {
    uint8_t label;
    double gain;
    bool is_clear;
};

static struct rival best_rival(const struct member_fit *t, const struct labels *labels,
                               enum label_kind kind)
{
    const uint8_t own = t->member.of[kind];
    struct rival best = {own, 0, false};
    for (size_t label = 0; label < t->variation->mean_count; label++) {
        if (labels->list[label].kind != kind || label == own || !labels_is_current(labels, label))
            continue;
        const struct stream_comparison cells = compare_cells(t, own, label);
        const struct stream_comparison form = compare_forms(t, own, label);
        const double gain = cells.gain + form.gain;
        if (gain > best.gain)
            best = (struct rival){(uint8_t)label, gain,
                                  gain > CLEAR_MISFIT &&
                                      gain > CLEAR_SHARE * (cells.apart + form.apart)};
    }
    return best;
}

static void lift_sites(const struct variation *v, const struct site_map *map,
                       const struct cell_fit *fit, const struct recognised *out)
{
    const struct samples sites = finest_sites(map)->samples;
    for (size_t s = 0; s < sites.count; s++) {
        double lift = face_lift(fit->faces[v->cells.site_faces[s]], sites.normals[s]);
        for (size_t mode = 0; mode < v->mode_count; mode++)
            lift += fit->scores[mode] * mode_at_sites(v, mode)[s];
        const double reach = variation_reach(v, s);
        out->beyond[s] = fabs(lift) > reach;
        const double believed = reach - DISBELIEF * (fabs(lift) - reach);
        out->lifts[s] = out->mode_lifts[s] = (float)copysign(clamp(believed, 0, fabs(lift)), lift);
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            if (out->member.of[kind] < v->mean_count)
                out->lifts[s] += v->fields[out->member.of[kind] * sites.count + s];
    }
}

struct recognised variation_recognise(struct arena *arena, const struct variation *v,
                                      const struct form_test *form, const struct labels *labels,
                                      struct membership member, const struct site_values *values)
{
    const size_t count = v->cells.reference.count;
    if (count == 0 || arena->failed)
        return (struct recognised){.member = member};
    struct recognised out = {member, false, arena_array(arena, count, float),
                             arena_array(arena, count, float), arena_array(arena, count, bool)};
    struct member_fit t = {v, form, values, .member = member, .arena.failed = arena->failed};
    for (size_t s = 0; s < count && !arena->failed; s++)
        out.lifts[s] = values->means[s] - v->cells.reference.means[s];
    t.means = cells_average(&t.arena, values->map, &v->cells, out.lifts, values->weights);
    fit_as_member(&t);
    for (enum label_kind kind = 0; kind < LABEL_KINDS && !t.arena.failed; kind++) {
        const bool is_given = member.of[kind] != NO_LABEL;
        if (is_given && kind == LABEL_STATION)
            continue;
        const struct rival rival = best_rival(&t, labels, kind);
        if (rival.label == member.of[kind] || (is_given && !rival.is_clear))
            continue;
        out.stream_differs |= kind == LABEL_STREAM && rival.is_clear;
        t.member.of[kind] = rival.label;
        fit_as_member(&t);
    }
    out.member = t.member;
    if (!t.arena.failed)
        lift_sites(v, values->map, &t.fit, &out);
    arena->failed |= t.arena.failed;
    arena_free(&t.arena);
    return out;
}
