/* The coordinates of a part that has no drawing. */
#ifndef LIB_INSPECT_FUSE_FRAME_H
#define LIB_INSPECT_FUSE_FRAME_H

#include "lib/base/arena.h"
#include "lib/base/pose.h"
#include "lib/mesh/mesh.h"

/* Zones are boxes along the axes, so z is normal to the largest flat face, and x to the largest
 * that is square to it. The principal axes serve where there are none. z points to the side from
 * which most was scanned. The part is centred over the origin, with its lowest point at z = 0.
 * A point lies on a plane within `band`. Check the arena before use. */
struct pose frame_choose(struct arena *arena, const struct mesh *mesh, double band);

#endif
