/* All the control charts of one baseline, under one false-alarm rate: those of the line, of each
 * stream and of each station. A part goes through those that it belongs to. */
#ifndef LIB_CHART_CONTROL_H
#define LIB_CHART_CONTROL_H

#include "lib/chart/dimension_chart.h"
#include "lib/chart/monitor.h"

/* What the line, one stream or one station keeps. */
struct control_scope {
    struct monitor monitor; /* with no `variables` if it has no chart */
    /* A row each, or NULL where labels tell no parts apart. */
    struct level *variable_levels, *place_levels;
    uint64_t turn; /* the line's at its latest part */
};

/* The caller fills in the scopes of the next part and the charts of its dimensions, and frees
 * them. */
struct control {
    struct control_scope scopes[SCOPES];
    size_t label_count; /* 0 unless labels tell parts apart */
    size_t variable_count, dimension_count;
    struct dimension_chart *dimensions;
    const struct place_model *model; /* NULL under a method that has no places */

    struct wander_filter *filters;       /* for each place */
    float displaced_mm[LABELS_MOST + 1]; /* of each label's place chart, and then the line's */
    struct changes changes;
    /* The latest parts, latest first, and a row of `variable_count` readings for each: */
    size_t recent_count;
    struct recent_part {
        int64_t id;
        struct membership member;
    } recent[TRAIL_MOST];
    struct reading {
        float score, value, shift;
    } * readings;
    struct arena arena;
};

/* For a line that has seen no part. Check the arena before use, and free it afterwards. */
void control_start(struct control *control, size_t label_count, size_t variable_count,
                   const struct place_model *model);

struct control_part {
    int64_t id;
    struct membership member;
    const double *variables;
    const float *heights;     /* NULL if it has none */
    const double *dimensions; /* one for each chart; NAN where it was not measured */
    bool has_unknown_levels;  /* it lacks a label, so only its heights count */
};

struct control_point {
    enum chart_state state;
    double statistic; /* as a share of the limit; the line's is the largest of all */
    int64_t change_part;
};

/* Gives a point for each scope that has a chart. The changes that are new raise an alarm. After a
 * failure the charts are of no use. */
MUST_CHECK enum status control_observe(struct control *control, const struct control_part *part,
                                       const struct monitor_rules *rules,
                                       struct control_point out[SCOPES], struct error *err);

/* All that is not in a monitor. A scope's levels must have their room, and the line is started. */
void control_code_scope(struct codec *codec, struct control *control, size_t scope);

#endif
