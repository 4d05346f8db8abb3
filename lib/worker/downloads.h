/* The steps that draw a PLY file for a download. Each leaves it in the work's artifact. */
#ifndef LIB_WORKER_DOWNLOADS_H
#define LIB_WORKER_DOWNLOADS_H

#include "lib/worker/work.h"

/* A part's scan, coloured by its stored deviations. */
MUST_CHECK enum status draw_deviations(struct work *work, struct error *err);
/* The nominal's repaired surface. */
MUST_CHECK enum status draw_surface(struct work *work, struct error *err);
/* The CAD surface, coloured by the depth of defect that the baseline detects. */
MUST_CHECK enum status draw_depths(struct work *work, struct error *err);
/* The CAD surface, coloured by the message's `values`: a number or null for each of the baseline's
 * narrowest places. */
MUST_CHECK enum status draw_places(struct work *work, struct error *err);

#endif
