/* From the mesh in a file to a surface that can be worked on. */
#ifndef LIB_REPAIR_REPAIR_H
#define LIB_REPAIR_REPAIR_H

#include "lib/base/warnings.h"
#include "lib/mesh/surface.h"

/* Multiplies coordinates by `scale`. Fails with STATUS_BAD_MESH if no face has any area. */
MUST_CHECK enum status surface_repair(const struct mesh *mesh, double scale, unsigned threads,
                                      struct surface *out, struct warnings *warnings,
                                      struct error *err);

#endif
