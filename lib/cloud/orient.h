/* Which side of a cloud is the outside. */
#ifndef LIB_CLOUD_ORIENT_H
#define LIB_CLOUD_ORIENT_H

#include "lib/cloud/surfels.h"

/* Turns each surfel towards its hint, which is any vector. Returns whether the hints are sound as
 * normals: they lie near the fitted ones, and agree among neighbours. */
bool orient_by_hints(struct surfels *surfels, const struct vec3 *hints);

/* For hints that are noisy, and may all be reversed, as a grid's are: each sheet goes by their
 * majority. Check the arena afterwards. */
void orient_by_majority(struct arena *arena, struct surfels *surfels, const struct vec3 *hints);

/* With no hints: each sheet faces the side from which more of it can be seen. Check the arena
 * afterwards. */
void orient_by_sight(struct arena *arena, struct surfels *surfels);

/* Turns all the surfels over if nearly all face away from the camera. It corrects the two functions
 * above, which must guess that an open surface is a dome rather than a hollow. */
void orient_towards(struct surfels *surfels, struct vec3 viewpoint);

#endif
