/* The value of a dimension, from its measured features. */
#ifndef LIB_METROLOGY_GAUGE_DIMENSION_H
#define LIB_METROLOGY_GAUGE_DIMENSION_H

#include "lib/metrology/drawing.h"
#include "lib/metrology/extract/extraction.h"

double dimension_nominal(const struct dimension *dimension, struct dimension_features features);

/* Twice the distance from the nominal axis, at the worse end of the stretch that was seen. `frame`
 * takes the measured cylinder into the datum frame. */
double dimension_position(const struct cad_feature *nominal,
                          const struct measured_feature *cylinder, const struct pose *frame);

/* The distance from the middle of one shape to the plane or axis of the other, which is the origin.
 * Between a plane and an axis, the plane is the origin. Between two of a kind it is `to`, unless
 * `at` has over twice the area and so the surer direction. A distance between axes is never below
 * 0. Any other is below 0 only if the two shapes have changed sides. */
double dimension_distance(struct dimension_features nominal, const struct primitive *at,
                          const struct primitive *to);

#endif
