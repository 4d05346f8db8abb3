#include "tests/unit/support/saved_map.h"

#include <png.h>
#include <string.h>
#include <sys/mman.h>
#include <tiffio.h>
#include <unistd.h>

enum { TILE_SIDE_MOST = 64, PIXEL_SIZE_MOST = 32 };

struct camera map_camera(void)
{
    struct camera camera = camera_none();
    camera.pitch_x_mm = 0.5;
    camera.pitch_y_mm = 0.75;
    camera.height_scale_mm = 1.0 / 64;
    return camera;
}

bool map_is_blind(size_t pixel)
{
    return pixel == 0 || pixel == 25 || pixel == 2 * MAP_WIDTH - 1 || pixel == MAP_PIXELS - 1;
}

unsigned map_value(size_t pixel)
{
    const size_t column = pixel % MAP_WIDTH, row = pixel / MAP_WIDTH;
    const bool is_boss = column > 6 && column < 12 && row > 4 && row < 10;
    return (unsigned)(300 + 5 * column + 3 * row + pixel * pixel % 7) + (is_boss ? 120 : 0);
}

struct vec3 map_point(size_t pixel)
{
    const size_t column = pixel % MAP_WIDTH, row = pixel / MAP_WIDTH;
    return (struct vec3){0.5 * (double)column, -0.75 * (double)row, map_value(pixel) / 64.0};
}

static double tiff_value(struct tiff_saving saving, size_t pixel, size_t channel)
{
    const bool is_real = saving.format == SAMPLEFORMAT_IEEEFP;
    const size_t column = pixel % MAP_WIDTH, row = pixel / MAP_WIDTH;
    if (map_is_blind(pixel))
        return is_real ? NAN : saving.format == SAMPLEFORMAT_INT ? -ldexp(1, saving.bits - 1) : 0;
    if (saving.channels < 3 || channel > 2)
        return map_value(pixel);
    const struct vec3 steps = {(double)column, -(double)row, map_value(pixel)};
    return vec3_along(is_real ? map_point(pixel) : steps, (int)channel);
}

static void store_sample(struct tiff_saving saving, double value, char *out)
{
    if (saving.format != SAMPLEFORMAT_IEEEFP)
        memcpy(out, &(int64_t){(int64_t)value}, saving.bits / 8U);
    else if (saving.bits == 32)
        memcpy(out, &(float){(float)value}, sizeof(float));
    else
        memcpy(out, &value, saving.bits / 8U);
}

static void write_block(TIFF *tiff, struct tiff_saving saving, uint32_t left, uint32_t top,
                        uint16_t plane)
{
    static char block[TILE_SIDE_MOST * TILE_SIDE_MOST * PIXEL_SIZE_MOST];
    const size_t width = saving.tile ? saving.tile : MAP_WIDTH;
    const size_t bottom = top + (saving.tile ? saving.tile : saving.rows_per_strip);
    const size_t channels = saving.is_planar ? 1 : saving.channels;
    char *at = block;
    for (size_t row = top; row < bottom && (saving.tile || row < MAP_HEIGHT); row++)
        for (size_t column = left; column < left + width; column++)
            for (size_t c = 0; c < channels; c++, at += saving.bits / 8)
                store_sample(saving, tiff_value(saving, row * MAP_WIDTH + column, plane + c), at);
    if (saving.tile)
        TIFFWriteEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane), block, at - block);
    else
        TIFFWriteEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block, at - block);
}

static void write_page(TIFF *tiff, struct tiff_saving saving)
{
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, MAP_WIDTH);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, MAP_HEIGHT);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, saving.bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, saving.format);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, saving.channels);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC,
                 saving.channels == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG,
                 saving.is_planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, saving.compression);
    if (saving.predictor)
        TIFFSetField(tiff, TIFFTAG_PREDICTOR, saving.predictor);
    if (saving.orientation)
        TIFFSetField(tiff, TIFFTAG_ORIENTATION, saving.orientation);
    if (saving.tile) {
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, saving.tile);
        TIFFSetField(tiff, TIFFTAG_TILELENGTH, saving.tile);
    } else {
        TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, saving.rows_per_strip);
    }
    const uint16_t planes = saving.is_planar ? saving.channels : 1;
    for (uint16_t plane = 0; plane < planes; plane++)
        for (uint32_t top = 0; top < MAP_HEIGHT;
             top += saving.tile ? saving.tile : saving.rows_per_strip)
            for (uint32_t left = 0; left < MAP_WIDTH; left += saving.tile ? saving.tile : MAP_WIDTH)
                write_block(tiff, saving, left, top, plane);
    TIFFWriteDirectory(tiff);
}

