/* Which closed shells are the walls of cavities. */
#ifndef LIB_REPAIR_NESTING_H
#define LIB_REPAIR_NESTING_H

#include "lib/mesh/mesh.h"

/* Marks the closed pieces that face the wrong way. A piece that lies wholly inside a solid, and
 * nowhere touches its skin, is a cavity and should face its void. One inside a cavity, or inside
 * nothing, is a solid. So a buried body counts as a cavity: a mesh cannot tell it from a cavity
 * that was wound backwards. Pieces are trusted as they are if an open one only partly surrounds
 * them, or if they are nested and touch each other.
 *
 * `piece` is as from topology_pieces, and no face may be flat. */
MUST_CHECK enum status nesting_find_inverted(const struct mesh *mesh, const uint32_t *piece,
                                             size_t piece_count, bool *inverted, struct error *err);

#endif
