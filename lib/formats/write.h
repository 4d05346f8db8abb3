/* Mesh files for other programs. Each function appends to `out`, keeps the order of vertices and
 * faces, and can fail only for lack of memory unless it says otherwise. */
#ifndef LIB_FORMATS_WRITE_H
#define LIB_FORMATS_WRITE_H

#include "lib/formats/read.h"

/* Binary PLY. Coordinates are floats, or doubles where floats would move a vertex by more than a
 * millionth of the mesh's size. */
MUST_CHECK enum status mesh_write_ply(const struct mesh *mesh, struct buffer *out,
                                      struct error *err);

/* The same, with a comment by which it is known again as a nominal from scans. */
MUST_CHECK enum status fused_write_ply(const struct mesh_file *nominal, struct buffer *out,
                                       struct error *err);

MUST_CHECK enum status mesh_write_stl(const struct mesh *mesh, struct buffer *out,
                                      struct error *err);

struct vertex_values {
    const char *name;    /* one word, such as "deviation_mm" */
    const float *values; /* one for each vertex; NAN where there is none */
    double range; /* the magnitude with the deepest colour; 0 or NAN lets the values decide */
    const char *comment; /* one more line for the header, or NULL */
};

/* Binary PLY, coloured from blue at -range through white to red at +range, so that scores without
 * a sign use the red half. A vertex with no value is grey. The values follow as the properties
 * "quality" (which MeshLab shows; 0 for none) and "scalar_<name>" (which CloudCompare shows), and a
 * comment gives the range. */
MUST_CHECK enum status mesh_write_coloured_ply(const struct mesh *mesh, struct vertex_values values,
                                               struct buffer *out, struct error *err);

/* Likewise for a scan. Viewers cannot light bare points, so a cloud gets normals, and as "radius"
 * that of a disc with each point's share of the surface. Both are 0 for an invalid or stray point.
 * Fails as surface_of_cloud does. */
MUST_CHECK enum status scan_write_coloured_ply(const struct mesh_file *scan,
                                               struct vertex_values values, unsigned threads,
                                               struct buffer *out, struct error *err);

#endif
