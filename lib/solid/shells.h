/* The connected pieces of a mesh as the skins of solids, and where they meet. */
#ifndef LIB_SOLID_SHELLS_H
#define LIB_SOLID_SHELLS_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

struct shell {
    struct box box;
    double volume;  /* below 0 if the shell faces inward */
    bool is_closed; /* but for cracks and pinholes */
    uint32_t first_face;
};

/* By the first test of closure alone. `flux` is the integral of the normal over the shell. */
bool shell_may_be_closed(struct vec3 flux, double area);

/* One for each piece; `piece` is as from topology_pieces. Check the arena before use. */
struct shell *shells_measure(struct arena *arena, const struct mesh *mesh, const uint32_t *piece,
                             size_t piece_count);

/* The distance within which the shells' faces touch: what rounding in a file can have opened. */
double shells_tolerance(const struct shell *shells, size_t count);

/* Pairs of faces that touch or cross. Each pair is listed in both orders. */
struct contacts {
    size_t count;
    uint32_t *face, *other;
};

/* Between faces of different groups. `group` has one below `group_count` for each face, or NO_INDEX
 * for a face to pass over. No face may be flat. It is quick if one group has most of the faces.
 * Check the arena before use. */
struct contacts shells_contacts(struct arena *arena, const struct mesh *mesh, const uint32_t *group,
                                size_t group_count, double tolerance);

#endif
