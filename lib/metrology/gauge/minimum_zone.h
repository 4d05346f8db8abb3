/* The narrowest tolerance zone that holds a feature, under the motions that are free. That is how
 * ISO 1101 and ASME Y14.5.1 define the value of a geometric tolerance. The motions are taken as
 * small, so a value is off by about its own size times the angle turned. */
#ifndef LIB_METROLOGY_GAUGE_MINIMUM_ZONE_H
#define LIB_METROLOGY_GAUGE_MINIMUM_ZONE_H

#include "lib/metrology/extract/relief.h"
#include "lib/metrology/gauge/freedom.h"

/* The width of a zone between two surfaces, of any size. Here and below, check the arena before
 * use. NAN if there are no touches. */
double minimum_range(struct arena *arena, struct touches touches, const struct freedom *freedom);

/* A point that should be in its place, in some of the three directions. */
struct mark {
    struct vec3 place, error;
    /* Its zone is a slab across the direction, a cylinder along it, or a ball. */
    enum zone_form { ZONE_SLAB = 1, ZONE_CYLINDER, ZONE_BALL } form;
    struct vec3 direction;
    double bonus;   /* by which its zone is wider than the others */
    uint32_t owner; /* the caller's */
    double width;   /* of the zone about its place that it then needs */
};

/* Moves the marks as one, so that the widest zone less its bonus is least, and sets their widths.
 * Returns that worst mark, or NULL if there is none. */
const struct mark *minimum_zone(struct arena *arena, struct mark *marks, size_t count,
                                const struct freedom *freedom);

#endif
