/* Which surfel each point of a cloud belongs to, and which points are strays. */
#ifndef LIB_CLOUD_MEMBERS_H
#define LIB_CLOUD_MEMBERS_H

#include "lib/cloud/surfels.h"

/* Fills `surfel_of`, in the order of the cloud's tree, and counts each surfel's members. A stray
 * gets NO_INDEX: it is a point that stands off the surface alone, as glare and flying pixels do.
 * The points of a pit or a burr stay, since their neighbours stand off with them. */
void members_assign(const struct kd_tree *cloud, struct surfels *surfels, unsigned threads,
                    uint32_t *surfel_of);

#endif
