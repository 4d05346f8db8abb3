#include "lib/formats/unwrap.h"

#include "lib/base/text.h"
#include "lib/formats/formats.h"
#include "lib/formats/gzip.h"

static void adopt(struct source *source, struct buffer *storage, struct buffer content)
{
    buffer_free(storage);
    *storage = content;
    *source = source_open(buffer_bytes(storage), false);
}

enum status unwrap(struct source *source, struct read_limits limits, struct buffer *storage,
                   struct error *err)
{
    if (source_left(source) > limits.bytes)
        return error_set(err, STATUS_TOO_LARGE, "the file is larger than the limit of %zu bytes",
                         limits.bytes);
    for (size_t depth = 0; gzip_recognise(source_bytes(source)); depth++) {
        if (depth == limits.nesting)
            return error_set(err, STATUS_TOO_LARGE, "gzip nests deeper than the limit of %zu",
                             depth);
        struct buffer unpacked = {0};
        const enum status status = gzip_unpack(source_bytes(source), limits.bytes, &unpacked, err);
        adopt(source, storage, unpacked);
        if (status)
            return status;
    }
    /* The header of a binary STL file may look like either kind of text, and so may low heights. */
    if (stl_binary_fits_exactly(*source) || tiff_recognise(*source))
        return STATUS_OK;
    if (text_is_wide(source_bytes(source))) {
        struct buffer narrow = {0};
        const enum status status = text_decode(source_bytes(source), &narrow, NULL, err);
        adopt(source, storage, narrow);
        if (status)
            return err->status = status == STATUS_INVALID ? STATUS_BAD_MESH : status;
    }
    source->at = (const char *)text_skip_mark(source_bytes(source)).data;
    return STATUS_OK;
}
