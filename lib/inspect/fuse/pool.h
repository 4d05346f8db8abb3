/* The points of several scans in one frame, pooled in small cells, and a mesh through the places
 * on which enough of those scans agree. Its memory does not grow with their number. */
#ifndef LIB_INSPECT_FUSE_POOL_H
#define LIB_INSPECT_FUSE_POOL_H

#include "lib/sample/sample.h"

/* Each has a bit in a cell. */
enum { POOL_SCANS_MOST = 64 };

struct pool {
    double distance; /* between the mesh's nodes, and the side of a cell */
    size_t scan_count, room;
    struct numbering numbering;
    struct pool_cell *cells;
    struct arena arena;
};

/* For scans of about this area. Check the pool's arena before use, and free it afterwards. */
struct pool pool_start(double area, double distance);

/* Adds one scan. */
void pool_add(struct pool *pool, struct samples samples);

/* The mesh has no unused vertex, and is empty if the scans agree nowhere. */
MUST_CHECK enum status pool_mesh(const struct pool *pool, struct mesh *out, struct error *err);

#endif
