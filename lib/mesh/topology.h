/* How the faces of a mesh hang together. */
#ifndef LIB_MESH_TOPOLOGY_H
#define LIB_MESH_TOPOLOGY_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

static inline size_t next_corner(size_t corner)
{
    return corner == 2 ? 0 : corner + 1;
}

static inline size_t previous_corner(size_t corner)
{
    return corner == 0 ? 2 : corner - 1;
}

/* Marks each vertex whose faces are not a closed fan wound one way: it lies on a rim, a crack, a
 * doubled face or a change of winding. One pass, with no table of edges, so that on a sound scan
 * the costly repairs touch only a few vertices. */
MUST_CHECK enum status topology_open_vertices(const struct mesh *mesh, bool *open,
                                              struct error *err);

/* Hash keys. That of a side depends on its direction, and that of an edge does not. */
static inline uint64_t side_key(uint32_t from, uint32_t to)
{
    return (uint64_t)from << 32 | to;
}

static inline uint64_t edge_key(uint32_t a, uint32_t b)
{
    return a < b ? side_key(a, b) : side_key(b, a);
}

struct edges {
    size_t count;
    uint32_t (*of_face)[3]; /* side k runs from corner k to the next */
};

/* Numbers the edges whose ends are both `among`, or all if that is NULL; the rest are NO_INDEX.
 * Check the arena before use. */
struct edges topology_edges(struct arena *arena, const struct mesh *mesh, const bool *among);

/* The sides that no other face shares, in the order of their faces. */
struct rim {
    size_t count;
    struct rim_side {
        uint32_t face, from, to;
    } * sides;
};

/* Of the edges that topology_edges numbers. It is empty if the arena fails. */
struct rim topology_rim(struct arena *arena, const struct mesh *mesh, const bool *among);

/* For each side of each face, the face across it; NO_INDEX unless the edge has just two. Check the
 * arena before use. */
uint32_t (*topology_neighbours(struct arena *arena, const struct mesh *mesh))[3];

/* Numbers the connected pieces and returns their count. A vertex of no face gets NO_INDEX. */
size_t topology_pieces(const struct mesh *mesh, uint32_t *piece);

/* A mesh cut from another, with the way back. */
struct submesh {
    struct mesh mesh;
    uint32_t *source; /* each vertex's number in the other mesh; from malloc */
};

/* The piece with the most area among the faces whose corners are all `kept` (NULL: all faces).
 * It has no unused vertex, and is empty if no face is kept. */
MUST_CHECK enum status topology_largest_piece(const struct mesh *mesh, const bool *kept,
                                              struct submesh *out, struct error *err);
void submesh_free(struct submesh *submesh);

#endif
