/* What a file tells of a point cloud, besides the coordinates. */
#ifndef LIB_CLOUD_CLOUD_H
#define LIB_CLOUD_CLOUD_H

#include "lib/mesh/mesh.h"

/* The points are the vertices of a mesh with no faces, one for each row or pixel of the file. An
 * invalid one has the coordinates of the first valid one, so that it stretches no bounding box. */
struct cloud {
    size_t valid_count;
    bool *valid;         /* for each point; from malloc */
    float (*normals)[3]; /* finite, but of any length; from malloc; NULL if the file has none */
    size_t grid_width, grid_height; /* pixel (x, y) is point y * grid_width + x; 0 if no grid */
    bool has_viewpoint;
    struct vec3 viewpoint;
};

#endif
