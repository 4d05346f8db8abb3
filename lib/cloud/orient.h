/* Which side of a cloud is the outside. */
#ifndef LIB_CLOUD_ORIENT_H
#define LIB_CLOUD_ORIENT_H

#include "lib/cloud/surfels.h"

enum hint_quality {
    HINTS_UNFIT,    /* they are no normals of this surface */
    HINTS_UNSIGNED, /* they lie near the fitted normals, but neighbours point opposite ways */
    HINTS_SOUND,
};

/* Turns each surfel towards its hint, which is any vector, and notes whether its own plane refutes
 * that as a normal. */
enum hint_quality orient_by_hints(struct surfels *surfels, const struct vec3 *hints);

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
