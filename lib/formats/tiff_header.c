#include "lib/formats/tiff_header.h"

#include <stdio.h>

/* libtiff needs buffers of its own, however low the limit on files is. */
enum { ALLOCATION_LEAST = 1 << 20 };

/* Warnings come with no context, and are of tags that we do not use. Returning 1 keeps libtiff from
 * printing. */
__attribute__((format(printf, 4, 0))) static int
on_complaint(TIFF *tiff, void *context, const char *module, const char *format, va_list arguments)
{
    (void)tiff, (void)module;
    struct tiff_complaint *complaint = context;
    if (!complaint || *complaint->text)
        return 1;
    vsnprintf(complaint->text, sizeof complaint->text, format, arguments);
    for (char *c = complaint->text; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    return 1;
}

TIFFOpenOptions *tiff_options(size_t most_bytes, struct tiff_complaint *complaint)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        return NULL;
    TIFFOpenOptionsSetMaxSingleMemAlloc(
        options, (tmsize_t)(most_bytes > ALLOCATION_LEAST ? most_bytes : ALLOCATION_LEAST));
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_complaint, complaint);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_complaint, NULL);
    return options;
}

uint16_t tiff_short_tag(TIFF *tiff, uint32_t tag)
{
    uint16_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

uint32_t tiff_long_tag(TIFF *tiff, uint32_t tag)
{
    uint32_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

static enum status read_type(TIFF *tiff, struct height_map *map, struct error *err)
{
    const unsigned bits = tiff_short_tag(tiff, TIFFTAG_BITSPERSAMPLE);
    const unsigned format = tiff_short_tag(tiff, TIFFTAG_SAMPLEFORMAT);
    map->channels = tiff_short_tag(tiff, TIFFTAG_SAMPLESPERPIXEL);
    map->type = (struct scalar_type){format == SAMPLEFORMAT_IEEEFP ? SCALAR_REAL
                                     : format == SAMPLEFORMAT_INT  ? SCALAR_SIGNED
                                                                   : SCALAR_UNSIGNED,
                                     bits / 8};
    const bool is_colour = tiff_short_tag(tiff, TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_PALETTE ||
                           (map->channels >= 3 && bits <= 16 && map->type.kind == SCALAR_UNSIGNED);
    if (is_colour || bits <= 8)
        return error_set(err, STATUS_BAD_MESH,
                         "it is a picture in %u-bit %s, and no height map; " PICTURE_ADVICE, bits,
                         is_colour ? "colour" : "grey");
    if (format > SAMPLEFORMAT_VOID ||
        !(bits == 32 || bits == 64 || (bits == 16 && map->type.kind != SCALAR_REAL)))
        return error_set(err, STATUS_BAD_MESH,
                         "its samples of %u bits are of a type that is not read; export integers "
                         "of 16 or 32 bits, or floats of 32 or 64",
                         bits);
    if (map->channels != 1 && map->channels < 3)
        return error_set(err, STATUS_BAD_MESH,
                         "it has %zu channels; export the heights alone, or x, y and z",
                         map->channels);
    return STATUS_OK;
}

static enum status read_layout(TIFF *tiff, struct height_map *map, struct error *err)
{
    const uint16_t compression = tiff_short_tag(tiff, TIFFTAG_COMPRESSION);
    static const uint16_t lossless[] = {
        COMPRESSION_NONE, COMPRESSION_LZW,  COMPRESSION_PACKBITS,     COMPRESSION_DEFLATE,
        COMPRESSION_ZSTD, COMPRESSION_LZMA, COMPRESSION_ADOBE_DEFLATE};
    bool is_known = false;
    for (size_t c = 0; c < COUNT_OF(lossless); c++)
        is_known |= compression == lossless[c];
    if (!is_known)
        return error_set(err, STATUS_BAD_MESH,
                         "compression scheme %u is not read; export it with none, LZW or Deflate",
                         compression);
    const uint16_t corner = tiff_short_tag(tiff, TIFFTAG_ORIENTATION);
    map->is_mirrored = corner == ORIENTATION_TOPRIGHT || corner == ORIENTATION_BOTLEFT ||
                       corner == ORIENTATION_LEFTTOP || corner == ORIENTATION_RIGHTBOT;
    map->width = tiff_long_tag(tiff, TIFFTAG_IMAGEWIDTH);
    map->height = tiff_long_tag(tiff, TIFFTAG_IMAGELENGTH);
    return STATUS_OK;
}

enum status tiff_describe(TIFF *tiff, struct height_map *map, struct error *err)
{
    const enum status status = read_type(tiff, map, err);
    return status ? status : read_layout(tiff, map, err);
}
