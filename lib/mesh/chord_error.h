/* How far the flat facets of a mesh lie from the curved surface that they stand for. */
#ifndef LIB_MESH_CHORD_ERROR_H
#define LIB_MESH_CHORD_ERROR_H

#include "lib/mesh/mesh.h"

/* The largest such distance, estimated from the mesh alone, whose vertices are taken to lie on the
 * surface. A curve shows as three or more facets in a row that bend by like amounts, each by under
 * 40 degrees. All else is taken for true flats, and gives 0. The mesh must be welded and wound one
 * way. Fails only for lack of memory. */
MUST_CHECK enum status mesh_chord_error(const struct mesh *mesh, double *out, struct error *err);

#endif
