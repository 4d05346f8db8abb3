/* What the header of a PNG or TIFF file tells, with no pixel unpacked. Neither function moves the
 * file's offset. */
#ifndef LIB_FORMATS_IMAGE_FILE_H
#define LIB_FORMATS_IMAGE_FILE_H

#include "lib/base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* Fails with STATUS_INVALID for an image that can be no height map, such as a screenshot. Any
 * other file passes, also a damaged one. */
MUST_CHECK enum status image_file_check_kind(int file, struct error *err);

/* Whether a TIFF file of this size holds its tags, and all the pixels that they point to. */
bool tiff_file_is_whole(int file, size_t size);

#endif
