/* The distribution-free multivariate EWMA chart (Chen, Zi and Zou 2016) of one baseline.
 *
 * Each variable's innovations (wander.h) are ranked over a bounded pool of parts, and the weighted
 * ranks of the latest parts are held against limits found by permuting whole parts. The same parts
 * in the same order always give the same points. Time and state for a part do not grow with
 * history.
 *
 * Restart rule: a signal begins an excursion, raises one alarm, and sets aside the variables that
 * moved. The others are still watched, so that another cause raises another alarm, but nothing is
 * learned from the change point on. A variable returns once it looks ordinary again. With the last
 * of them the excursion ends, its parts are forgotten, and the next part starts a fresh run. */
#ifndef LIB_CHART_CHART_H
#define LIB_CHART_CHART_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/stats/shift.h"

struct chart;

enum chart_state {
    CHART_IN_CONTROL,
    CHART_SIGNAL,    /* a new cause: raise the alarm */
    CHART_EXCURSION, /* a later point, while the change lasts */
    CHART_RECOVERED, /* the point that ended it */
};

struct chart_point {
    enum chart_state state;
    double statistic, limit; /* a run signals at its first statistic above the limit */
    int64_t change_part;     /* the first changed part of the latest cause; 0 when in control */
    struct shifts shifts;    /* what moved since then; empty except at CHART_SIGNAL */
    float innovations[SERIES_VARIABLES_MOST]; /* of this part */
};

/* They may differ from one part to the next. */
struct chart_rules {
    double alpha; /* the chance of a false signal at this part */
    /* For each variable, in its own unit: it cannot signal while it is closer than this to its
     * Phase I median. NULL for none. */
    const double *least_shifts;
    uint64_t skipped; /* the parts that the line has made for other charts since the last one */
};

/* `reference` holds the Phase I parts in order: part_count rows of variable_count values, NAN where
 * one was not measured. Fails with STATUS_INVALID if there are no rows, or no or too many
 * variables. */
MUST_CHECK enum status chart_create(const double *reference, size_t part_count,
                                    size_t variable_count, struct chart **out, struct error *err);
void chart_free(struct chart *chart);

size_t chart_variable_count(const struct chart *chart);

/* Whether the variable has moved, and has not yet returned. */
bool chart_is_aside(const struct chart *chart, size_t variable);
/* Its standard deviation on the steady line; 0 if that is unknown. */
double chart_spread(const struct chart *chart, size_t variable);

/* Adds the next part, whose id `part` is above those before. `values` is like a row of the
 * reference. Takes a few ms at alpha 0.005. On failure the chart is unchanged. */
MUST_CHECK enum status chart_observe(struct chart *chart, int64_t part, const double *values,
                                     const struct chart_rules *rules, struct chart_point *out,
                                     struct error *err);

/* Appends the whole state: under 3 kB for each variable. */
MUST_CHECK enum status chart_encode(const struct chart *chart, struct buffer *out,
                                    struct error *err);
/* Fails with STATUS_CORRUPT. */
MUST_CHECK enum status chart_decode(struct bytes encoded, struct chart **out, struct error *err);

/* "in_control", "signal", "excursion" or "recovered". */
const char *chart_state_name(enum chart_state state);

#endif
