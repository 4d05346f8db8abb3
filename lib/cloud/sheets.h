/* Turning surfels to agree with their neighbours. A sheet is a set of surfels whose normals have
 * been made to agree, so that only the sign of the whole is open. */
#ifndef LIB_CLOUD_SHEETS_H
#define LIB_CLOUD_SHEETS_H

#include "lib/cloud/surfels.h"

/* How sure it is that two neighbours face the same side of one surface: from 1 down to -1, where
 * one should be turned over. It is 0 between parallel planes, which may be a step or a thin wall.
 */
double sheets_agreement(const struct surfel *a, const struct surfel *b, double noise);

/* Whether the planes are parallel, and clearly apart. */
bool sheets_are_layers(const struct surfel *a, const struct surfel *b, double noise);

/* Makes the normals agree over each sheet, across sharp edges too. Returns the sheet of each
 * surfel, as the number of one of its surfels. Check the arena before use. */
uint32_t *sheets_unify(struct arena *arena, struct surfels *surfels);

#endif
