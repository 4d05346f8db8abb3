/* Closing the seams of a mesh. */
#ifndef LIB_REPAIR_WELD_H
#define LIB_REPAIR_WELD_H

#include "lib/mesh/mesh.h"

#include <stdbool.h>

/* Merges `open` vertices that lie within a millionth of the mesh's size, then drops the faces that
 * collapsed and all but one of those that coincide, unless they are where closed bodies meet.
 * Vertices keep their numbers: `twin` receives, for each, the one that now stands for it.
 * `*changed` says whether any face was touched. */
MUST_CHECK enum status mesh_weld(struct mesh *mesh, const bool *open, uint32_t *twin, bool *changed,
                                 struct error *err);

#endif
