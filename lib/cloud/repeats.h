/* Points of a cloud that lie so close together that they count as one. Of each such group, the
 * point with the lowest id stands for the rest. That choice does not depend on its height, so it
 * leaves the noise as it was. */
#ifndef LIB_CLOUD_REPEATS_H
#define LIB_CLOUD_REPEATS_H

#include "lib/spatial/kd_tree.h"

/* Whether many points have another within `distance`, or some have a whole crowd there. A few close
 * pairs are chance. */
bool repeats_abound(const struct kd_tree *cloud, double distance);

/* For each point that is within `distance` of one that stands for it, sets twin[id] to the id of
 * that one. `twin` must start as the identity on the tree's points. Returns how many it set. Equal
 * points are all found, but a border of the tree's leaves may part points that are only near. */
size_t repeats_weld(const struct kd_tree *cloud, double distance, uint32_t *twin);

#endif
