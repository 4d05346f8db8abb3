#include "lib/inspect/variation/variation.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

enum { FIT_ROUNDS = 3, FIRST_MODE = FORM_UNKNOWNS + 1 };

/* In standard deviations of a cell: beyond it, the cell lies on a defect. */
static const double ROBUST_SCALE = 5;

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
        double variance =
            1 / fit->precisions[c] + (is_first ? v->face_variances[v->cells.faces[c]] : 0);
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
    struct cell_fit fit = {.form.form = *basis,
                           .rest = arena_copy(arena, means->heights, count),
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
        fit.form.offset = solution.shared[FORM_UNKNOWNS];
        for (size_t i = 0; i < FORM_UNKNOWNS; i++)
            fit.form.form.coefficients[i] = basis->coefficients[i] + solution.shared[i];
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

double variation_reach(const struct variation *v, size_t site)
{
    double variance = v->face_variances[v->cells.site_faces[site]];
    for (size_t mode = 0; mode < v->mode_count; mode++)
        variance += square(mode_at_sites(v, mode)[site]);
    return v->range * sqrt(variance);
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
