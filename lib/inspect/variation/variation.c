#include "lib/inspect/variation/variation.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

enum { FIT_ROUNDS = 3, FIRST_MODE = FORM_UNKNOWNS + 1 };

/* In standard deviations of a cell: beyond it, the cell lies on a defect. */
static const double ROBUST_SCALE = 5;
/* Another stream must take back this share of the misfit that separates it from the labelled one.
 * A part of that stream takes back all of it, and one halfway between them none. */
static const double CLEAR_SHARE = 0.4;
/* And that misfit must be at least that of a few cells which are far off. */
static const double CLEAR_MISFIT = 100;

void variation_code(struct codec *codec, struct variation *v)
{
    cells_code(codec, &v->cells);
    codec_value(codec, v->mean_count);
    codec_value(codec, v->mode_count);
    codec_array(codec, v->fields, (v->mean_count + v->mode_count) * v->cells.reference.count);
    codec_array(codec, v->cell_fields, (v->mean_count + v->mode_count) * v->cells.count);
    codec_array(codec, v->face_variances, v->cells.face_count);
    codec_value(codec, v->range);
}

size_t variation_ways(const struct variation *v)
{
    size_t count = v->mode_count;
    for (size_t face = 0; face < v->cells.face_count; face++)
        count += v->face_variances[face] > 0;
    return count;
}

static const float *mode_at_sites(const struct variation *v, size_t mode)
{
    return &v->fields[(v->mean_count + mode) * v->cells.reference.count];
}

static const float *mode_at_cells(const struct variation *v, size_t mode)
{
    return &v->cell_fields[(v->mean_count + mode) * v->cells.count];
}

/* The shared unknowns are the form, a uniform offset and the scores. */
static struct mixed_model design_model(struct arena *arena, const struct site_map *map,
                                       const struct variation *v, const struct form *basis)
{
    const struct samples cells = cell_sites(map)->samples;
    const size_t width = FIRST_MODE + v->mode_count;
    float *rows = arena_array(arena, cells.count * width, float);
    float(*group_rows)[GROUP_TERMS] = arena_alloc(arena, cells.count, sizeof *group_rows);
    for (size_t c = 0; c < cells.count && !arena->failed; c++) {
        double form[FORM_UNKNOWNS];
        float *row = &rows[c * width];
        form_row(basis, cells.points[c], cells.normals[c], form);
        for (size_t i = 0; i < FORM_UNKNOWNS; i++)
            row[i] = (float)form[i];
        row[FORM_UNKNOWNS] = 1;
        for (size_t mode = 0; mode < v->mode_count; mode++)
            row[FIRST_MODE + mode] = mode_at_cells(v, mode)[c];
        for (size_t term = 0; term < GROUP_TERMS; term++) {
            double terms[GROUP_TERMS] = {0};
            terms[term] = 1;
            group_rows[c][term] = face_lift(terms, cells.normals[c]);
        }
    }
    return (struct mixed_model){cells.count,
                                width,
                                v->cells.face_count,
                                rows,
                                v->cells.faces,
                                (const float(*)[GROUP_TERMS])group_rows,
                                .group_variances = v->face_variances};
}

/* Scales the precisions so that the rests scatter as they say, and weighs each cell down by how far
 * out it lies. Before the first fit, a cell may also be as far out as good parts lie. */
static void weigh_cells(const struct variation *v, const struct cell_fit *fit, bool is_first,
                        float *weights)
{
    size_t seen = 0;
    for (size_t c = 0; c < v->cells.count; c++)
        if (fit->precisions[c] > 0)
            weights[seen++] = fabsf(fit->rest[c]) * sqrtf(fit->precisions[c]);
    const double scatter = SD_PER_MEDIAN * order_quantile(weights, seen, 0.5);
    for (size_t c = 0; c < v->cells.count; c++) {
        fit->precisions[c] /= scatter > 0 ? (float)square(scatter) : 1;
        double variance = 1 / fit->precisions[c] + is_first * v->face_variances[v->cells.faces[c]];
        for (size_t mode = 0; is_first && mode < v->mode_count; mode++)
            variance += square(mode_at_cells(v, mode)[c]);
        weights[c] =
            fit->precisions[c] * (float)robust_weight(fit->rest[c], ROBUST_SCALE * sqrt(variance));
    }
}

