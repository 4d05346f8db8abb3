/* From significant windows to the extent of each defect, on the sites. */
#ifndef LIB_INSPECT_COMBINED_PATCHES_H
#define LIB_INSPECT_COMBINED_PATCHES_H

#include "lib/inspect/combined/baseline_model.h"

enum { PATCHES_MOST = 255 };

struct patch {
    float score;  /* signed */
    float height; /* the largest smoothed height, signed, mm */
};

struct patches {
    double statistic; /* the largest score in size, significant or not */
    size_t count;
    struct patch list[PATCHES_MOST];
    /* For each site: */
    uint8_t *patch_of; /* its patch plus one; 0 for none */
    float *heights;    /* smoothed, where it is in a patch */
};

/* Takes the strongest window above the threshold, grows it while the residuals lasts, removes that
 * from the residuals, and repeats: so one deep dent does not light up every broad window around it.
 * `learned` may be NULL. Check the arena before use. */
struct patches patches_find(struct arena *arena, struct residuals *residuals,
                            const struct baseline_model *learned, double threshold);

#endif
