/* How good parts differ from one another in ways that can be recognised in a single scan, and so
 * taken out before it is tested:
 *
 *   height = the mean of its stream + that of its station + a score times each mode
 *            + a shift and an offset for each face of the CAD model
 *
 * The scores and the faces are fitted to the scan. What they lift a place by is taken out only as
 * far as good parts go there. The rest stays for the tests to find, at that place. */
#ifndef LIB_INSPECT_VARIATION_VARIATION_H
#define LIB_INSPECT_VARIATION_VARIATION_H

#include "lib/inspect/detect/form_refit.h"
#include "lib/inspect/variation/cells.h"
#include "lib/inspect/variation/labels.h"
#include "lib/stats/mixed_model.h"

enum { MODES_MOST = 16 };

/* All zero where good parts differ by their form and their noise alone. */
struct variation {
    struct cells cells;
    size_t mean_count; /* one for each label, or none */
    size_t mode_count;
    /* The labels' means, and then each mode at one standard deviation of its score; mm. */
    float *fields, *cell_fields;
    float *face_variances; /* of the lift of each face; 0 for one that stays in place */
    double range;          /* of good parts, in standard deviations */
};

static inline const float *mode_at_sites(const struct variation *v, size_t mode)
{
    return &v->fields[(v->mean_count + mode) * v->cells.reference.count];
}

/* A view of the modes and the faces alone. There must be cells. */
static inline struct variation variation_without_means(const struct variation *v)
{
    struct variation modes = *v;
    modes.fields += v->mean_count * v->cells.reference.count;
    modes.cell_fields += v->mean_count * v->cells.count;
    modes.mean_count = 0;
    return modes;
}

void variation_code(struct codec *codec, struct variation *variation);

/* The modes and the faces that move. */
size_t variation_ways(const struct variation *variation);

struct cell_fit {
    struct correction form; /* with that of the basis */
    double scores[MODES_MOST];
    double (*faces)[GROUP_TERMS];
    /* For each cell: */
    float *rest;       /* of its height */
    float *form_lifts; /* with the uniform offset */
    float *precisions; /* of the rest; 0 where the scan has no value */
};

/* Fits the form, the modes and the faces together, robustly, to cells that are free of the labels'
 * means. `basis` is any form of the part. Check the arena before use, here and below. */
struct cell_fit variation_fit(struct arena *arena, const struct site_map *map,
                              const struct variation *variation, const struct form *basis,
                              const struct cell_means *means);

static inline float face_lift(const double terms[GROUP_TERMS], struct vec3 normal)
{
    return (float)((terms[0] * normal.x + terms[1] * normal.y + terms[2] * normal.z + terms[3]) *
                   M_SQRT1_2);
}

/* For each cell, the share of a rise of that cell alone that the modes and the faces take up. */
float *variation_leverages(struct arena *arena, const struct variation *variation);

/* How far they may lift a site, mm. */
double variation_reach(const struct variation *variation, size_t site);

#endif
