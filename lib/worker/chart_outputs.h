/* What a worker makes for the local chart, and for the preview of a renewal. */
#ifndef LIB_WORKER_CHART_OUTPUTS_H
#define LIB_WORKER_CHART_OUTPUTS_H

#include "lib/inspect/inspect.h"
#include "lib/json/value.h"

/* Start from zero. Each buffer stays empty where the method has no places. */
struct chart_outputs {
    struct buffer places;         /* the encoded model */
    struct buffer surface_change; /* a float for each of the narrowest places */
    json_t *preview;              /* NULL unless it is a renewal */
};

/* For a baseline that has just been built. `with->baseline` is the one that it renews, or NULL.
 * Free the outputs even after a failure. */
MUST_CHECK enum status chart_outputs_make(const struct baseline *built,
                                          const struct inspection *with, struct chart_outputs *out,
                                          struct error *err);
void chart_outputs_free(struct chart_outputs *outputs);

#endif
