/* What lies between a file's bytes and its format: gzip, wide text and byte-order marks. */
#ifndef LIB_FORMATS_UNWRAP_H
#define LIB_FORMATS_UNWRAP_H

#include "lib/formats/read.h"
#include "lib/formats/source.h"

/* Points the source at the bare content. If that has to be made, it is kept in the empty buffer
 * `storage`, which the caller frees even after a failure. */
MUST_CHECK enum status unwrap(struct source *source, struct read_limits limits,
                              struct buffer *storage, struct error *err);

#endif