void saved_tiff(struct tiff_saving saving, struct buffer *out)
{
    saving.format = saving.format ? saving.format : SAMPLEFORMAT_UINT;
    saving.bits = saving.bits ? saving.bits : 16;
    saving.channels = saving.channels ? saving.channels : 1;
    saving.compression = saving.compression ? saving.compression : COMPRESSION_NONE;
    saving.rows_per_strip = saving.rows_per_strip ? saving.rows_per_strip : MAP_HEIGHT;
    const int file = memfd_create("map", MFD_CLOEXEC);
    TIFF *tiff = TIFFFdOpen(dup(file), "map", saving.mode ? saving.mode : "w");
    for (size_t page = 0; page <= saving.more_pages; page++) {
        if (page > 0 && saving.pages_are_previews)
            TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_REDUCEDIMAGE);
        write_page(tiff, saving);
    }
    TIFFClose(tiff);
    const size_t size = (size_t)lseek(file, 0, SEEK_END);
    out->failed |= pread(file, buffer_extend(out, size), size, 0) != (ssize_t)size;
    close(file);
}

static void put_png_bytes(png_structp png, png_bytep data, size_t size)
{
    buffer_put(png_get_io_ptr(png), data, size);
}

void saved_png(int bits, int colour_type, bool is_interlaced, struct buffer *out)
{
    png_byte samples[MAP_HEIGHT][MAP_WIDTH * 8] = {0};
    png_bytep rows[MAP_HEIGHT];
    for (size_t pixel = 0; pixel < MAP_PIXELS; pixel++) {
        png_bytep row = rows[pixel / MAP_WIDTH] = samples[pixel / MAP_WIDTH];
        if (bits == 16 && colour_type == PNG_COLOR_TYPE_GRAY && !map_is_blind(pixel))
            png_save_uint_16(row + 2 * (pixel % MAP_WIDTH), map_value(pixel));
    }
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, out, put_png_bytes, NULL);
    png_set_IHDR(png, info, MAP_WIDTH, MAP_HEIGHT, bits, colour_type,
                 is_interlaced ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_gAMA(png, info, 1 / 2.2);
    png_set_rows(png, info, rows);
    png_write_png(png, info, PNG_TRANSFORM_IDENTITY, NULL);
    png_destroy_write_struct(&png, &info);
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

void saved_matrix(struct matrix_saving saving, struct buffer *out)
{
    buffer_printf(out, "%s%s", or_empty(saving.head), or_empty(saving.corner));
    for (size_t column = 0; saving.corner && column < MAP_WIDTH; column++)
        buffer_printf(out, "%.3f%s", 0.0625 * (double)column - 0.5,
                      column + 1 < MAP_WIDTH ? saving.separator : "\n");
    for (size_t row = 0; row < MAP_HEIGHT; row++) {
        if (saving.has_row_places)
            buffer_printf(out, "%zu%s", row, saving.separator);
        for (size_t pixel = row * MAP_WIDTH; pixel < (row + 1) * MAP_WIDTH; pixel++) {
            buffer_printf(out, "%s", pixel % MAP_WIDTH ? saving.separator : "");
            if (map_is_blind(pixel))
                buffer_printf(out, "%s", or_empty(saving.blind));
            else
                buffer_printf(out, "%u.0", map_value(pixel));
        }
        buffer_printf(out, "%s\n", or_empty(saving.row_end));
    }
    buffer_printf(out, "%s", or_empty(saving.foot));
}

static void save_png(struct buffer *out)
{
    saved_png(16, PNG_COLOR_TYPE_GRAY, false, out);
}

static void save_png_interlaced(struct buffer *out)
{
    saved_png(16, PNG_COLOR_TYPE_GRAY, true, out);
}

#define TIFF_SAVER(name, ...)                                                                      \
    static void name(struct buffer *out)                                                           \
    {                                                                                              \
        saved_tiff((struct tiff_saving){__VA_ARGS__}, out);                                        \
    }

TIFF_SAVER(save_tiff, .bits = 16)
TIFF_SAVER(save_tiff_signed, "wb", SAMPLEFORMAT_INT, .rows_per_strip = 5)
TIFF_SAVER(save_tiff_tiled, "w8", SAMPLEFORMAT_INT, 32, .compression = COMPRESSION_LZW,
           .predictor = PREDICTOR_HORIZONTAL, .tile = 16)
TIFF_SAVER(save_tiff_float, "w", SAMPLEFORMAT_IEEEFP, 32, .compression = COMPRESSION_ADOBE_DEFLATE,
           .predictor = PREDICTOR_FLOATINGPOINT, .rows_per_strip = 4)
TIFF_SAVER(save_tiff_double, "wb8", SAMPLEFORMAT_IEEEFP, 64, .compression = COMPRESSION_ZSTD)
TIFF_SAVER(save_tiff_preview, .compression = COMPRESSION_PACKBITS, .more_pages = 1,
           .pages_are_previews = true)
TIFF_SAVER(save_tiff_xyz, "wb", SAMPLEFORMAT_IEEEFP, 32, 3, .rows_per_strip = 1)
TIFF_SAVER(save_tiff_planar, "w", SAMPLEFORMAT_IEEEFP, 32, 4, COMPRESSION_LZMA, .is_planar = true,
           .tile = 16)
TIFF_SAVER(save_tiff_steps, "w", SAMPLEFORMAT_INT, 16, 3, .is_planar = true, .rows_per_strip = 7)

static void save_csv(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.separator = ","}, out);
}

