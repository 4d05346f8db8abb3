/* The true surface of a CAD model that is made of several bodies. */
#ifndef LIB_SOLID_BOUNDARY_H
#define LIB_SOLID_BOUNDARY_H

#include "lib/mesh/surface.h"

/* The model's vertices keep their numbers, though some may now be unused, and new ones follow. No
 * face is flat, but a cut may end on the side of a face that was not cut. */
struct boundary {
    bool changed; /* if not, the rest is empty, and the model's own mesh is the boundary */
    struct mesh mesh;
    uint32_t
        *source; /* for each vertex: itself, or the nearest corner of the face it was cut from */
};

/* The boundary of the union of the closed bodies, which may touch or overlap, as separate pieces or
 * joined at shared vertices. Faces are cut where bodies meet. What is buried is dropped, and of
 * faces that lie in each other, one is kept. Open pieces, and any place where a body passes through
 * itself, are left as they are. Fails only for lack of memory. */
MUST_CHECK enum status boundary_of_union(const struct surface *model, struct boundary *out,
                                         struct error *err);
void boundary_free(struct boundary *boundary);

#endif
