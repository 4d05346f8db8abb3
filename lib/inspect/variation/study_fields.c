/* From a settled study to the fields of the labels' means and of the modes. */
#include "lib/base/arith.h"
#include "lib/inspect/sites/denoise.h"
#include "lib/inspect/variation/study.h"

#include <string.h>

/* So many strong modes on a sheet are springback. */
enum { SPRINGBACK_MODES = 6 };

/* A weaker mode's score is off by over a third of its own scatter. */
static const double STRENGTH_LEAST = 9;

/* The parts that one variation is learned from. */
struct study_subset {
    const struct banked_scan *scans[BANK_PARTS_MOST];
    struct membership members[BANK_PARTS_MOST];
    struct labelled_rows rows;
};

static void choose_subset(struct arena *scratch, const struct study *study, uint8_t without,
                          struct study_subset *out)
{
    const size_t width = study->faces_only.cells.count;
    out->rows = (struct labelled_rows){0, width, out->members,
                                       arena_array(scratch, study->count * width, float)};
    for (size_t p = 0; p < study->count && !scratch->failed; p++) {
        if (study->parts[p].fold == without)
            continue;
        const size_t row = out->rows.parts++;
        out->scans[row] = &study->parts[p].scan;
        out->members[row] = study->members[p];
        memcpy(&out->rows.values[row * width], &study->cell_heights[p * width],
               width * sizeof(float));
    }
}

/* A part that lacks a label is taken for the average of those that have one. Otherwise it alone
 * would fix the common mean. */
static void design_labels(const struct labels *labels, struct membership member, float *row)
{
    for (size_t label = 0; label < labels->count; label++) {
        const enum label_kind kind = labels->list[label].kind;
        row[label] = member.of[kind] == NO_LABEL ? 1 / (float)labels_count(labels, kind)
                                                 : (float)(member.of[kind] == label);
    }
}

static float *design_columns(struct arena *scratch, const struct labels *labels,
                             const struct study_subset *subset, const struct variation *v,
                             const struct mode_scores *scores)
{
    const size_t columns = v->mean_count + v->mode_count;
    float *design = arena_array(scratch, subset->rows.parts * columns, float);
    for (size_t p = 0; design && p < subset->rows.parts; p++) {
        if (v->mean_count > 0)
            design_labels(labels, subset->members[p], &design[p * columns]);
        for (size_t mode = 0; mode < v->mode_count; mode++)
            design[p * columns + v->mean_count + mode] = scores->of_part[p][mode];
    }
    return design;
}

/* The precision with which one scan shows the score of a mode. */
static double strength_of(const struct cells *cells, const float *loadings)
{
    double sum = 0;
    for (size_t c = 0; c < cells->count; c++)
        sum += cells->precisions[c] * square(loadings[c]);
    return sum;
}

/* Drops the modes that are weaker than `least` without their noise, and lists the others. */
static struct mode_list keep_fields(struct arena *scratch, const struct site_map *map,
                                    struct regressed raw, const struct mode_scores *scores,
                                    double least, struct variation *v)
{
    struct mode_list list = {0};
    const size_t sites = v->cells.reference.count, columns = v->mean_count + v->mode_count;
    const struct band_noise noise = denoise_calibrate(
        scratch, &map->pyramid, &raw.fields[columns * sites], &raw.precisions[columns * sites]);
    size_t kept = 0;
    for (size_t column = 0; column < columns && !scratch->failed; column++) {
        float *field = &raw.fields[column * sites];
        denoise(scratch, &map->pyramid, noise, field, &raw.precisions[column * sites]);
        const bool is_mean = column < v->mean_count;
        const bool *support = is_mean ? NULL : scores->supports[column - v->mean_count];
        for (size_t s = 0; support && s < sites; s++)
            field[s] *= (float)support[cell_of(map, s)];
        const float *means =
            cells_average(scratch, map, &v->cells, field, v->cells.reference.weights).heights;
        if (scratch->failed || !(is_mean || strength_of(&v->cells, means) > least))
            continue;
        if (!is_mean)
            list.seeds[list.count++] = scores->list.seeds[column - v->mean_count];
        memcpy(&v->fields[kept * sites], field, sites * sizeof *field);
        memcpy(&v->cell_fields[kept++ * v->cells.count], means, v->cells.count * sizeof *means);
    }
    v->mode_count = list.count;
    return list;
}

/* Springback is a continuum of waves, which a few dozen parts teach only roughly. The errors
 * of such modes would blunt the contrasts, which see through the waves anyway. */
static bool springs_back(const struct study *study, const struct mode_scores *scores)
{
    return study->map->edge.count > 0 && scores->strong_count >= SPRINGBACK_MODES;
}

struct variation study_learn(struct arena *arena, struct study *study, uint8_t without)
{
    const bool is_whole = without == NO_FOLD;
    struct variation v = study->faces_only;
    struct arena scratch = {.failed = arena->failed};
    struct study_subset subset;
    v.mean_count = study_mean_count(study);
    choose_subset(&scratch, study, without, &subset);
    labels_take_out(&scratch, v.mean_count, &subset.rows);
    const struct mode_scores scores =
        mode_scores_find(&scratch, &subset.rows, cell_sites(study->map), v.cells.precisions,
                         v.mean_count, is_whole ? NULL : &study->modes);
    v.mode_count = springs_back(study, &scores) ? 0 : scores.list.count;
    const size_t columns = v.mean_count + v.mode_count, sites = v.cells.reference.count;
    v.fields = arena_array(arena, columns * sites, float);
    v.cell_fields = arena_array(arena, columns * v.cells.count, float);
    const float *design = design_columns(&scratch, study->labels, &subset, &v, &scores);
    if (columns > 0 && !(scratch.failed |= arena->failed)) {
        const struct regressed raw = bank_regress(
            &scratch, &(struct regression){subset.rows.parts, sites, columns, subset.scans, design,
                                           v.cells.reference.precisions, study->threads});
        if (!scratch.failed && is_whole)
            study->modes = keep_fields(&scratch, study->map, raw, &scores, STRENGTH_LEAST, &v);
        else if (!scratch.failed)
            keep_fields(&scratch, study->map, raw, &scores, 0, &v);
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return v;
}
