/* The line of line.h with four streams, two stations and two dimensions, under all its charts. */
#ifndef TESTS_UNIT_SUPPORT_MOULD_H
#define TESTS_UNIT_SUPPORT_MOULD_H

#include "lib/chart/control.h"
#include "tests/unit/support/line.h"

enum { MOULD_STREAMS = 4, MOULD_LABELS = MOULD_STREAMS + 2, MOULD_DIMENSIONS = 2 };

/* What the parts of one label, or for NO_LABEL all parts, suffer. All in standard deviations. */
struct mould_fault {
    uint8_t label;
    struct worn_spot spot;
    double variable, dimension; /* the last variable, and the first dimension */
};

/* Each label's mean lies three standard deviations off in every value. The first dimension is
 * normal and follows the line's wander. The second is a Rayleigh variable, as a position is. */
struct mould_line {
    struct line line;
    size_t bin;         /* so many parts of one stream come in a row */
    size_t label_count; /* 0 for a line with one stream and one station */
    struct mould_fault faults[2];
    struct monitor_rules rules;
    int64_t part; /* the latest */
    struct control control;
    struct control_point points[SCOPES];

    struct place places[LINE_PLACES];
    struct place_model model;
    struct control_scope scopes[MOULD_LABELS + 1];
    struct place_chart place_charts[MOULD_LABELS + 1];
    struct dimension_chart dimensions[MOULD_DIMENSIONS];
    struct variable_scale scales[LINE_VARIABLES];
};

/* On LINE_PHASE_ONE new parts, whose streams take turns. */
struct mould_line *mould_start(struct line line, bool has_labels, double alpha);
void mould_free(struct mould_line *mould);

/* Charts the next part. Returns the first change that its alarm is for, or NULL. */
const struct change *mould_observe(struct mould_line *mould);

#endif
