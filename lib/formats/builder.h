/* A mesh or cloud as a reader collects it. What every format must check is checked here: the
 * limits, the coordinates, and that there is anything. Start from `{.limits = ...}`. */
#ifndef LIB_FORMATS_BUILDER_H
#define LIB_FORMATS_BUILDER_H

#include "lib/formats/points.h"

/* Far beyond any part in any unit, and small enough that products of coordinates stay finite. */
#define COORDINATE_MOST 1e12

struct builder {
    struct read_limits limits;
    const struct camera *camera; /* for a height map */
    struct mesh_file file;
    bool from_floats; /* the file stores coordinates in single precision */
    size_t vertex_room, face_room, normal_room;
    size_t polygon_count;        /* kept once file.face_origin exists */
    size_t short_polygons;       /* with under three corners */
    size_t corner_count;         /* of the open polygon */
    uint32_t first, most_recent; /* its corners */
};

size_t builder_most_vertices(const struct builder *builder);

/* Makes room for this many more, or fails with STATUS_TOO_LARGE. A count from a header must first
 * be held against the size of the file. */
MUST_CHECK enum status builder_reserve(struct builder *builder, size_t vertices, size_t faces,
                                       struct error *err);

/* False for NaN too. */
static inline bool builder_accepts(struct vec3 point)
{
    return fabs(point.x) <= COORDINATE_MOST && fabs(point.y) <= COORDINATE_MOST &&
           fabs(point.z) <= COORDINATE_MOST;
}

MUST_CHECK enum status builder_add_vertex(struct builder *builder, struct vec3 point,
                                          struct error *err);

/* A point of a cloud, which is invalid if a coordinate is not finite or beyond 1e20. Either all the
 * points of a file have normals, or none. A file with invalid points must have no faces. */
MUST_CHECK enum status builder_add_point(struct builder *builder, const double values[POINT_OTHER],
                                         bool has_normal, struct error *err);
/* A single row or column is no grid, and neither is one that the points turn out not to fill. */
void builder_set_grid(struct builder *builder, size_t width, size_t height);

/* A face is given corner by corner, and then closed. Its vertices may come later, so the reader
 * says how many there will be. */
MUST_CHECK enum status builder_add_corner(struct builder *builder, int64_t vertex,
                                          size_t vertex_count, struct error *err);
MUST_CHECK enum status builder_close_face(struct builder *builder, struct error *err);

/* Triangulates the polygons and hands the mesh over. */
MUST_CHECK enum status builder_finish(struct builder *builder, struct mesh_file *out,
                                      struct error *err);
void builder_free(struct builder *builder);

/* realloc for arrays of many megabytes that are about to be filled. */
void *builder_resize_array(void *array, size_t count, size_t item_size);

#endif
