/* The value of a dimension, from its measured features. */
#ifndef LIB_METROLOGY_DIMENSION_H
#define LIB_METROLOGY_DIMENSION_H

#include "lib/metrology/drawing.h"
#include "lib/metrology/extraction.h"

double dimension_nominal(const struct dimension *dimension, struct dimension_features features);

/* Twice the distance from the nominal axis, at the worse end of the stretch that was seen. `frame`
 * takes the measured cylinder into the datum frame. */
double dimension_position(const struct cad_feature *nominal,
                          const struct measured_feature *cylinder, const struct pose *frame);

/* From the middle of one shape to the other's plane or axis. The other is the plane of a plane and
 * an axis. Of two alike it is `to`, unless `at` is over twice as large and so has the surer
 * direction. Between axes it is never below 0; else it is below 0 only if the two have changed
 * sides. */
double dimension_distance(struct dimension_features nominal, const struct primitive *at,
                          const struct primitive *to);

#endif
