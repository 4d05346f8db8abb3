/* What the kinds of characteristic share. Private to lib/metrology/gauge. */
#ifndef LIB_METROLOGY_GAUGE_GAUGING_H
#define LIB_METROLOGY_GAUGE_GAUGING_H

#include "lib/metrology/gauge/gauge.h"

/* What is not seen of a feature may hold its worst place, so an extreme passes only above this. */
#define SEEN_LEAST 0.7

struct gauging {
    struct arena *scratch; /* a failure sticks here */
    const struct characteristic *characteristic;
    const struct measured_part *part;
    const struct datum_frame *frame;
};

/* Of one element, or of all that share a zone. A NAN value means that the scan is too coarse. */
struct gauge_reading {
    struct dimension_value result;
    /* The standard uncertainty that comes of seeing only some of the feature; 0 if that is all. */
    double uncertainty;
    bool is_partial; /* what was not seen may be worse */
};

static inline struct gauge_reading reading_of(const struct element *element, double value)
{
    struct gauge_reading reading = {.result = DIMENSION_UNKNOWN};
    reading.result.value_mm = value;
    reading.result.worst = element;
    return reading;
}

/* The elements have been measured. */
struct gauge_reading gauge_length(const struct gauging *g, const struct element *element);
struct gauge_reading gauge_form(const struct gauging *g, const struct element *elements,
                                size_t count);
struct gauge_reading gauge_location(const struct gauging *g, const struct element *elements,
                                    size_t count);

/* What a modifier adds to the element's limit. NAN without one. */
double gauge_bonus(const struct gauging *g, const struct element *element);

#endif
