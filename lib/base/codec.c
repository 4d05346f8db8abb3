#include "lib/base/codec.h"

#include <string.h>
#include <zlib.h>

struct codec codec_writer(struct buffer *out)
{
    return (struct codec){.out = out, .start = out->size};
}

struct codec codec_reader(struct bytes encoded, struct arena *arena)
{
    uint32_t checksum;
    struct codec codec = {.in = {.failed = true}, .arena = arena};
    if (encoded.size < sizeof checksum)
        return codec;
    encoded.size -= sizeof checksum;
    memcpy(&checksum, encoded.data + encoded.size, sizeof checksum);
    codec.in = (struct cursor){encoded, crc32_z(0, encoded.data, encoded.size) != checksum};
    return codec;
}

void codec_bytes(struct codec *codec, void *data, size_t size)
{
    if (codec->out)
        buffer_put(codec->out, data, size);
    else
        cursor_get(&codec->in, data, size);
}

void *codec_items(struct codec *codec, void *items, size_t count, size_t item_size)
{
    if (!codec->out)
        return cursor_get_array(&codec->in, codec->arena, count, item_size);
    buffer_put(codec->out, items, count * item_size);
    return items;
}

void *codec_room(struct codec *codec, void *items, size_t *count, size_t item_size)
{
    codec_value(codec, *count);
    if (codec->out)
        return items;
    /* Every item takes a byte at least, which bounds what a damaged count can ask for. */
    codec->in.failed |= *count > codec->in.rest.size;
    items = codec->in.failed ? NULL : arena_alloc(codec->arena, *count, item_size);
    if (!items)
        *count = 0;
    return items;
}

void codec_vec3(struct codec *codec, struct vec3 *point)
{
    codec_value(codec, point->x);
    codec_value(codec, point->y);
    codec_value(codec, point->z);
}

void codec_pose(struct codec *codec, struct pose *pose)
{
    for (size_t row = 0; row < 3; row++)
        codec_vec3(codec, &pose->rows[row]);
    codec_vec3(codec, &pose->shift);
}

void codec_warnings(struct codec *codec, struct warnings *warnings)
{
    codec_value(codec, warnings->count);
    for (size_t w = 0; w < warnings->count && w < WARNINGS_MOST; w++)
        codec_value(codec, warnings->text[w]);
}

enum status codec_finish(struct codec *codec, const char *what, struct error *err)
{
    struct buffer *out = codec->out;
    if (out && !out->failed) {
        const uint32_t checksum =
            (uint32_t)crc32_z(0, out->data + codec->start, out->size - codec->start);
        buffer_put(out, &checksum, sizeof checksum);
    }
    if (out ? out->failed : codec->arena->failed)
        return error_no_memory(err, what);
    if (!out && (codec->in.failed || codec->in.rest.size > 0))
        return error_set(err, STATUS_CORRUPT, "the stored copy of %s is damaged", what);
    return STATUS_OK;
}
