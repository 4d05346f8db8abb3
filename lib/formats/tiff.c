/* Height maps in TIFF and BigTIFF, through libtiff, which undoes compression and byte order. */
#include "lib/formats/formats.h"
#include "lib/formats/tiff_header.h"

#include <stdio.h>
#include <stdlib.h>

enum { PAGES_MOST = 64 };

struct tiff_reader {
    struct bytes content;
    uint64_t offset;
    struct tiff_complaint complaint;
    TIFF *tiff;
    struct height_map map;
};

/* A tile, or a strip, which is as wide as the image. It holds every channel, or only one. */
struct block_shape {
    bool is_tile;
    size_t width, height, channels;
};

bool tiff_recognise(struct source source)
{
    static const char signatures[][4] = {
        {'I', 'I', 42, 0}, {'M', 'M', 0, 42}, {'I', 'I', 43, 0}, {'M', 'M', 0, 43}};
    for (size_t s = 0; s < COUNT_OF(signatures) && source_left(&source) >= sizeof *signatures; s++)
        if (memcmp(source.at, signatures[s], sizeof *signatures) == 0)
            return true;
    return false;
}

static tmsize_t on_read(thandle_t handle, void *out, tmsize_t wanted)
{
    struct tiff_reader *reader = handle;
    const size_t at = fewer(reader->offset, reader->content.size);
    const size_t size = fewer((size_t)wanted, reader->content.size - at);
    memcpy(out, reader->content.data + at, size);
    reader->offset += size;
    return (tmsize_t)size;
}

static tmsize_t on_write(thandle_t handle, void *data, tmsize_t size)
{
    (void)handle, (void)data, (void)size;
    return -1;
}

static toff_t on_size(thandle_t handle)
{
    return ((const struct tiff_reader *)handle)->content.size;
}

static toff_t on_seek(thandle_t handle, toff_t offset, int whence)
{
    struct tiff_reader *reader = handle;
    const toff_t from = whence == SEEK_END ? on_size(handle) : reader->offset;
    return reader->offset = whence == SEEK_SET ? offset : from + offset;
}

static int on_close(thandle_t handle)
{
    (void)handle;
    return 0;
}

static enum status damaged(const struct tiff_reader *reader, struct error *err)
{
    return error_set(err, STATUS_BAD_MESH, "the image is damaged or cut short (%s)",
                     *reader->complaint.text ? reader->complaint.text
                                             : "its pixels do not fill it");
}

static enum status open_tiff(struct tiff_reader *reader, size_t most_bytes, struct error *err)
{
    TIFFOpenOptions *options = tiff_options(most_bytes, &reader->complaint);
    if (!options)
        return error_no_memory(err, "the image");
    reader->tiff = TIFFClientOpenExt("TIFF", "rm", reader, on_read, on_write, on_seek, on_close,
                                     on_size, NULL, NULL, options);
    TIFFOpenOptionsFree(options);
    return reader->tiff ? STATUS_OK : damaged(reader, err);
}

