/* A step in a series of parts: which variables moved, and which way. */
#ifndef LIB_STATS_SHIFT_H
#define LIB_STATS_SHIFT_H

#include <stddef.h>

enum { SERIES_VARIABLES_MOST = 128 };

struct shift {
    size_t variable;      /* the column */
    double score;         /* in standard errors: above 0 if the variable rose */
    double before, after; /* medians, in the variable's own unit */
};

struct shifts {
    size_t count; /* strongest first */
    struct shift moved[SERIES_VARIABLES_MOST];
};

#endif
