/* How libtiff is set up, and what the tags of a TIFF image say. */
#ifndef LIB_FORMATS_TIFF_HEADER_H
#define LIB_FORMATS_TIFF_HEADER_H

#include "lib/formats/height_map.h"

#include <tiffio.h>

/* libtiff's first error, in printable ASCII. Start from {0}. */
struct tiff_complaint {
    char text[ERROR_MESSAGE_SIZE / 2];
};

/* Under these, libtiff prints nothing and allocates no piece beyond the limit. `complaint` may be
 * NULL. The caller frees them. NULL if memory ran out. */
TIFFOpenOptions *tiff_options(size_t most_bytes, struct tiff_complaint *complaint);

/* The tag's value, or else its default, or else 0. */
uint16_t tiff_short_tag(TIFF *tiff, uint32_t tag);
uint32_t tiff_long_tag(TIFF *tiff, uint32_t tag);

/* Fills in all but the samples. Fails with STATUS_BAD_MESH for a picture, and for samples or a
 * compression that are not read. */
MUST_CHECK enum status tiff_describe(TIFF *tiff, struct height_map *map, struct error *err);

#endif
