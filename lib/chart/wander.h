/* Ordinary wander: what a variable carries over from one part to the next.
 *
 * A value is a mean, plus a level that follows a first-order autoregression, plus independent
 * scatter. A Kalman filter forecasts each value from the earlier ones. On a steady line its errors,
 * the innovations, are independent, so a chart can test them as it would independent parts. */
#ifndef LIB_CHART_WANDER_H
#define LIB_CHART_WANDER_H

#include "lib/base/codec.h"

struct wander {
    double mean;
    float spread;      /* the standard deviation of a value; 0 if it is unknown */
    float share;       /* of the variance that is the level's; 0 for independent parts */
    float persistence; /* the level's correlation from one part to the next */
};

/* The forecast of the level, in spreads, and that forecast's variance. */
struct wander_filter {
    float level, variance;
};

/* Fits each column of `values`, which has a row for each part in their order, and NAN where there
 * is no value. Check the arena before using `out`. */
void wander_learn(struct arena *scratch, const double *values, size_t parts, size_t columns,
                  struct wander *out);

/* For the first part, or the first after a long pause. */
static inline struct wander_filter wander_start(const struct wander *wander)
{
    return (struct wander_filter){0, wander->share};
}

/* Takes the next part's value, and returns its innovation in standard deviations; NAN for NAN. */
double wander_step(const struct wander *wander, struct wander_filter *filter, double value);

void wander_code(struct codec *codec, struct wander *wander);

#endif
