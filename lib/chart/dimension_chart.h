/* The chart of one dimension.
 *
 * A drawing changes while its baseline stays, so each dimension keeps its own values, and starts by
 * itself: from those of Phase I, or else from its first. Its residuals (levels.h) are freed of
 * their wander (wander.h) and clipped. Their sums over the latest parts of the line, of the stream
 * and of the station are then held against 0 by t tests. */
#ifndef LIB_CHART_DIMENSION_CHART_H
#define LIB_CHART_DIMENSION_CHART_H

#include "lib/chart/changes.h"

/* The first half of the rows stays for good, so that a slow drift is not learned as normal. */
enum { DIMENSION_ROWS_MOST = 256 };

struct dimension_chart {
    uint32_t key; /* stands for what is measured */
    size_t count, reference_count;
    struct dimension_row {
        int64_t part;
        struct membership member;
        float value;
    } rows[DIMENSION_ROWS_MOST];
};

/* A value of NAN is passed over. The Phase I parts come first. */
void dimension_chart_add(struct dimension_chart *chart, struct dimension_row row,
                         bool of_phase_one);

struct dimension_rules {
    size_t label_count;
    struct membership charted; /* the latest part's labels, where they have charts */
    double alpha;              /* for each of its scopes */
    double least_shift_mm;
};

struct dimension_point {
    double statistics[SCOPES]; /* as shares of their limits */
    bool recovered;
    struct trail trail;
};

/* Tests the latest value. Adds a change that begins to `changes`, and follows or removes those that
 * are there. Check the arena before use. */
void dimension_chart_test(struct arena *scratch, struct dimension_chart *chart,
                          const struct dimension_rules *rules, struct changes *changes,
                          struct dimension_point *out);

void dimension_chart_code(struct codec *codec, struct dimension_chart *chart);

#endif