static struct block_shape shape_of(TIFF *tiff, const struct height_map *map)
{
    const size_t channels =
        tiff_short_tag(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? 1 : map->channels;
    if (TIFFIsTiled(tiff))
        return (struct block_shape){true, tiff_long_tag(tiff, TIFFTAG_TILEWIDTH),
                                    tiff_long_tag(tiff, TIFFTAG_TILELENGTH), channels};
    return (struct block_shape){
        false, map->width, fewer(tiff_long_tag(tiff, TIFFTAG_ROWSPERSTRIP), map->height), channels};
}

/* Tiles reach past the image's edge, and are unpacked whole. */
static enum status check_blocks(const struct tiff_reader *reader, struct block_shape shape,
                                size_t most_bytes, struct error *err)
{
    if (shape.width == 0 || shape.height == 0)
        return damaged(reader, err);
    const struct height_map *map = &reader->map;
    const double width = ceil((double)map->width / (double)shape.width) * (double)shape.width;
    const double height = ceil((double)map->height / (double)shape.height) * (double)shape.height;
    if (shape.is_tile && width * height * (double)height_map_pixel_size(map) > (double)most_bytes)
        return error_set(err, STATUS_TOO_LARGE,
                         "its tiles would unpack to more than the limit of %zu bytes", most_bytes);
    return STATUS_OK;
}

/* Unpacks the block that starts at this pixel and channel, and copies it into the map. */
static bool read_block(struct tiff_reader *reader, struct block_shape shape, size_t left,
                       size_t top, size_t channel, char *block)
{
    const struct height_map *map = &reader->map;
    TIFF *tiff = reader->tiff;
    const size_t rows = fewer(shape.height, map->height - top);
    const size_t columns = fewer(shape.width, map->width - left);
    const size_t item = shape.channels * map->type.size, pixel = height_map_pixel_size(map);
    const tmsize_t size = (tmsize_t)((shape.is_tile ? shape.height : rows) * shape.width * item);
    const uint32_t x = (uint32_t)left, y = (uint32_t)top;
    const uint16_t plane = (uint16_t)channel;
    const tmsize_t got =
        shape.is_tile
            ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, plane), block, size)
            : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), block, size);
    if (got != size)
        return false;
    char *first = map->samples + (top * map->width + left) * pixel + channel * map->type.size;
    for (size_t r = 0; r < rows; r++)
        for (size_t c = 0; c < columns; c++)
            memcpy(first + (r * map->width + c) * pixel, block + (r * shape.width + c) * item,
                   item);
    return true;
}

static enum status read_blocks(struct tiff_reader *reader, struct block_shape shape,
                               struct error *err)
{
    const struct height_map *map = &reader->map;
    char *block = calloc(shape.width * shape.height, shape.channels * map->type.size);
    if (!block)
        return error_no_memory(err, "the image");
    bool is_whole = true;
    for (size_t channel = 0; channel < map->channels && is_whole; channel += shape.channels)
        for (size_t top = 0; top < map->height && is_whole; top += shape.height)
            for (size_t left = 0; left < map->width && is_whole; left += shape.width)
                is_whole = read_block(reader, shape, left, top, channel, block);
    free(block);
    return is_whole ? STATUS_OK : damaged(reader, err);
}

/* Of several pages, nothing tells which holds the heights. Previews do not count. */
static enum status check_pages(struct tiff_reader *reader, struct error *err)
{
    TIFF *tiff = reader->tiff;
    for (size_t page = 1; !TIFFLastDirectory(tiff); page++) {
        if (!TIFFReadDirectory(tiff))
            return damaged(reader, err);
        if (page == PAGES_MOST ||
            !(tiff_long_tag(tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE))
            return error_set(err, STATUS_BAD_MESH,
                             "it has several pages; export one image, with the heights alone or "
                             "with x, y and z as its channels");
    }
    return STATUS_OK;
}

static enum status read_samples(struct tiff_reader *reader, const struct builder *builder,
                                struct error *err)
{
    struct height_map *map = &reader->map;
    if (tiff_describe(reader->tiff, map, err) || height_map_allocate(map, builder, err))
        return err->status;
    const struct block_shape shape = shape_of(reader->tiff, map);
    if (check_blocks(reader, shape, builder->limits.bytes, err) || read_blocks(reader, shape, err))
        return err->status;
    return check_pages(reader, err);
}

enum status tiff_read(struct source *source, struct builder *builder, struct error *err)
{
    struct tiff_reader reader = {.content = source_bytes(source)};
    enum status status = open_tiff(&reader, builder->limits.bytes, err);
    if (status)
        return status;
    status = read_samples(&reader, builder, err);
    TIFFClose(reader.tiff);
    if (!status)
        status = height_map_build(&reader.map, builder, err);
    free(reader.map.samples);
    return status;
}
