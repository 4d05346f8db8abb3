/* The places at which the two sets of a survey differ significantly. */
#ifndef LIB_INSPECT_COMPARE_PINS_H
#define LIB_INSPECT_COMPARE_PINS_H

#include "lib/inspect/compare/survey.h"

enum { PINS_MOST = 12 };

struct pin {
    struct vec3 position; /* CAD frame */
    double radius_mm;     /* the means are over about this radius */
    double means_mm[2];   /* each set's deviation from CAD */
    double p_value;       /* for the whole surface */
};

struct pins {
    size_t count; /* the largest difference first */
    struct pin list[PINS_MOST];
};

/* Sets that do not differ get any pin with a chance of about `alpha`. */
MUST_CHECK enum status pins_find(const struct survey *survey, double alpha, struct pins *out,
                                 struct error *err);

#endif
