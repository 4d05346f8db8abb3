/* Finding the features of a nominal in its triangles. */
#ifndef LIB_METROLOGY_FEATURES_RECOGNISE_H
#define LIB_METROLOGY_FEATURES_RECOGNISE_H

#include "lib/metrology/features/features.h"

/* The mesh is welded, faces outward and has no flat face. `size` is that of surface_size. Check the
 * arena before use. */
struct cad_features cad_features_recognise(struct arena *arena, const struct mesh *mesh,
                                           double size, bool is_sheet);

#endif
