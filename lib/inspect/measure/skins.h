/* Which skin of a wall a cloud's point lies on, whatever the sign of its normal.
 *
 * That sign is a guess, and where a wall is thin or full of holes it is often wrong. The nearest
 * face cannot replace it, since the floor of a deep dent is nearer to the far side. But each face
 * has one skin. So a point belongs to the face of its wall that no other layer of the scan shows.
 * Where the scan shows neither, as in a view from one side, the normal keeps its say. */
#ifndef LIB_INSPECT_MEASURE_SKINS_H
#define LIB_INSPECT_MEASURE_SKINS_H

#include "lib/inspect/measure/measure.h"

/* For a sample at `placed` that looks away from the `nearest` face: whether it belongs to that face
 * all the same. `agreeing` is the nearest face that looks its way, if there is one. It reads only
 * where the other samples are, and so may be asked while they are being measured. */
bool skins_is_reversed(const struct measurement *m, size_t sample, struct vec3 placed,
                       const struct closest *nearest, const struct closest *agreeing);

/* For a sample that was measured inside the material: whether it lies under the skin of its own
 * face, and under a gap in that of the face behind it, within `reach`. It is then the floor of a
 * dent in that other face. */
bool skins_is_floor(const struct measurement *m, size_t sample, double reach);

#endif
