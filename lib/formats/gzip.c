#include "lib/formats/gzip.h"

#define ZLIB_CONST
#include <string.h>
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
    CHUNK_SIZE = 1 << 16,
    ORDINARY_RATIO_MOST = 32, /* ASCII STL, which packs best, reaches about 20 */
};

bool gzip_recognise(struct bytes content)
{
    static const uint8_t magic[] = {0x1F, 0x8B, Z_DEFLATED};
    return content.size >= sizeof magic && memcmp(content.data, magic, sizeof magic) == 0;
}

struct unpacking {
    struct bytes packed;
    size_t most_bytes;
    size_t most_kept; /* output past this is only counted */
    size_t size;
};

static enum status inflate_members(z_stream *stream, struct unpacking *job, struct buffer *out,
                                   struct error *err)
{
    for (size_t taken = 0;;) {
        uint8_t chunk[CHUNK_SIZE];
        const size_t left = job->packed.size - taken;
        stream->next_in = job->packed.data + taken;
        stream->avail_in = left < CHUNK_SIZE ? (uInt)left : CHUNK_SIZE;
        stream->next_out = chunk;
        stream->avail_out = sizeof chunk;
        const int result = inflate(stream, Z_NO_FLUSH);
        taken = (size_t)(stream->next_in - job->packed.data);
        job->size += sizeof chunk - stream->avail_out;
        if (job->size > job->most_bytes)
            return error_set(err, STATUS_TOO_LARGE,
                             "gzip: the content is larger than the limit of %zu bytes",
                             job->most_bytes);
        if (job->size <= job->most_kept)
            buffer_put(out, chunk, sizeof chunk - stream->avail_out);
        if (out->failed || result == Z_MEM_ERROR)
            return error_no_memory(err, "the unpacked file");
        if (result == Z_STREAM_END) {
            if (!gzip_recognise((struct bytes){stream->next_in, job->packed.size - taken}))
                return STATUS_OK;
            inflateReset(stream);
        } else if (result != Z_OK) {
            return error_set(err, STATUS_BAD_MESH, "gzip: byte %zu: the file is %s", taken,
                             result == Z_BUF_ERROR ? "cut short" : "damaged");
        }
    }
}

static enum status unpack(struct unpacking *job, struct buffer *out, struct error *err)
{
    z_stream stream = {0};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK)
        return error_no_memory(err, "unpacking");
    job->size = out->size = 0;
    const enum status status = inflate_members(&stream, job, out, err);
    inflateEnd(&stream);
    return status;
}

enum status gzip_unpack(struct bytes packed, size_t most_bytes, struct buffer *out,
                        struct error *err)
{
    /* Content that expands more than any real mesh is only counted in a first pass, so that a
     * decompression bomb is refused without taking memory. */
    struct unpacking job = {packed, most_bytes, .most_kept = ORDINARY_RATIO_MOST * packed.size};
    const enum status status = unpack(&job, out, err);
    if (status || job.size == out->size)
        return status;
    job.most_kept = job.size;
    return unpack(&job, out, err);
}
