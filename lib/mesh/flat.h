/* Faces with no area, and how to be rid of them without opening the surface. */
#ifndef LIB_MESH_FLAT_H
#define LIB_MESH_FLAT_H

#include "lib/base/arith.h"
#include "lib/mesh/mesh.h"

/* A face is flat if its height is below this share of its length: its normal is then noise. */
#define FLAT_ASPECT 1e-7

/* Twice the area, or 0 for a flat face. `cross` receives mesh_face_cross. */
static inline double face_weigh(const struct mesh *mesh, size_t face, struct vec3 *cross)
{
    const uint32_t *v = mesh->faces[face];
    const struct vec3 ab = vec3_sub(mesh->vertices[v[1]], mesh->vertices[v[0]]);
    const struct vec3 ac = vec3_sub(mesh->vertices[v[2]], mesh->vertices[v[0]]);
    *cross = vec3_cross(ab, ac);
    const double doubled = vec3_length(*cross);
    return doubled > FLAT_ASPECT * greater(vec3_dot(ab, ab), vec3_dot(ac, ac)) ? doubled : 0;
}

static inline bool face_is_flat(const struct mesh *mesh, size_t face)
{
    struct vec3 cross;
    return face_weigh(mesh, face, &cross) == 0;
}

static inline bool face_touches(const uint32_t *corners, const bool *marked)
{
    return marked[corners[0]] | marked[corners[1]] | marked[corners[2]];
}

/* Removes every flat face. A needle, which has one very short side, has that side collapsed, and
 * `twin` (as from mesh_weld) records it. A cap, whose middle corner lies on its long side, has that
 * side flipped. So a closed mesh stays closed. `marked` holds the corners of the flat faces, and
 * gains every other vertex whose faces may have changed. */
MUST_CHECK enum status mesh_remove_flat_faces(struct mesh *mesh, uint32_t *twin, bool *marked,
                                              struct error *err);

#endif
