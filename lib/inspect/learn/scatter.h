/* How far each window's ratio scatters among good parts, and how rough its place is.
 *
 * Neighbouring samples share their errors, so ratios scatter by more than 1, and differently from
 * place to place. Edges and rims also have far heavier tails than open faces. So the windows of
 * each level fall into classes of roughness, and each class is calibrated apart. */
#ifndef LIB_INSPECT_LEARN_SCATTER_H
#define LIB_INSPECT_LEARN_SCATTER_H

#include "lib/inspect/detect/residuals.h"

enum { ROUGHNESS_CLASSES = 4 };

struct window_scatter {
    size_t level_count;
    struct level_scatter {
        size_t count;
        float (*gains)[WINDOW_TESTS]; /* 1 / the ratio's standard deviation; 0 for no test */
        uint8_t *classes;
    } levels[SITE_LEVELS_MOST];
};

/* Sums over the parts, for each level and window. */
struct ratio_sums {
    struct ratio_sum {
        float parts[WINDOW_TESTS];
        double squares[WINDOW_TESTS];
        float outliers; /* the parts whose residual at the site lay far out */
    } * levels[SITE_LEVELS_MOST];
};

/* Check the arena before use, here and below. */
struct ratio_sums ratio_sums_make(struct arena *arena, const struct site_map *map);
void ratio_sums_add(struct ratio_sums *sums, const struct residuals *part);

/* Leaves out `without` unless it is NULL. With no sums, all gains are 1. */
struct window_scatter window_scatter_estimate(struct arena *arena, const struct site_map *map,
                                              const struct usual_surface *usual,
                                              const struct ratio_sums *sums,
                                              const struct residuals *without, unsigned threads);

/* With no Phase I: every gain is 1, and every window is of the first class. */
struct window_scatter window_scatter_assume(struct arena *arena, const struct site_map *map);

void window_scatter_code(struct codec *codec, struct window_scatter *scatter);

#endif
