/* The two charts of a line, a stream or a station, of its variables and of its places, as one with
 * one false-alarm rate. */
#ifndef LIB_CHART_MONITOR_H
#define LIB_CHART_MONITOR_H

#include "lib/chart/place_chart.h"

struct monitor {
    struct chart *variables;
    struct place_chart *places; /* NULL under a method that has none */
};

struct monitored_part {
    int64_t id;
    const double *values;
    const float *heights; /* NULL if it has none */
    const int8_t *scores; /* of those */
    uint64_t skipped;     /* as in struct chart_rules */
};

struct variable_scale {
    double per_mm; /* the shift, in its own unit, that moves the surface by 1 mm */
    bool of_form;  /* it is fitted to the whole surface, so that a worn spot moves it too */
};

/* They may differ from one part to the next. */
struct monitor_rules {
    double alpha;                        /* the chance of a false signal at this part */
    double least_shift_mm;               /* that is worth an alarm */
    const struct variable_scale *scales; /* one for each variable */
    double displaced_mm; /* as in struct place_point, by spots that other charts follow */
};

/* After a failure the charts are of no use. */
MUST_CHECK enum status monitor_observe(const struct monitor *monitor,
                                       const struct monitored_part *part,
                                       const struct monitor_rules *rules, struct place_point *out,
                                       struct error *err);

#endif
