/* Poses from oriented point pairs (Drost and others, 2010). A pair's length and three angles do not
 * depend on the pose, and need no more of the surface than the two points, so this works on partial
 * scans, where the spectrum does not. */
#ifndef LIB_FIT_POINT_PAIRS_H
#define LIB_FIT_POINT_PAIRS_H

#include "lib/base/pose.h"
#include "lib/sample/sample.h"

/* Every ordered pair of some points of the CAD part, by its features. */
struct pair_table {
    struct samples points;
    double spacing, length_step;
    uint32_t *start;
    struct pair_entry *entries;
};

/* `dense` are even samples of the part. Check the arena before use, here and below. */
struct pair_table pair_table_make(struct arena *arena, struct samples dense, double area,
                                  double size);

struct pair_ballot {
    const struct pair_table *table;
    struct samples points; /* of the scan, at the table's spacing */
};

struct pair_ballot pair_ballot_make(struct arena *arena, const struct pair_table *table,
                                    struct samples scan);

/* The pairs from one of the ballot's points vote on where it lies and how it is turned. Writes up
 * to `most` poses, best first, and returns their number. */
size_t pair_ballot_poses(const struct pair_ballot *ballot, size_t point, struct pose *poses,
                         size_t most);

#endif
