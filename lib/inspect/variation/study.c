#include "lib/inspect/variation/study.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/inspect/detect/residuals.h"

enum { BANK_PARTS_USUAL = 64, BANK_PARTS_PER_LABEL = 8, FACE_ROUNDS = 2, FACE_PARTS_LEAST = 3 };

/* A normal score passes this once in 37,000 parts, so a hundred faces and modes cost 0.3%. */
static const double RANGE = 4.2;
/* At first a face may move by this many times the scatter of one cell. */
static const double FIRST_FACE_SPREAD = 5;
/* A face moves by itself if it has so many cells, and its variance is this many times that of one
 * of them about it. The scanner's blur alone moves a smaller face, and its ripple gives a ratio
 * near 1. */
static const double FACE_CELLS_LEAST = 6, FACE_RATIO_LEAST = 2;
/* In squared standard deviations: the most that one cell counts for. */
static const double CELL_SQUARE_MOST = 25;

static unsigned group_of(struct membership member)
{
    return (unsigned)member.of[LABEL_STREAM] << 8 | member.of[LABEL_STATION];
}

uint8_t *study_deal(struct arena *arena, const struct membership *members, size_t parts,
                    size_t label_count)
{
    uint8_t *folds = arena_array(arena, parts, uint8_t);
    struct ranked *order = arena_array(arena, parts, struct ranked);
    if (arena->failed)
        return NULL;
    for (uint32_t part = 0; part < parts; part++) {
        folds[part] = NO_FOLD;
        order[part].item = part;
        for (size_t later = part + 1; later < parts; later++)
            order[part].key += (float)(group_of(members[later]) == group_of(members[part]));
    }
    order_sort(order, parts);
    const size_t count = fewer(parts, (size_t)clamp((double)(BANK_PARTS_PER_LABEL * label_count),
                                                    BANK_PARTS_USUAL, BANK_PARTS_MOST));
    for (size_t i = 0; i < count; i++)
        order[i].key = (float)group_of(members[order[i].item]);
    order_sort(order, count);
    for (size_t i = 0; i < count; i++)
        folds[order[i].item] = (uint8_t)(i % STUDY_FOLDS);
    return folds;
}

void study_add(struct arena *arena, struct study *study, const struct site_values *values,
               struct membership member, uint8_t fold)
{
    const struct usual_surface *reference = &study->faces_only.cells.reference;
    struct arena scratch = {0};
    float *heights = arena_array(&scratch, reference->count, float);
    for (size_t s = 0; heights && s < reference->count; s++)
        heights[s] = values->weights[s] > 0 ? values->means[s] - reference->means[s] : 0;
    if (!(arena->failed |= scratch.failed)) {
        study->members[study->count] = member;
        study->parts[study->count++] = (struct studied){
            fold, banked_scan_make(arena, heights, values->weights, reference->count)};
    }
    arena_free(&scratch);
}

/* Room for one part at the finest sites, and every part's cells. */
struct study_settling {
    struct study *study;
    float *heights, *weights;
    struct cell_means means[BANK_PARTS_MOST];
    struct arena arena;
};

/* Smooth errors do not average out, so no cell counts for more than the median one. */
static void find_cell_precisions(struct study_settling *s)
{
    const struct cells *cells = &s->study->faces_only.cells;
    size_t seen = 0;
    for (size_t c = 0; c < cells->count; c++) {
        double squares = 1, freedom = 1;
        for (size_t p = 0; p < s->study->count; p++) {
            squares += s->means[p].squares[c];
            freedom += s->means[p].freedoms[c];
        }
        cells->precisions[c] = (float)(cells->usual_weights[c] * freedom / squares);
        if (cells->precisions[c] > 0)
            s->heights[seen++] = cells->precisions[c];
    }
    const float most = order_quantile(s->heights, seen, 0.5);
    for (size_t c = 0; c < cells->count; c++)
        cells->precisions[c] = fminf(cells->precisions[c], most);
    /* A sheet is bent in one piece, and has no steps between its faces. */
    for (size_t face = 0; face < cells->face_count && s->study->map->edge.count == 0; face++)
        s->study->faces_only.face_variances[face] = (float)square(FIRST_FACE_SPREAD) / most;
}

/* Sums over the parts and the cells of one face, by their precisions. */
struct face_sums {
    double weight, lifts, rests, cells, parts;
    size_t last_part; /* plus one */
};

