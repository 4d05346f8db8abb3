/* How good parts come out at each site: their tool marks and the scanner's rounding of edges, and
 * how much that varies from scan to scan. */
#ifndef LIB_INSPECT_LEARN_USUAL_SURFACE_H
#define LIB_INSPECT_LEARN_USUAL_SURFACE_H

#include "lib/inspect/sites/site_values.h"

/* Fewer parts show no scatter once one is left out. It is then assumed, as without a Phase I, and
 * each scan is judged by its own. */
enum { SCATTER_PARTS_LEAST = 3 };

struct usual_surface {
    size_t count;
    float *means;      /* mm */
    float *precisions; /* the reciprocal of the variance of a value of weight 1 */
    float *weights;    /* that a scan has there, on average */
};

/* Sums over the parts, for one site. */
struct site_sums {
    double weight, height;
    double local, local_squares; /* of the heights without their trends */
    float parts;
};

/* A Phase I part. Its trend, at each site of the form's level, is the broad wave in which it
 * departs from the others. That is no scatter of the scanner's, and must not blunt the sites. */
struct trended_values {
    struct site_values values;
    const float *lifts, *wave; /* of its trend, as in residuals.h; NULL for none */
};

void site_sums_add(struct site_sums *sums, const struct trended_values *part);

/* From the sums of `parts` parts, leaving out `without` unless it is NULL. Check the arena before
 * use, here and below. */
struct usual_surface usual_surface_estimate(struct arena *arena, const struct site_map *map,
                                            const struct site_sums *sums, size_t parts,
                                            const struct trended_values *without, double noise,
                                            unsigned threads);

/* With no Phase I: the nominal itself, with this noise on its faces and much more at its edges. */
struct usual_surface usual_surface_assume(struct arena *arena, const struct site_map *map,
                                          double noise);

void usual_surface_code(struct codec *codec, struct usual_surface *usual);

#endif
