/* What a new scan shows of the variation of good parts: whose it is, and how far each mode goes. */
#ifndef LIB_INSPECT_VARIATION_RECOGNISE_H
#define LIB_INSPECT_VARIATION_RECOGNISE_H

#include "lib/inspect/detect/form_test.h"
#include "lib/inspect/variation/variation.h"

/* Beyond the range of good parts, what is taken out falls this many times as fast as the lift
 * grows. So the tests see all of a mode that is half as far out again. */
#define DISBELIEF 2.0

/* The arrays have a value for each of the finest sites, and are NULL if nothing is learned. */
struct recognised {
    struct membership member; /* that the scan was judged as */
    bool stream_differs;      /* clearly, from the one that it came with, or from none */
    float *lifts;             /* all that is taken out, mm */
    float *mode_lifts;        /* the part of that which the modes and the faces make */
    bool *beyond;             /* they would have lifted the site further than good parts go */
};

/* A label that is lacking is replaced by the one that fits best, and so is a stream that clearly
 * does not fit. `form` tells streams apart by their size and warp too, and may be NULL. Check the
 * arena before use. */
struct recognised variation_recognise(struct arena *arena, const struct variation *variation,
                                      const struct form_test *form, const struct labels *labels,
                                      struct membership member, const struct site_values *values);

#endif
