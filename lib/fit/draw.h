/* The few thousand of a scan's samples that a fit works with. */
#ifndef LIB_FIT_DRAW_H
#define LIB_FIT_DRAW_H

#include "lib/sample/sample.h"
#include "lib/sample/scan.h"

/* Samples by their numbers, which may repeat. Any head of them is spread like the whole. */
struct draw {
    size_t count;
    uint32_t *items;
    double area; /* of all that they stand for */
};

/* Evenly by area, among the samples that `takes` accepts (NULL: all). Check the arena before use,
 * here and below. */
struct draw draw_evenly(struct arena *arena, const struct scan *scan, sample_choice *takes,
                        const void *context, size_t count);

/* Half evenly, and half by their leverage on the pose. The notch that holds a beam in its length
 * then counts in every fit and in every comparison of fits, however small it is. */
struct draw draw_by_leverage(struct arena *arena, const struct scan *scan, struct draw even,
                             size_t count);

struct samples draw_samples(struct arena *arena, const struct scan *scan, struct draw draw);

/* A way in which a scan may differ from the part and still show it. */
struct guise {
    double scale;
    struct vec3 center; /* of the scaling and the mirroring */
    bool mirrored, inside_out;
};

/* A copy with that difference undone. */
struct samples samples_in_guise(struct arena *arena, struct samples samples, struct guise guise);

/* The standard deviation of the measured points about the surface. */
double draw_noise(const struct scan *scan, struct draw draw);

#endif
