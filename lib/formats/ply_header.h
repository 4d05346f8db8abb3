/* The header of a PLY file: which elements follow, and what each of their rows holds. */
#ifndef LIB_FORMATS_PLY_HEADER_H
#define LIB_FORMATS_PLY_HEADER_H

#include "lib/formats/read.h"
#include "lib/formats/scalar.h"
#include "lib/formats/source.h"

enum { PLY_ELEMENTS_MOST = 32, PLY_PROPERTIES_MOST = 512 };

enum ply_encoding { PLY_TEXT, PLY_LITTLE_ENDIAN, PLY_BIG_ENDIAN };
enum ply_content { PLY_OTHER, PLY_VERTICES, PLY_FACES, PLY_STRIPS, PLY_CAMERA };
/* The first six are in the order of enum point_value. Normals count only in a cloud, and so does
 * the camera in which the Point Cloud Library gives its viewpoint and the size of its grid. */
enum ply_role {
    PLY_X,
    PLY_Y,
    PLY_Z,
    PLY_NX,
    PLY_NY,
    PLY_NZ,
    PLY_CORNERS,
    PLY_VIEW_X,
    PLY_VIEW_Y,
    PLY_VIEW_Z,
    PLY_VIEW_WIDTH,
    PLY_VIEW_HEIGHT,
    PLY_IGNORED
};

struct ply_property {
    enum ply_role role;
    struct scalar_type value;
    struct scalar_type length; /* of size 0 unless the property is a list */
};

struct ply_element {
    struct word name;
    enum ply_content content;
    size_t count;
    size_t property_count;
    const struct ply_property *properties;
};

struct ply_header {
    enum ply_encoding encoding;
    size_t vertex_count;
    bool is_cloud, has_normals;
    size_t grid_width, grid_height; /* 0 if no comment gives them */
    struct fused_from fused;
    size_t element_count, property_count;
    struct ply_element elements[PLY_ELEMENTS_MOST];
    struct ply_property properties[PLY_PROPERTIES_MOST];
};

/* Leaves the source at the first row. Vertices are sure to have x, y and z, and faces their list of
 * corners, each exactly once. */
MUST_CHECK enum status ply_header_read(struct source *source, struct ply_header *header,
                                       struct error *err);

#endif
