/* When a wearing place will reach a limit. */
#ifndef LIB_CHART_FORECAST_H
#define LIB_CHART_FORECAST_H

#include "lib/base/tolerance.h"

#include <stdbool.h>
#include <stddef.h>

/* A place is steady until some part, and from there on it steps and follows a line. */
struct forecast {
    size_t first;                      /* the part at which the line begins */
    double present;                    /* its value at the latest part; NAN with too few values */
    double slope;                      /* for each part */
    bool significant;                  /* the slope is, at 1% */
    double present_error, slope_error; /* standard errors */
};

/* `values` is oldest first, with NAN where there is none. Stray values are first replaced in it. */
struct forecast forecast_fit(double *values, size_t count);

/* How many more parts it takes the line, raised by `offset`, to reach the tolerance: 0 if it is
 * there already, and NAN if it has no significant slope, or heads for a side with no limit. */
double forecast_parts_left(const struct forecast *forecast, double offset,
                           struct tolerance tolerance);

/* The forecast for a point that moves `factor` times as far, with its line put ahead by so many
 * standard errors. */
struct forecast forecast_scaled(struct forecast forecast, double factor, double errors);

#endif
