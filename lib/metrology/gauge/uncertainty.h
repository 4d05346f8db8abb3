/* How sure a characteristic's value is, from what its own scan shows of the scanner. */
#ifndef LIB_METROLOGY_GAUGE_UNCERTAINTY_H
#define LIB_METROLOGY_GAUGE_UNCERTAINTY_H

#include "lib/metrology/gauge/gauging.h"

/* In the value's unit. */
struct uncertainty {
    double expanded;    /* for a coverage of about 95% */
    double noise_floor; /* what noise adds to the extremes of a perfect feature; 0 for a fit */
};

/* Of the value that this element gave. `of_view` is the reading's own standard uncertainty. */
struct uncertainty gauge_uncertainty(const struct gauging *g, const struct element *element,
                                     double of_view);

#endif