struct cell_fit variation_fit(struct arena *arena, const struct site_map *map,
                              const struct variation *v, const struct form *basis,
                              const struct cell_means *means)
{
    const size_t count = v->cells.count;
    struct cell_fit fit = {.rest = arena_copy(arena, means->heights, count),
                           .form_lifts = arena_array(arena, count, float),
                           .precisions = arena_array(arena, count, float)};
    struct arena scratch = {.failed = arena->failed};
    struct mixed_model model = design_model(&scratch, map, v, basis);
    float *weights = arena_array(&scratch, count, float);
    double priors[FIRST_MODE + MODES_MOST];
    model.precisions = priors;
    for (size_t c = 0; c < count && !scratch.failed; c++)
        if (means->weights[c] > 0)
            fit.precisions[c] = v->cells.precisions[c] *
                                (float)lesser(means->weights[c] / v->cells.usual_weights[c], 1);
    for (int round = 0; round < FIT_ROUNDS && !scratch.failed; round++) {
        weigh_cells(v, &fit, round == 0, weights);
        double total = 0;
        for (size_t c = 0; c < count; c++)
            total += weights[c];
        for (size_t i = 0; i < model.width; i++)
            priors[i] = i < FIRST_MODE ? FORM_RIDGE * total : 1;
        const struct mixed_solution solution =
            mixed_model_solve(arena, &model, means->heights, weights);
        if (arena->failed)
            break;
        fit.faces = solution.by_group;
        memcpy(fit.scores, &solution.shared[FIRST_MODE], v->mode_count * sizeof *fit.scores);
        for (size_t c = 0; c < count; c++) {
            const double value = mixed_model_value(&model, &solution, c);
            double own =
                face_lift(fit.faces[v->cells.faces[c]], cell_sites(map)->samples.normals[c]);
            for (size_t mode = 0; mode < v->mode_count; mode++)
                own += fit.scores[mode] * mode_at_cells(v, mode)[c];
            fit.rest[c] = means->heights[c] - (float)value;
            fit.form_lifts[c] = (float)(value - own);
        }
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return fit;
}

static float mean_at_cell(const struct variation *v, size_t label, size_t cell)
{
    return label < v->mean_count ? v->cell_fields[label * v->cells.count + cell] : 0;
}

static struct cell_fit fit_as(struct arena *arena, const struct variation *v,
                              const struct site_values *values, struct cell_means means,
                              struct membership member)
{
    if (!(means.heights = arena_copy(arena, means.heights, v->cells.count)))
        return (struct cell_fit){0};
    for (size_t c = 0; c < v->cells.count; c++)
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            means.heights[c] -= mean_at_cell(v, member.of[kind], c);
    return variation_fit(arena, values->map, v, &values->form, &means);
}

/* Twice the negative log-likelihood of a Cauchy law, which a defect cannot sway far. */
static double misfit_of(double rest, double precision)
{
    return square(ROBUST_SCALE) * log1p(square(rest / ROBUST_SCALE) * precision);
}

struct rival {
    uint8_t label;
    double gain; /* in misfit, over the label that the scan was fitted with */
    bool is_clear;
};

static struct rival best_rival(const struct variation *v, const struct labels *labels,
                               enum label_kind kind, uint8_t own, const struct cell_fit *fit)
{
    struct rival best = {own, 0, false};
    for (size_t label = 0; label < v->mean_count; label++) {
        if (labels->list[label].kind != kind || label == own || !labels_is_current(labels, label))
            continue;
        double gain = 0, apart = 0;
        for (size_t c = 0; c < v->cells.count; c++) {
            const double step = mean_at_cell(v, label, c) - mean_at_cell(v, own, c);
            gain += misfit_of(fit->rest[c], fit->precisions[c]) -
                    misfit_of(fit->rest[c] - step, fit->precisions[c]);
            apart += misfit_of(step, fit->precisions[c]);
        }
        if (gain > best.gain)
            best = (struct rival){(uint8_t)label, gain,
                                  gain > CLEAR_SHARE * apart && gain > CLEAR_MISFIT};
    }
    return best;
}

double variation_reach(const struct variation *v, size_t site)
{
    double variance = v->face_variances[v->cells.site_faces[site]];
    for (size_t mode = 0; mode < v->mode_count; mode++)
        variance += square(mode_at_sites(v, mode)[site]);
    return v->range * sqrt(variance);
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
        out->lifts[s] = out->mode_lifts[s] = (float)clamp(lift, -reach, reach);
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            if (out->member.of[kind] < v->mean_count)
                out->lifts[s] += v->fields[out->member.of[kind] * sites.count + s];
    }
}

struct recognised variation_recognise(struct arena *arena, const struct variation *v,
                                      const struct labels *labels, struct membership member,
                                      const struct site_values *values)
{
    const size_t count = v->cells.reference.count;
    if (count == 0 || arena->failed)
        return (struct recognised){.member = member};
    struct recognised out = {member, false, arena_array(arena, count, float),
                             arena_array(arena, count, float), arena_array(arena, count, bool)};
    struct arena scratch = {.failed = arena->failed};
    for (size_t s = 0; s < count && !scratch.failed; s++)
        out.lifts[s] = values->means[s] - v->cells.reference.means[s];
    const struct cell_means means =
        cells_average(&scratch, values->map, &v->cells, out.lifts, values->weights);
    struct cell_fit fit = fit_as(&scratch, v, values, means, member);
    for (enum label_kind kind = 0; kind < LABEL_KINDS && !scratch.failed; kind++) {
        const bool is_given = member.of[kind] != NO_LABEL;
        if (is_given && kind == LABEL_STATION)
            continue;
        const struct rival rival = best_rival(v, labels, kind, member.of[kind], &fit);
        if (rival.label == member.of[kind] || (is_given && !rival.is_clear))
            continue;
        out.stream_differs |= kind == LABEL_STREAM && rival.is_clear;
        out.member.of[kind] = rival.label;
        fit = fit_as(&scratch, v, values, means, out.member);
    }
    if (!scratch.failed)
        lift_sites(v, values->map, &fit, &out);
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return out;
}

/* The modes and the faces are taken to be orthogonal, which they nearly are. */
float *variation_leverages(struct arena *arena, const struct variation *v)
{
    const struct cells *cells = &v->cells;
    float *leverages = arena_array(arena, cells->count, float);
    float *totals = arena_array(arena, cells->face_count, float);
    if (arena->failed)
        return NULL;
    for (size_t c = 0; c < cells->count; c++)
        totals[cells->faces[c]] += cells->precisions[c];
    for (size_t c = 0; c < cells->count; c++)
        leverages[c] = cells->precisions[c] /
                       (totals[cells->faces[c]] + 1 / v->face_variances[cells->faces[c]]);
    for (size_t mode = 0; mode < v->mode_count; mode++) {
        const float *field = mode_at_cells(v, mode);
        double total = 1;
        for (size_t c = 0; c < cells->count; c++)
            total += cells->precisions[c] * square(field[c]);
        for (size_t c = 0; c < cells->count; c++)
            leverages[c] += (float)(cells->precisions[c] * square(field[c]) / total);
    }
    return leverages;
}
