/* One pin for each spot where the usual surface of one baseline lies clearly off another's. */
#ifndef LIB_CHART_PLACE_CHANGE_H
#define LIB_CHART_PLACE_CHANGE_H

#include "lib/chart/place_chart.h"

struct place_change {
    struct vec3 position;
    float spacing;
    float shift, error; /* mm, with its standard error; NAN where the place was seldom seen */
    float statistic;    /* 0 unless the change is clear */
};

/* A row of places, narrowest first, for all streams together and for each by itself. */
struct place_changes {
    size_t row_count, count, narrow_count;
    const char **streams; /* NULL for the row of all */
    struct place_change *rows;
};

struct change_pin {
    struct vec3 position;
    double shift_mm;
    const char *stream;
};

/* Returns how many it found, strongest first. Check the arena before use. */
size_t place_changes_pin(struct arena *scratch, const struct place_changes *changes,
                         struct change_pin out[SPOTS_MOST]);

#endif