static void save_csv_of_integers(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.separator = ",", .blind = "nan", .row_end = ","}, out);
    saved_replace(out, ".0", "");
}

static void save_csv_with_block(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.head = "Device\nX,Y,Z,Angle\n0.5,0,12,0\nEnd\n\nSurface\n",
                                        .separator = ",",
                                        .foot = "End\n",
                                        .corner = "Y\\X,",
                                        .has_row_places = true},
                 out);
}

static void save_csv_with_numbers(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.separator = ",", .corner = ",", .has_row_places = true},
                 out);
}

static void save_spreadsheet(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.head = "sep=;\nPitch;0.5;;;;;;;;;;;;;;;;;;\n"
                                                ";;;;;;;;;;;;;;;;;;;\n",
                                        .separator = ";",
                                        .blind = "#N/A"},
                 out);
    saved_replace(out, ".", ",");
}

static void save_tabs(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.separator = "\t", .corner = ""}, out);
}

static void save_blanks(struct buffer *out)
{
    saved_matrix((struct matrix_saving){.head = "# 20 18\n",
                                        .separator = "  ",
                                        .blind = "NaN",
                                        .row_end = " ",
                                        .has_row_places = true},
                 out);
}

const struct saving MAP_SAVINGS[] = {
    {"png", "png", save_png},
    {"png-interlaced", "png", save_png_interlaced},
    {"tiff", "tiff", save_tiff},
    {"tiff-signed-big-endian", "tiff", save_tiff_signed},
    {"bigtiff-tiled", "tiff", save_tiff_tiled},
    {"tiff-float", "tiff", save_tiff_float},
    {"bigtiff-double", "tiff", save_tiff_double},
    {"tiff-preview", "tiff", save_tiff_preview},
    {"tiff-xyz", "tiff", save_tiff_xyz},
    {"tiff-xyz-planar", "tiff", save_tiff_planar},
    {"tiff-xyz-steps", "tiff", save_tiff_steps},
    {"csv", "matrix", save_csv},
    {"csv-integers", "matrix", save_csv_of_integers},
    {"csv-block", "matrix", save_csv_with_block},
    {"csv-numbered", "matrix", save_csv_with_numbers},
    {"csv-spreadsheet", "matrix", save_spreadsheet},
    {"tabs-column-places", "matrix", save_tabs},
    {"blanks-row-numbers", "matrix", save_blanks},
    {0},
};
