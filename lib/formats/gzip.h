/* gzip, around a file of any format. */
#ifndef LIB_FORMATS_GZIP_H
#define LIB_FORMATS_GZIP_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

bool gzip_recognise(struct bytes content);

/* Unpacks every member into the empty buffer `out`, which the caller frees even after a failure.
 * Fails with STATUS_BAD_MESH if the data is damaged, and with STATUS_TOO_LARGE past `most_bytes`,
 * in which case it has taken little memory. */
MUST_CHECK enum status gzip_unpack(struct bytes packed, size_t most_bytes, struct buffer *out,
                                   struct error *err);

#endif
