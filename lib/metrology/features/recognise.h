/* Finding the features of a nominal in its triangles. */
#ifndef LIB_METROLOGY_FEATURES_RECOGNISE_H
#define LIB_METROLOGY_FEATURES_RECOGNISE_H

#include "lib/formats/read.h"
#include "lib/metrology/features/features.h"

struct recognition {
    const struct mesh *mesh; /* welded, facing outward, and with no flat face */
    double size;             /* as by surface_size */
    bool is_sheet;
    const struct mesh_file *step; /* that the mesh was made from, if that is STEP; else NULL */
};

/* Check the arena before use. */
struct cad_features cad_features_recognise(struct arena *arena, struct recognition from);

#endif
