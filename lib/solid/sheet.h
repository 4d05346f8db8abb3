/* A CAD model that is one open surface, as that of a sheet-metal part is. */
#ifndef LIB_SOLID_SHEET_H
#define LIB_SOLID_SHEET_H

#include "lib/spatial/closest.h"

/* A stretch of a trim line or of a hole's rim. */
struct trim_edge {
    struct vec3 from, to;
    struct vec3 outward; /* unit, in the sheet's plane */
};

struct trim_line {
    size_t count; /* 0 unless the mesh is a sheet */
    struct trim_edge *edges;
};

/* A mesh is no sheet if its open edges are cracks or a few small holes, or are ragged as those of a
 * scan are. Check the arena before use, here and below. */
struct trim_line sheet_trim_line(struct arena *arena, const struct closest_tree *tree);

/* Every open edge between the vertices that are `open`, ragged or not. */
struct trim_line sheet_rim(struct arena *arena, const struct mesh *mesh, const bool *open);

/* The skins of a sheet, at these signed distances along the surface's normals; NAN for one that is
 * not wanted. The back skin faces the other way, and two skins are joined along their rims. Vertex
 * v of the result stands for v modulo the surface's count. It lives in the arena. */
struct mesh sheet_skins(struct arena *arena, const struct mesh *surface, double front, double back);

#endif
