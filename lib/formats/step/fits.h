/* The tolerance classes of ISO 286, such as H7 for a hole and g6 for a shaft. */
#ifndef LIB_FORMATS_STEP_FITS_H
#define LIB_FORMATS_STEP_FITS_H

#include <stdbool.h>

/* Gives the least and the greatest size, in mm. It knows sizes up to 500 mm, the grades 4 to 18,
 * and the letters a to h, js, k, m, n, p, r, s and u. For any other it changes nothing, and is
 * false. */
bool fit_limits(const char *class_name, double size_mm, double *lower_mm, double *upper_mm);

#endif
