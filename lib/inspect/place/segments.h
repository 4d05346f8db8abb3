/* The shares of a scan that might be the part. They are found before its pose or its unit is
 * known, so every length comes from the scan itself. */
#ifndef LIB_INSPECT_PLACE_SEGMENTS_H
#define LIB_INSPECT_PLACE_SEGMENTS_H

#include "lib/fit/draw.h"
#include "lib/fit/plane.h"

enum { SEGMENT_SAMPLES = 8192, SEGMENTS_MOST = 9 };

struct scan_segment {
    struct draw draw;
    struct plane cut; /* it is all that lies in front of this, unless the plane's share is 0 */
    struct vec3 up;   /* from the table; zero if there is none */
    double table;     /* the share of the scan that is taken for a table */
    double stray;     /* the share of the rest that is left out unexplained */
};

/* What stands on each of the scan's large planes that has nothing behind it, what stands on blocks
 * there, and the largest bodies of that, or of the whole. Returns their number. Check the arena
 * before use, here and below. */
size_t segments_find(struct arena *arena, const struct scan *scan, struct draw whole, double noise,
                     bool seeks_tables, struct scan_segment out[SEGMENTS_MOST]);

/* The surface in front of a segment's cut. It borrows from the whole, and is not to be freed. */
struct surface segment_surface(struct arena *arena, const struct surface *whole,
                               const struct scan_segment *segment, double radius);

#endif
