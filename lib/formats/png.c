/* Height maps in PNG, through libpng. Samples are taken as they are stored: gamma is not applied.
 */
#include "lib/formats/formats.h"
#include "lib/formats/height_map.h"

#include <png.h>
#include <stdlib.h>

enum { SIGNATURE_SIZE = 8 };

bool png_recognise(struct source source)
{
    /* The rest of the signature is there to show damage, which libpng then names. */
    return source_left(&source) >= SIGNATURE_SIZE && memcmp(source.at, "\x89PNG", 4) == 0;
}

enum status png_check_kind(int kind, int bits, struct error *err)
{
    if (kind != PNG_COLOR_TYPE_GRAY || bits != 16)
        return error_set(err, STATUS_BAD_MESH,
                         "it is a picture in %d-bit %s, and no height map; " PICTURE_ADVICE, bits,
                         kind & PNG_COLOR_MASK_COLOR   ? "colour"
                         : kind & PNG_COLOR_MASK_ALPHA ? "grey with transparency"
                                                       : "grey");
    return STATUS_OK;
}

static void on_error(png_structp png, png_const_charp message)
{
    error_format(png_get_error_ptr(png), STATUS_BAD_MESH, "the image is damaged or cut short (%s)",
                 message);
    png_longjmp(png, 1);
}

/* libpng warns only of chunks that we do not use. */
static void on_warning(png_structp png, png_const_charp message)
{
    (void)png, (void)message;
}

static void on_read(png_structp png, png_bytep out, size_t size)
{
    struct source *source = png_get_io_ptr(png);
    if (size > source_left(source))
        png_error(png, "the file ends early");
    memcpy(out, source->at, size);
    source->at += size;
}

static enum status read_samples(png_structp png, png_infop info, const struct builder *builder,
                                struct height_map *map, struct error *err)
{
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    /* Texts and colour profiles are packed too, and would be unpacked outside our limits. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    if (png_check_kind(png_get_color_type(png, info), png_get_bit_depth(png, info), err))
        return err->status;
    map->width = png_get_image_width(png, info);
    map->height = png_get_image_height(png, info);
    if (height_map_allocate(map, builder, err))
        return err->status;
    const size_t row_size = map->width * height_map_pixel_size(map);
    for (int passes = png_set_interlace_handling(png); passes > 0; passes--)
        for (size_t row = 0; row < map->height; row++)
            png_read_row(png, (png_bytep)map->samples + row * row_size, NULL);
    png_read_end(png, NULL);
    return STATUS_OK;
}

/* The jump lands in a function of its own, so that it finds no local variable changed. */
static enum status try_samples(png_structp png, png_infop info, const struct builder *builder,
                               struct height_map *map, struct error *err)
{
    if (setjmp(png_jmpbuf(png)))
        return STATUS_BAD_MESH;
    return read_samples(png, info, builder, map, err);
}

enum status png_read(struct source *source, struct builder *builder, struct error *err)
{
    struct height_map map = {.channels = 1, .type = {SCALAR_UNSIGNED, 2}, .is_big_endian = true};
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, err, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, source, on_read);
    enum status status =
        info ? try_samples(png, info, builder, &map, err) : error_no_memory(err, "the image");
    png_destroy_read_struct(&png, &info, NULL);
    if (!status)
        status = height_map_build(&map, builder, err);
    free(map.samples);
    return status;
}
