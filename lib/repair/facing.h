/* Which way an open surface faces. */
#ifndef LIB_REPAIR_FACING_H
#define LIB_REPAIR_FACING_H

#include "lib/mesh/surface.h"

/* Repair turns a surface to enclose a positive volume. That says nothing of a sheet, or of the
 * inside of an angle seen from one side. This turns such a surface back, to face as in its file. */
void surface_face_as_in(struct surface *surface, const struct mesh *file);

#endif
