/* From significant windows to the extent of each defect, on the finest sites. */
#ifndef LIB_INSPECT_DETECT_PATCHES_H
#define LIB_INSPECT_DETECT_PATCHES_H

#include "lib/inspect/detect/scores.h"

enum { PATCHES_MOST = 255 };

struct patch {
    float statistic;
    float height; /* the largest smoothed height, signed, mm */
};

struct patches {
    double statistic; /* the part's: the largest, significant or not */
    double threshold;
    size_t count;
    struct patch list[PATCHES_MOST];
    /* For each site; NULL if the statistic is within the threshold. */
    uint8_t *patch_of; /* its patch plus one; 0 for none */
    float *heights;    /* smoothed, where it is in a patch */
};

/* Takes the strongest windows above the threshold, grows each while the surface stays off, removes
 * those patches from the residuals, and repeats: so one deep dent does not light up every broad
 * window around it. If suspects remain, the trend is fitted again without the patches. `laws` are
 * the families'. Check the arena before use. */
struct patches patches_find(struct arena *arena, struct residuals *residuals,
                            const struct scoring *scoring, const struct gumbel *laws,
                            double threshold, unsigned threads);

#endif
