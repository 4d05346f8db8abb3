/* The shares of a scan that might be the part, before its pose is known. */
#ifndef LIB_INSPECT_PLACE_SELECTIONS_H
#define LIB_INSPECT_PLACE_SELECTIONS_H

#include "lib/fit/draw.h"

enum { SELECTION_SAMPLES = 8192, BODIES_MOST = 3 };

/* What stands on the scan's largest plane, if nothing lies behind that; else an empty draw. `band`
 * is how thick a plane may be. Check the arena before use, here and below. */
struct draw selection_above_table(struct arena *arena, const struct scan *scan, struct draw whole,
                                  double band);

/* The largest connected bodies of a draw, if it has several. Returns how many it listed. */
size_t selection_bodies(struct arena *arena, const struct scan *scan, struct draw draw,
                        struct draw bodies[BODIES_MOST]);

#endif
