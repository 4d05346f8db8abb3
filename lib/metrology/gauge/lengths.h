/* Sizes, distances and angles, as they are drawn. */
#ifndef LIB_METROLOGY_GAUGE_LENGTHS_H
#define LIB_METROLOGY_GAUGE_LENGTHS_H

#include "lib/metrology/characteristics/characteristic.h"

/* For a kind that is no error. An angle is in degrees. */
double element_drawn(enum dimension_kind kind, const struct element *element);

/* Whether a distance can be taken from the element's edges: each is sharp, lies between exact
 * shapes, and is level with the other end. */
bool edges_are_level(const struct element *element);

/* Whether the point lies over the plane's face. */
bool plane_holds(const struct cad_feature *plane, struct vec3 point);

#endif
