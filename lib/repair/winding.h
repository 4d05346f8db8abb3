/* Which side of each face is out. */
#ifndef LIB_REPAIR_WINDING_H
#define LIB_REPAIR_WINDING_H

#include "lib/mesh/mesh.h"

#include <stdbool.h>

/* Where neighbouring faces disagree, rewinds the mesh so that they agree, with each connected
 * sheet facing away from the middle. A mesh whose faces agree is left alone, since the inner wall
 * of a cavity rightly faces the middle. `open` is from topology_open_vertices. */
MUST_CHECK enum status winding_unify(struct mesh *mesh, const bool *open, bool *changed,
                                     struct error *err);

#endif
