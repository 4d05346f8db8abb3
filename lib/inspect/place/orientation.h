/* Which way round a symmetric part lies.
 *
 * The CAD model cannot say, but the process can: a tool leaves its marks, its warp and its fixture
 * on the same side of every part. Turning all scans alike keeps those out of the variance. So can
 * the line, where it puts every part before the scanner in the same attitude. */
#ifndef LIB_INSPECT_PLACE_ORIENTATION_H
#define LIB_INSPECT_PLACE_ORIENTATION_H

#include "lib/inspect/combined/model.h"
#include "lib/inspect/measure/measure.h"

/* Sums over the parts so far, for each site of the marks' level. */
struct orientation_guide {
    size_t cell_count;
    double parts;
    struct guide_cell {
        float height, count; /* over samples */
        float form, seen;    /* over parts */
    } * cells;
    struct vec3 attitude[3]; /* the rows of the poses' rotations */
};

/* Check the arena before use, here and below. */
struct orientation_guide orientation_guide_make(struct arena *arena, const struct site_map *map);

/* With a `weight` of -1, takes a scan out again. */
void orientation_guide_add(struct arena *arena, struct orientation_guide *guide,
                           const struct site_values *values, float weight);

void orientation_guide_code(struct codec *codec, struct orientation_guide *guide);

/* Among the turns that fit the scan as well as its present pose does, the one that makes it most
 * like the guide. NULL if that is the present pose. */
const struct pose *orientation_choose(struct arena *arena, const struct nominal *nominal,
                                      const struct orientation_guide *guide,
                                      const struct site_values *values);

/* Drops the turns in which the scan's marks are clearly less like the guide's than as it lies. */
struct turns orientation_left_open(struct arena *arena, const struct orientation_guide *guide,
                                   const struct site_values *values, struct turns turns);

/* For each of the finest sites, whether most of the guide's scans showed its cell. */
bool *orientation_usual_view(struct arena *arena, const struct orientation_guide *guide,
                             const struct site_map *map);

/* The fit draws a few thousand samples, and may have missed the small feature that tells two turns
 * apart. This is the turn that would put the most of a measured scan's worst places on the surface,
 * or NULL if none is worth measuring it again for. */
const struct pose *orientation_by_faults(const struct measurement *m,
                                         const struct site_values *values);

/* How much of a measured scan is off the surface, for comparing turns. */
double orientation_misfit(const struct measurement *m);

#endif
