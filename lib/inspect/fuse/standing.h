/* What a scan shows of a part whose shape is not known yet: all of it but its table. */
#ifndef LIB_INSPECT_FUSE_STANDING_H
#define LIB_INSPECT_FUSE_STANDING_H

#include "lib/fit/plane.h"
#include "lib/inspect/place/views.h"

struct standing {
    struct samples samples; /* in the scan's frame */
    double area;
    struct plane table; /* facing the part; its share is 0 if there is none */
};

/* A table is a plane with nothing behind it, which reaches out beyond all the rest on most sides.
 * The base of a plate with bosses looks the same from above, so the caller says whether to seek
 * one. Check the arena before use. */
struct standing standing_find(struct arena *arena, const struct sketch *sketch, bool seeks_table);

/* Whether a point lies on the table, or under it. */
bool standing_excludes(const struct plane *table, double resolution, struct vec3 point);

#endif
