/* The header of a PCD file, the format of the Point Cloud Library. */
#ifndef LIB_FORMATS_PCD_HEADER_H
#define LIB_FORMATS_PCD_HEADER_H

#include "lib/formats/builder.h"
#include "lib/formats/scalar.h"
#include "lib/formats/source.h"

enum { PCD_FIELDS_MOST = 256 };

enum pcd_encoding { PCD_TEXT, PCD_BINARY, PCD_COMPRESSED };

struct pcd_field {
    enum point_value role;
    struct scalar_type type;
    size_t count;  /* of values */
    size_t offset; /* in a binary row */
};

struct pcd_header {
    enum pcd_encoding encoding;
    size_t point_count, width, height;
    struct vec3 viewpoint;
    bool has_normals;
    size_t field_count, row_size;
    struct pcd_field fields[PCD_FIELDS_MOST];
};

/* Leaves the source at the data. There is sure to be one each of x, y and z, and the size of all
 * rows fits a size_t. */
MUST_CHECK enum status pcd_header_read(struct source *source, struct pcd_header *header,
                                       struct error *err);

#endif
