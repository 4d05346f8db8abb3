/* What a nominal that was made from scans does not know. */
#ifndef LIB_INSPECT_COMBINED_SCANNED_H
#define LIB_INSPECT_COMBINED_SCANNED_H

#include "lib/sample/sample.h"
#include "lib/spatial/closest.h"

/* All zero for a CAD model. */
struct scanned_surface {
    bool *on_rim; /* for each vertex */
    /* For each vertex: how far a good part may lie inside the mesh around it, as in a corner that
     * the mesh fills, and how far outside, as at an edge that it cuts. */
    float (*slack)[2];
    struct vec3 view; /* unit, towards the scanner; zero if that went all round */
    bool is_flat;     /* it has few walls, so that a hole may show only as a gap, as in a sheet */
};

/* The mean normal of a scan from one side is longer than this. That of a closed one is 0. */
#define FACING_LEAST 0.1

/* The samples are even ones of the mesh. Check the arena before use. */
struct scanned_surface scanned_survey(struct arena *arena, const struct mesh *mesh,
                                      struct samples samples);

/* Marks the samples near a rim, and those whose slack is beyond `slack_most`. Check the arena
 * before use. */
bool *scanned_vague_samples(struct arena *arena, const struct scanned_surface *scanned,
                            const struct closest_tree *tree, struct samples samples,
                            double slack_most);

/* Whether a surface with this normal faces the side from which the nominal was scanned. */
bool scanned_in_plain_view(const struct scanned_surface *scanned, struct vec3 normal);

/* On the side that `sign` says. */
static inline double scanned_slack(const struct scanned_surface *scanned, const uint32_t corners[3],
                                   double sign)
{
    double slack = 0;
    for (size_t k = 0; k < 3 && scanned->slack; k++)
        slack = greater(slack, scanned->slack[corners[k]][sign > 0]);
    return slack;
}

#endif