static void find_face_variances(struct study_settling *s)
{
    const struct study *study = s->study;
    const struct variation *v = &study->faces_only;
    struct face_sums *sums = arena_array(&s->arena, v->cells.face_count, struct face_sums);
    for (size_t p = 0; p < study->count && !s->arena.failed; p++) {
        struct arena scratch = {0};
        const struct cell_fit fit =
            variation_fit(&scratch, study->map, v, &study->basis, &s->means[p]);
        for (size_t c = 0; c < v->cells.count && !scratch.failed; c++) {
            struct face_sums *own = &sums[v->cells.faces[c]];
            const double weight = fit.precisions[c];
            if (!(weight > 0))
                continue;
            own->weight += weight;
            own->lifts += weight * square(s->means[p].heights[c] - fit.rest[c] - fit.form_lifts[c]);
            own->rests += lesser(weight * square(fit.rest[c]), CELL_SQUARE_MOST);
            own->cells++;
            own->parts += own->last_part != p + 1;
            own->last_part = p + 1;
        }
        s->arena.failed |= scratch.failed;
        arena_free(&scratch);
    }
    for (size_t face = 0; face < v->cells.face_count && !s->arena.failed; face++) {
        const struct face_sums *own = &sums[face];
        const bool moves = own->parts >= FACE_PARTS_LEAST &&
                           own->cells >= FACE_CELLS_LEAST * own->parts &&
                           own->lifts > FACE_RATIO_LEAST * greater(own->rests, own->cells);
        v->face_variances[face] = moves ? (float)(own->lifts / own->weight) : 0;
    }
}

static void take_out_form_and_faces(struct study_settling *s, size_t part)
{
    struct study *study = s->study;
    const struct cells *cells = &study->faces_only.cells;
    const struct samples sites = finest_sites(study->map)->samples;
    struct banked_scan *scan = &study->parts[part].scan;
    struct arena scratch = {0};
    const struct cell_fit fit =
        variation_fit(&scratch, study->map, &study->faces_only, &study->basis, &s->means[part]);
    banked_scan_load(scan, s->heights, s->weights, sites.count);
    const float *form =
        trend_lifts(&scratch, study->map, &(struct trend){fit.form, NULL}, study->threads);
    for (size_t i = 0; i < sites.count && !scratch.failed; i++)
        s->heights[i] -= form[i] + face_lift(fit.faces[cells->site_faces[i]], sites.normals[i]);
    packed_row_store(&scan->heights, s->heights, sites.count);
    const struct cell_means means =
        cells_average(&scratch, study->map, cells, s->heights, s->weights);
    for (size_t c = 0; c < cells->count && !scratch.failed; c++)
        study->cell_heights[part * cells->count + c] =
            means.weights[c] > 0 ? means.heights[c] : NAN;
    s->arena.failed |= scratch.failed;
    arena_free(&scratch);
}

/* The faces are fitted to what the labels leave. */
static void average_without_labels(struct study_settling *s)
{
    const struct study *study = s->study;
    const struct cells *cells = &study->faces_only.cells;
    for (size_t p = 0; p < study->count && !s->arena.failed; p++) {
        banked_scan_load(&study->parts[p].scan, s->heights, s->weights, cells->reference.count);
        s->means[p] = cells_average(&s->arena, study->map, cells, s->heights, s->weights);
        for (size_t c = 0; c < cells->count && !s->arena.failed; c++)
            study->cell_heights[p * cells->count + c] =
                s->means[p].weights[c] > 0 ? s->means[p].heights[c] : NAN;
    }
    labels_take_out(
        &s->arena, study_mean_count(study),
        &(struct labelled_rows){study->count, cells->count, study->members, study->cell_heights});
    for (size_t p = 0; p < study->count && !s->arena.failed; p++)
        for (size_t c = 0; c < cells->count; c++)
            if (s->means[p].weights[c] > 0)
                s->means[p].heights[c] = study->cell_heights[p * cells->count + c];
}

void study_settle(struct arena *arena, struct study *study)
{
    struct variation *v = &study->faces_only;
    const size_t sites = v->cells.reference.count;
    struct study_settling s = {study, .arena.failed = arena->failed};
    s.heights = arena_array(&s.arena, sites, float);
    s.weights = arena_array(&s.arena, sites, float);
    study->cell_heights = arena_array(arena, study->count * v->cells.count, float);
    s.arena.failed |= arena->failed;
    /* Fisher's expansion of Student's quantile, since the spreads are estimates. */
    v->range = RANGE * (1 + (square(RANGE) + 1) / (4 * (double)(study->count - 1)));
    if (!s.arena.failed)
        average_without_labels(&s);
    if (!s.arena.failed)
        find_cell_precisions(&s);
    for (int round = 0; round < FACE_ROUNDS && variation_ways(v) > 0; round++)
        find_face_variances(&s);
    for (size_t p = 0; p < study->count && !s.arena.failed; p++)
        take_out_form_and_faces(&s, p);
    arena->failed |= s.arena.failed;
    arena_free(&s.arena);
}
