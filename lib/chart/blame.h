/* Whether a change is one stream's, one station's, or common to the whole line. */
#ifndef LIB_CHART_BLAME_H
#define LIB_CHART_BLAME_H

#include "lib/stats/label_means.h"

enum { TRAIL_MOST = 64 };

/* One place, variable or dimension over the line's latest parts, latest first. */
struct trail {
    size_t count;
    struct trail_row {
        int64_t part;
        struct membership member;
        float score; /* in standard deviations; NAN where the part does not count */
        float value, shift;
    } rows[TRAIL_MOST];
};

struct blame {
    uint8_t label; /* NO_LABEL for the whole line */
    bool is_clear; /* otherwise a wider or another label would explain it nearly as well */
    bool is_shown; /* by the trail; otherwise the finder has the blame */
};

/* `direction` is 1 for a rise and -1 for a fall. `finder` is the label whose chart signalled. */
struct blame blame_find(const struct trail *trail, double direction, uint8_t finder);

struct trail_medians {
    size_t count;
    double value, shift;
};

/* Of at most `most` of the label's latest parts, back to `first_part`. */
struct trail_medians trail_medians(const struct trail *trail, uint8_t label, int64_t first_part,
                                   size_t most);

#endif
