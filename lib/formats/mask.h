/* Some pixels of a scan's grid, as an image. */
#ifndef LIB_FORMATS_MASK_H
#define LIB_FORMATS_MASK_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

/* Appends an 8-bit grey PNG that is 255 at the listed pixels, which are numbered row by row, and 0
 * elsewhere. Fails with STATUS_CORRUPT if one is outside the image. */
MUST_CHECK enum status mask_write_png(size_t width, size_t height, const uint32_t *pixels,
                                      size_t count, struct buffer *out, struct error *err);

#endif
