/* The shape of a worn spot. A place's height is a mean over its window, so the deepest point of a
 * narrow spot lies well beyond any of them. */
#ifndef LIB_CHART_SPOT_SHAPE_H
#define LIB_CHART_SPOT_SHAPE_H

#include "lib/chart/place_chart.h"

struct spot_shape {
    struct vec3 deepest;
    double width_mm;
    /* The deepest point's shift over the place's: for a flat bottom, the likeliest, and for a
     * pointed one. */
    double least, likely, most;
};

/* From the median heights of the rows around a narrow place. */
struct spot_shape spot_shape_fit(const struct place_model *model, const struct place_row *rows,
                                 size_t row_count, size_t place);

/* The depth at which the baseline rejects half of the parts that have such a spot. */
double spot_rejected_depth(const struct place_model *model, size_t place, double width_mm,
                           bool rises);

#endif
