/* Random solids, gross faults, and the ordinary flaws of scans in any mixture. A seed decides each.
 */
#ifndef TESTS_UNIT_SUPPORT_HUNT_H
#define TESTS_UNIT_SUPPORT_HUNT_H

#include "tests/unit/support/workshop.h"

/* In mm. Each fault is at least three times as deep. */
#define HUNT_TOLERANCE 0.25

enum hunt_fault {
    HUNT_DENT,
    HUNT_BUMP,
    HUNT_BUMP_AT_EDGE,
    HUNT_BUMP_AT_RIM,
    HUNT_ABSENT_FEATURE,
    HUNT_SHORT_FEATURE,
    HUNT_SLUG,
    HUNT_WIDE_BORE,
    HUNT_NO_FAULT,
};

/* A plate with a wall, two bores, and three pins or ribs. */
struct mesh hunt_cad(uint64_t solid);

struct hunt_scan {
    struct mesh mesh;     /* noisy and posed; a cloud has no faces. The caller frees it. */
    size_t points_beyond; /* those of the part that lie over twice the tolerance from CAD */
    char story[256];      /* the seeds, the fault and the flaws */
};

struct hunt_scan hunt_scan(uint64_t solid, enum hunt_fault fault, uint64_t seed);

/* Drops that share of the faces at random, and leaves the vertices as they are. */
struct mesh scan_losing(struct mesh scan, double share, struct random *random);

#endif
