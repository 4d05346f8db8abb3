/* A production line reduced to numbers, for simulations of the statistics. */
#ifndef TESTS_UNIT_SUPPORT_LINE_H
#define TESTS_UNIT_SUPPORT_LINE_H

#include "lib/base/random.h"
#include "lib/chart/monitor.h"

#include <stdbool.h>

/* As under `combined`: the first variables move together, as eigenvalues and sizes do. */
enum { LINE_VARIABLES = 23, LINE_CORRELATED = 19, LINE_PHASE_ONE = 39 };

/* The surface is a square of cells 1 mm apart, with places of three widths on it. */
enum {
    LINE_SIDE = 24,
    LINE_CELLS = LINE_SIDE * LINE_SIDE,
    LINE_PLACES = LINE_CELLS + LINE_CELLS / 4 + LINE_CELLS / 16,
};

/* A bell 6 mm across. */
struct worn_spot {
    double x, y;
    double shift; /* of the narrow place at its centre, in that place's standard deviations */
};

struct line {
    struct random random;
    bool heavy_tailed; /* Student's t with 3 degrees of freedom; else normal */
    /* The last `shifted` variables are raised by `shift`, in standard deviations of the normal. */
    size_t shifted;
    double shift;
    struct worn_spot spots[2];
    double missed; /* the chance that a scan misses the half of the surface with the lower x */

    /* A share `wandering` of the variance of every variable and cell carries over to the next part,
     * with this correlation. */
    double persistence, wandering;
    bool under_way;
    double levels[LINE_VARIABLES], cell_levels[LINE_CELLS];
};

void line_next_part(struct line *line, double values[LINE_VARIABLES]);
void line_lay_places(struct place places[LINE_PLACES]);
/* In standard deviations of a narrow place. */
void line_next_heights(struct line *line, float heights[LINE_PLACES]);

/* The largest of `sites` unsigned deviates, as a part's statistic is. */
double line_field_maximum(struct line *line, size_t sites);

enum line_charts { LINE_BOTH, LINE_VARIABLES_ALONE, LINE_PLACES_ALONE };

/* The charts of a line. Its rules may be changed at any time. */
struct line_monitor {
    struct line *line;
    struct monitor monitor;
    struct monitor_rules rules;
    struct variable_scale scales[LINE_VARIABLES];
    int64_t part; /* the latest */
    struct place places[LINE_PLACES];
    struct place_model model;
    struct place_chart place_chart;
    struct wander_filter *filters;
};

/* On LINE_PHASE_ONE new parts. */
struct line_monitor *line_monitor_start(struct line *line, enum line_charts charts, double alpha);
void line_monitor_free(struct line_monitor *monitor);

/* Charts the next part. */
struct place_point line_observe(struct line_monitor *monitor);

/* How many parts it takes to get a signal; `most` + 1 if that many give none. */
size_t line_run_length(struct line_monitor *monitor, size_t most);

#endif
