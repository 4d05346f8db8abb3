/* Mending a functional map on a slender part, such as a seal.
 *
 * To the Laplacian every profile is a round tube, so the map is right along the part, but rolls or
 * mirrors its section at random. The section itself is rigid, though. So a walk fits small patches
 * by rigid ICP, along a spanning tree. Each starts with its parent's rotation, at the place that
 * the map gives. */
#ifndef LIB_BEND_WALK_H
#define LIB_BEND_WALK_H

#include "lib/fit/icp.h"

/* The first patch is tried at each quarter turn about its length, since a square section fits
 * in all four. */
enum { WALKS = 4 };

struct walk {
    struct samples matches;
    double misfit; /* of the patches, from 0 to 1 */
};

/* `matches` are the map's for the scan's samples, of which any head must be even. A patch has the
 * given radius, over which the part must bend little. Check the arena before use. */
void walks_take(struct arena *arena, const struct fit_surface *cad, struct samples scan,
                struct samples matches, double radius, struct walk out[WALKS]);

#endif
